//! The only way to make the next dataset. Every edit is noted in the delta as it is made.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use offramp_engine::zones::{Cover, Zones};
use offramp_engine::{Layer, PlaceId};
use offramp_map::safety::{SafetyLayer, Scores};
use offramp_map::{Direction, Network, Place, RoadId, Snapper, Speed, Zone};

use super::{
    Closures, Dataset, Delta, LayerId, PlaceLayer, ProfileId, RoadPart, SpeedReading, SpeedRole,
    ZoneLayer,
};

pub(crate) struct Editor {
    next: Dataset,
    delta: Delta,
    /// The roads whose stored conditions or traffic have been edited.
    roads: Vec<(ProfileId, RoadId)>,
    /// A layer takes all its edits at once, at the end.
    places: BTreeMap<(ProfileId, LayerId), BTreeMap<PlaceId, Option<Place>>>,
    zones: BTreeMap<LayerId, BTreeMap<String, Option<Zone>>>,
    /// The scores of each safety layer before its first edit.
    scores: BTreeMap<(ProfileId, LayerId), Scores>,
}

impl Editor {
    pub(crate) fn new(present: &Dataset) -> Self {
        let mut next = present.clone();
        next.revision.0 += 1;
        let (roads, places, zones, scores) = Default::default();
        Self { next, delta: Delta::default(), roads, places, zones, scores }
    }

    /// The dataset so far. Conditions in force, places and zones do not show their edits yet.
    pub(crate) fn dataset(&self) -> &Dataset {
        &self.next
    }

    pub(crate) fn profiles(&self) -> impl Iterator<Item = ProfileId> + use<> {
        (0..self.next.graphs.len() as u8).map(ProfileId)
    }

    /// Says that the edits are those of the log up to a version. Those that are not stored leave it.
    pub(crate) fn set_version(&mut self, version: u64) {
        self.next.version = version;
    }

    /// The list of closures. Editing it closes no road.
    pub(crate) fn closures(&mut self) -> &mut Closures {
        Arc::make_mut(&mut self.next.closures)
    }

    /// Closes or reopens both directions of a road.
    #[cfg(test)]
    pub(crate) fn set_closed(&mut self, profile: ProfileId, road: RoadId, is_closed: bool) {
        self.edit_road(profile, road, |network| network.set_closed(road, is_closed));
    }

    /// Closes or reopens one direction of a road.
    pub(crate) fn set_closed_toward(
        &mut self,
        profile: ProfileId,
        road: RoadId,
        direction: Direction,
        is_closed: bool,
    ) {
        self.edit_road(profile, road, |it| it.set_closed_toward(road, direction, is_closed));
    }

    /// Gives both directions of a road a speed, or with `None` their usual one.
    pub(crate) fn set_speed(&mut self, profile: ProfileId, road: RoadId, speed: Option<Speed>) {
        self.edit_road(profile, road, |network| network.set_speed(road, speed));
    }

    /// Slows each direction of a road to a speed, or gives it its usual one if that is lower.
    pub(crate) fn limit_speed(&mut self, profile: ProfileId, road: RoadId, limit: Speed) {
        self.edit_road(profile, road, |network| {
            for direction in [Direction::Forward, Direction::Backward] {
                let speed = Some(limit).filter(|&it| it < network.usual_speed(road, direction));
                network.set_speed_toward(road, direction, speed);
            }
        });
    }

    fn edit_road(&mut self, profile: ProfileId, road: RoadId, edit: impl FnOnce(&mut Network)) {
        edit(&mut self.next.graphs[usize::from(profile.0)].stored);
        self.roads.push((profile, road));
    }

    /// Gives some segments a speed from a feed.
    pub(crate) fn set_traffic(
        &mut self,
        (profile, role): (ProfileId, SpeedRole),
        part: &RoadPart,
        reading: SpeedReading,
    ) {
        let graph = &mut self.next.graphs[usize::from(profile.0)];
        graph.traffic.set(&graph.stored, role, part, reading);
        self.roads.push((profile, part.road));
    }

    /// Drops those in one direction of a road that have expired by `now`.
    pub(crate) fn expire_traffic(
        &mut self,
        (profile, road, direction): (ProfileId, RoadId, Direction),
        now: Instant,
    ) {
        self.next.graphs[usize::from(profile.0)].traffic.expire(road, direction, now);
        self.roads.push((profile, road));
    }

    /// The layer of stored places with this name, which is made empty if there is none. It replaces one
    /// of moving places, since the log must give the same on every server.
    pub(crate) fn place_layer(&mut self, name: &str) -> LayerId {
        match self.next.first_graph().place_layer(name) {
            Some(&PlaceLayer { id, is_moving: false, .. }) => return id,
            Some(&PlaceLayer { id, .. }) => self.drop_layer(id),
            None => {}
        }
        self.new_place_layer(name, false)
    }

