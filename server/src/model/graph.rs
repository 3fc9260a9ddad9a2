//! One profile's roads, with their present conditions and the layers as they lie on them.

use std::collections::BTreeMap;
use std::sync::Arc;

use offramp_engine::Layer;
use offramp_engine::route::Topology;
use offramp_engine::zones::Cover;
use offramp_map::load::Atlas;
use offramp_map::read::Profile;
use offramp_map::safety::{SafetyLayer, Scores};
use offramp_map::{Coordinate, Mm, Network, Position, RoadId, Snapper};

use super::delta::Condition;
use super::osm_index::OsmIndex;
use super::traffic::Traffic;
use super::{GraphDelta, LayerId, ProfileId, ZoneLayer};

#[derive(Clone, Debug)]
pub(crate) struct Graph {
    pub(crate) profile: ProfileId,
    /// Whose roads these are. Its name is the profile's name in requests.
    pub(crate) traveller: Profile,
    /// With the conditions in force, which are those of `stored` under `traffic`.
    pub(crate) network: Network,
    /// The same roads, with only the closures and speeds of the log.
    pub(crate) stored: Network,
    pub(crate) traffic: Traffic,
    pub(crate) osm: Arc<OsmIndex>,
    pub(crate) topology: Arc<Topology>,
    pub(crate) bounds: Option<[Coordinate; 2]>,
    pub(crate) snapper: Arc<Snapper>,
    pub(crate) snap_limit: Mm,
    /// Whether a request may use its road numbers only together with its fingerprint.
    pub(crate) requires_fingerprint: bool,
    /// Whether these are the generated city's roads.
    pub(crate) is_generated: bool,
    /// These two are a prepared map's, in the engine's own bytes.
    pub(crate) partition: Option<Arc<[u8]>>,
    pub(crate) turn_model: Option<Arc<[u8]>>,
    pub(crate) layers: Vec<PlaceLayer>,
    pub(crate) safety: Vec<ScoreLayer>,
    /// For each layer of zones, the parts of the roads that it covers.
    pub(super) covers: BTreeMap<LayerId, Arc<Cover>>,
    /// No road is shorter than this many millimetres for each metre between its junctions. It is below
    /// 1,000 on a map whose lengths are not those of its lines.
    least_mm_a_metre: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct PlaceLayer {
    pub(crate) id: LayerId,
    pub(crate) name: Arc<str>,
    pub(crate) places: Arc<Layer>,
    /// Whether its places come from a feed, and are never stored.
    pub(crate) is_moving: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct ScoreLayer {
    pub(crate) id: LayerId,
    pub(crate) layer: Arc<SafetyLayer>,
}

/// The roads that a route between two positions could use without being longer than a limit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ellipse {
    pub(crate) ends: [Position; 2],
    pub(crate) longest_mm: u64,
}

impl Graph {
    /// Layers get their ids in order: places first, and then scores.
    pub(super) fn new<'a>(
        profile: ProfileId,
        atlas: Atlas,
        zones: impl Iterator<Item = &'a ZoneLayer>,
    ) -> Self {
        let (traveller, is_generated) = (atlas.profile, atlas.is_generated);
        let Atlas { network, snapper, snap_limit, layers, safety, partition, turn_model, .. } =
            atlas;
        let mut ids = (0..).map(LayerId);
        let layers = (layers.into_iter().zip(&mut ids))
            .map(|(mut layer, id)| {
                // Neighbours enter and leave results together, and near refs take fewer bytes.
                layer.places.sort_by_key(|place| place.position);
                let places = Arc::new(Layer::new(&network, layer.places));
                PlaceLayer { id, name: layer.name.into(), places, is_moving: false }
            })
            .collect();
        let safety = safety.into_iter().map(Arc::new).zip(ids);
        let cover = |layer: &ZoneLayer| (layer.id, Arc::new(Cover::new(&network, &layer.zones)));
        let mm_a_metre = |id| {
            let [from, to] = ends_of(&network, id);
            f64::from(network.road(id).length.0) / from.metres_to(to)
        };
        Self {
            profile,
            traveller,
            topology: Arc::new(Topology::new(&network)),
            bounds: network.bounds(),
            snapper: Arc::new(snapper),
            snap_limit,
            requires_fingerprint: false,
            is_generated,
            partition: partition.map(Arc::from),
            turn_model: turn_model.map(Arc::from),
            layers,
            safety: safety.map(|(layer, id)| ScoreLayer { id, layer }).collect(),
            covers: zones.map(cover).collect(),
            least_mm_a_metre: network.roads().map(mm_a_metre).fold(1000.0, f64::min),
            stored: network.clone(),
            traffic: Traffic::default(),
            osm: Arc::default(),
            network,
        }
    }