    /// The same for moving places, unless stored ones have the name.
    pub(crate) fn moving_layer(&mut self, name: &str) -> Option<LayerId> {
        match self.next.first_graph().place_layer(name) {
            Some(layer) => layer.is_moving.then_some(layer.id),
            None => Some(self.new_place_layer(name, true)),
        }
    }

    fn new_place_layer(&mut self, name: &str, is_moving: bool) -> LayerId {
        let id = self.new_layer();
        for graph in &mut self.next.graphs {
            let places = Arc::new(Layer::new(&graph.network, Vec::new()));
            graph.layers.push(PlaceLayer { id, name: name.into(), places, is_moving });
        }
        id
    }

    /// The same for zones.
    pub(crate) fn zone_layer(&mut self, name: &str) -> LayerId {
        if let Some(layer) = self.next.zones.get(name) {
            return layer.id;
        }
        let (id, zones) = (self.new_layer(), Arc::new(Zones::default()));
        for graph in &mut self.next.graphs {
            graph.covers.insert(id, Arc::new(Cover::new(&graph.network, &zones)));
        }
        self.next.zones.insert(name.into(), ZoneLayer { id, zones });
        id
    }

    fn new_layer(&mut self) -> LayerId {
        let id = self.next.next_layer;
        self.next.next_layer.0 += 1;
        self.delta.layers.insert(id);
        id
    }

    /// Drops a layer of any kind.
    pub(crate) fn drop_layer(&mut self, id: LayerId) {
        for graph in &mut self.next.graphs {
            graph.layers.retain(|layer| layer.id != id);
            graph.safety.retain(|layer| layer.id != id);
            graph.covers.remove(&id);
        }
        self.next.zones.retain(|_, layer| layer.id != id);
        self.delta.layers.insert(id);
    }

    /// Fills a slot, or with `None` empties it.
    pub(crate) fn set_place(
        &mut self,
        (profile, layer): (ProfileId, LayerId),
        slot: PlaceId,
        place: Option<Place>,
    ) {
        self.places.entry((profile, layer)).or_default().insert(slot, place);
    }

    /// Gives an id a new zone, or none.
    pub(crate) fn set_zone(&mut self, layer: LayerId, id: &str, zone: Option<Zone>) {
        self.zones.entry(layer).or_default().insert(id.to_owned(), zone);
    }

    /// Edits the safety layer with this name, if there is one.
    pub(crate) fn edit_scores<T>(
        &mut self,
        profile: ProfileId,
        name: &str,
        edit: impl FnOnce(&mut SafetyLayer, &Network, &Snapper) -> T,
    ) -> Option<T> {
        let graph = &mut self.next.graphs[usize::from(profile.0)];
        let found = graph.safety.iter_mut().find(|found| found.layer.name() == name)?;
        self.scores.entry((profile, found.id)).or_insert_with(|| found.layer.scores().clone());
        Some(edit(Arc::make_mut(&mut found.layer), &graph.network, &graph.snapper))
    }

    pub(crate) fn finish(self) -> (Dataset, Delta) {
        let Self { mut next, mut delta, mut roads, places, zones, scores } = self;
        roads.sort_unstable();
        roads.dedup();
        for (profile, road) in roads {
            let delta = delta.graphs.entry(profile).or_default();
            next.graphs[usize::from(profile.0)].update_conditions(road, delta);
        }
        for ((profile, id), mut edits) in places {
            let graph = &mut next.graphs[usize::from(profile.0)];
            let Some(layer) = graph.layers.iter_mut().find(|layer| layer.id == id) else {
                continue;
            };
            if layer.is_moving {
                // A vehicle that stands still must wake nobody.
                edits.retain(|&slot, place| layer.places.get(slot) != place.as_ref());
            }
            if edits.is_empty() {
                continue;
            }
            let slots = edits.keys().copied().collect();
            delta.graphs.entry(profile).or_default().places.insert(id, slots);
            layer.places = Arc::new(layer.places.changed(&graph.network, edits));
        }
        let mut note_weights = |profile, id, roads: Vec<RoadId>| {
            if !roads.is_empty() {
                let weights = &mut delta.graphs.entry(profile).or_default().weights;
                weights.insert(id, roads.into_iter().collect());
            }
        };
        for ((profile, id), before) in scores {
            let Some(after) = next.graph(profile).scores(id) else { continue };
            note_weights(profile, id, after.differences(&before).collect());
        }
        for (id, edits) in zones {
            let Some(layer) = next.zones.values_mut().find(|layer| layer.id == id) else {
                continue;
            };
            let ids = delta.zones.entry(id).or_insert_with(|| edits.keys().cloned().collect());
            let after = Arc::new(layer.zones.changed(edits));
            let both = ids.iter().flat_map(|id| [layer.zones.get(id), after.get(id)]);
            let came_or_went: Vec<_> = both.flatten().cloned().collect();
            for graph in &mut next.graphs {
                let Some(cover) = graph.covers.get_mut(&id) else { continue };
                let roads = Arc::make_mut(cover).update(
                    (&graph.network, &graph.snapper),
                    &after,
                    &came_or_went,
                );
                note_weights(graph.profile, id, roads);
            }
            layer.zones = after;
        }
        next.changed = next.changed.after(&delta, &next);
        (next, delta)
    }
}

#[cfg(test)]
mod tests {
    use offramp_map::load::Sources;
    use offramp_map::safety::Incident;
    use offramp_map::{Mm, Position, Shape};
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;
    use crate::model::street;

    fn edit_at_random(editor: &mut Editor, rng: &mut Xoshiro256PlusPlus) {
        let (profile, graph) = (ProfileId(rng.random_range(0..2)), editor.dataset().first_graph());
        let at = Position { road: RoadId(rng.random_range(0..12)), offset: Mm::ZERO };
        let coordinate = graph.network.coordinate_at(at);
        match rng.random_range(0..6) {
            0 => editor.set_closed(profile, at.road, rng.random()),
            1 => editor.set_speed(profile, at.road, Speed::from_kmh(9.0).filter(|_| rng.random())),
            2 => {
                let layer = (profile, editor.place_layer("fuel"));
                let place = Place::new("new", coordinate, Some(at));
                editor.set_place(layer, PlaceId(at.road.0), rng.random::<bool>().then_some(place));
            }
            3 => {
                let layer = editor.zone_layer("parks");
                let zone = Zone::new("new", Shape::circle(coordinate, 90.0).unwrap());
                editor.set_zone(layer, "new", rng.random::<bool>().then_some(zone));
            }
            4 => {
                _ = editor.edit_scores(profile, "night", |it, _, _| it.set_score(at.road, Some(3)))
            }
            _ => {
                let incident = Incident::new(coordinate, 9.0).unwrap();
                editor
                    .edit_scores(profile, "night", |it, roads, near| it.add(roads, near, incident));
            }
        }
    }

    /// The slow way to find what changed is to compare the datasets.
    #[test]
    fn the_deltas_of_several_steps_add_up_to_all_that_differs() {
        let mut sources = Sources::default();
        sources.city_junctions = 1_000;
        let first = Dataset::new(sources.load().unwrap(), vec![sources.load().unwrap()], 1);
        let id = |name| first.first_graph().place_layer(name).unwrap().id;
        let (fuel, parks) = (id("fuel"), first.zones["parks"].id);
        let night = first.first_graph().score_layer("night").unwrap().id;
        for seed in 0..60 {
            let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut last, mut sum) = (first.clone(), Delta::default());
            for _ in 0..4 {
                let mut editor = Editor::new(&last);
                (0..5).for_each(|_| edit_at_random(&mut editor, rng));
                let (next, delta) = editor.finish();
                sum.extend(&delta);
                last = next;
            }
            for (was, is) in first.graphs().iter().zip(last.graphs()) {
                let delta = sum.graph(is.profile);
                assert!(is.network.closures_since(&was.network).eq(delta.closures()));
                let speeds = delta.roads_where(|was, is| was.speed != is.speed);
                assert!(is.network.speeds_since(&was.network).eq(speeds));
                let [places_were, places] = [was, is].map(|graph| graph.places(fuel).unwrap());
                assert!(places.changes_since(places_were).eq(delta.places_of(fuel)));
                let [scores_were, scores] = [was, is].map(|graph| graph.scores(night).unwrap());
                assert!(
                    scores.differences(scores_were).all(|it| delta.weights[&night].contains(&it))
                );
                let [cover_was, cover] = [was, is].map(|graph| graph.cover(parks).unwrap());
                let covered = cover.roads_changed(&is.network, cover_was);
                assert!(covered.iter().all(|road| delta.weights[&parks].contains(road)));
            }
        }
    }

    #[test]
    fn an_edit_that_is_not_stored_makes_a_revision_and_no_version_in_its_own_graph_alone() {
        let before = street(2);
        let mut editor = Editor::new(&before);
        editor.set_closed(ProfileId(1), RoadId(0), true);
        let (after, delta) = editor.finish();
        assert!(after.revision > before.revision && after.version == before.version);
        let is_closed = |graph: &crate::model::Graph| graph.network.is_closed(RoadId(0));
        assert_eq!(Vec::from_iter(after.graphs().iter().map(is_closed)), [false, true]);
        assert!(!delta.graph(ProfileId(0)).has_conditions());
        assert_eq!(delta.size(), before.first_graph().network.road(RoadId(0)).directions().len());
    }
}