    /// Motor traffic holds up the other vehicles on its road. A bicycle's or a walker's says nothing of others.
    pub(crate) fn is_held_up_by(&self, traffic: Profile) -> bool {
        traffic.is_motor_vehicle() && ![traffic, Profile::Foot].contains(&self.traveller)
    }

    /// Brings the conditions in force on a road up to what is stored and fed.
    pub(super) fn update_conditions(&mut self, road: RoadId, delta: &mut GraphDelta) {
        let Self { network, stored, traffic, .. } = self;
        for &direction in stored.road(road).directions() {
            let is = traffic.condition(stored, road, direction);
            let was = Condition {
                is_closed: network.is_closed_toward(road, direction),
                speed: network.speed_toward(road, direction),
            };
            if is.is_closed != was.is_closed {
                network.set_closed_toward(road, direction, is.is_closed);
            }
            match stored.road(road).oneway {
                _ if is.speed == was.speed => {}
                true => network.set_speed(road, Some(is.speed)),
                false => network.set_speed_toward(road, direction, Some(is.speed)),
            }
            delta.note_condition((road, direction), [was, is]);
        }
    }

    /// A layer's places, unless it has been dropped.
    pub(crate) fn places(&self, id: LayerId) -> Option<&Arc<Layer>> {
        self.layers.iter().find(|layer| layer.id == id).map(|layer| &layer.places)
    }

    /// The same for a safety layer.
    pub(crate) fn scores(&self, id: LayerId) -> Option<&Scores> {
        self.safety.iter().find(|layer| layer.id == id).map(|found| found.layer.scores())
    }

    /// The same for a layer of zones.
    pub(crate) fn cover(&self, id: LayerId) -> Option<&Arc<Cover>> {
        self.covers.get(&id)
    }

    /// About the fewest millimetres that any way between two positions could have.
    pub(crate) fn least_length(&self, from: Position, to: Position) -> u64 {
        let [from, to] = [from, to].map(|at| self.network.coordinate_at(at));
        (self.least_mm_a_metre * from.metres_to(to)) as u64
    }

    pub(crate) fn place_layer(&self, name: &str) -> Option<&PlaceLayer> {
        self.layers.iter().find(|layer| *layer.name == *name)
    }

    pub(crate) fn score_layer(&self, name: &str) -> Option<&ScoreLayer> {
        self.safety.iter().find(|found| found.layer.name() == name)
    }
}

impl Ellipse {
    /// False only if every route that touches the road is too long.
    pub(crate) fn may_hold(&self, graph: &Graph, road: RoadId) -> bool {
        // Each of the three roads is stood for by its first junction, which is out by at most its length.
        let (network, [from, to]) = (&graph.network, self.ends.map(|end| end.road));
        let slack: f64 =
            [from, road, road, to].map(|id| f64::from(network.road(id).length.0)).iter().sum();
        let [from, via, to] = [from, road, to].map(|id| ends_of(network, id)[0]);
        let least = graph.least_mm_a_metre * (from.metres_to(via) + via.metres_to(to));
        least <= self.longest_mm as f64 + slack
    }
}

fn ends_of(network: &Network, id: RoadId) -> [Coordinate; 2] {
    let road = network.road(id);
    [road.from, road.to].map(|junction| network.coordinate(junction))
}

#[cfg(test)]
mod tests {
    use offramp_engine::Effort;
    use offramp_engine::route::{Origin, PlainSearch, Shortest};
    use offramp_map::load::Sources;
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn an_ellipse_holds_every_road_that_a_route_of_its_length_can_touch_and_few_others() {
        let mut sources = Sources::default();
        sources.city_junctions = 1_000;
        let graph = Graph::new(ProfileId(0), sources.load().unwrap(), [].into_iter());
        let (network, rng) = (&graph.network, &mut Xoshiro256PlusPlus::seed_from_u64(1));
        let (mut search, mut ruled_out) = (PlainSearch::default(), 0);
        let mut shortest = |from, to| {
            let trip = graph.topology.trip(network, Origin::at(from), to);
            let effort = &mut Effort::unlimited();
            let route = search.route(network, &graph.topology, &Shortest, &trip, effort).unwrap();
            Some(route?.cost(network, &Shortest))
        };
        for _ in 0..500 {
            let [from, via, to] = [(); 3].map(|()| {
                let road = RoadId(rng.random_range(0..network.road_count() as u32));
                Position { road, offset: Mm(rng.random_range(0..=network.road(road).length.0)) }
            });
            let holds =
                |longest_mm| Ellipse { ends: [from, to], longest_mm }.may_hold(&graph, via.road);
            let Some((there, on)) = shortest(from, via).zip(shortest(via, to)) else { continue };
            assert!(holds(there + on), "{from:?} {via:?} {to:?}");
            ruled_out += usize::from(!holds((there + on) / 4));
        }
        assert!(ruled_out > 250, "only {ruled_out}");
    }
}
