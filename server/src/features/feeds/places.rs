//! Puts the sightings of `MovePlaces` into their layers, and takes them out when they expire.
//!
//! Nothing here may log a position, or hand one to the store.

use std::collections::BTreeMap;
use std::time::Instant;

use offramp_engine::PlaceId;
use offramp_map::Place;
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;
use prost::Message;
use tonic::Status;

use super::deadlines::Deadlines;
use super::feed::{Skipped, time_to_live};
use super::portable::{is_by_position, snapping_to};
use crate::features::range::Slots;
use crate::limits::{self, Limits};
use crate::model::{Dataset, Editor, Graph, LayerId, PlaceLayer, ProfileId};
use crate::wire;

#[derive(Default)]
pub(super) struct PlaceFeeds(BTreeMap<LayerId, MovingLayer>);

/// A place has the same slot for every profile.
struct MovingLayer {
    id: LayerId,
    slots: Slots,
    deadlines: Deadlines<PlaceId>,
}

impl PlaceFeeds {
    /// Leaves in the request the sightings that it took.
    pub(super) fn apply(
        &mut self,
        (editor, limits): (&mut Editor, &Limits),
        request: &mut pb::MovePlacesRequest,
        now: Instant,
    ) -> Result<Skipped, Status> {
        let (dataset, rows) = (editor.dataset(), request.sightings.len());
        limits::check("sightings", rows + request.gone.len(), limits.max_batch, "--max-batch")?;
        let profile = wire::profile(dataset, "profile", &request.profile)?;
        let expires = now + time_to_live(request.ttl_s, rows)?;
        if request.sightings.iter().any(is_by_position) {
            wire::require_same_map(dataset.graph(profile), request.min_version)?;
        }
        request.min_version = Some(wire::version(dataset, dataset.graph(profile)));

        let all = self.len();
        let layer = self.layer(editor, limits, &request.layer)?;
        let elsewhere = all - layer.deadlines.len();
        let skipped = Skipped::partition(&mut request.sightings, |sighting| {
            check_texts(sighting, limits)?;
            let places = places(editor.dataset(), profile, sighting)?;
            let slot = match layer.slots.get(&sighting.id) {
                Some(slot) => slot,
                None => {
                    let (field, count) = ("id: the number of moving places", layer.deadlines.len());
                    limits::check(field, elsewhere + count + 1, limits.max_moving, "--max-moving")?;
                    layer.slots.assign(&sighting.id)
                }
            };
            layer.deadlines.set(slot, Some(expires));
            for (profile, place) in editor.profiles().zip(places) {
                editor.set_place((profile, layer.id), slot, Some(place));
            }
            Ok(())
        });
        request.gone.retain(|id| id.len() <= limits.max_text);
        request.gone.iter().for_each(|id| layer.remove(editor, id));
        Ok(skipped)
    }

    fn layer(
        &mut self,
        editor: &mut Editor,
        limits: &Limits,
        name: &str,
    ) -> Result<&mut MovingLayer, Status> {
        if name.is_empty() {
            return Err(wire::missing("layer"));
        }
        limits::check_name("layer", name)?;
        let graph = editor.dataset().first_graph();
        if graph.place_layer(name).is_none() {
            let field = "layer: the number of layers";
            limits::check(field, graph.layers.len() + 1, limits.max_layers, "--max-layers")?;
        }
        let id = editor.moving_layer(name).ok_or_else(|| {
            let name = wire::quoted(name);
            Status::failed_precondition(format!(
                "layer: {name} holds stored places; give moving ones a layer of their own"
            ))
        })?;
        let new = || MovingLayer { id, slots: Slots::default(), deadlines: Deadlines::default() };
        Ok(self.0.entry(id).or_insert_with(new))
    }

    /// This must come before any other edit to places.
    pub(super) fn expire(&mut self, editor: &mut Editor, now: Instant) {
        self.0.retain(|&id, layer| {
            let Some(places) = editor.dataset().first_graph().places(id).cloned() else {
                return false;
            };
            while let Some(slot) = layer.deadlines.pop_due(now) {
                places.get(slot).into_iter().for_each(|place| layer.remove(editor, &place.id));
            }
            true
        });
    }

    /// The feeds that would put the same places, for the time that they have left, on any map.
    pub(super) fn as_feeds(
        &self,
        dataset: &Dataset,
        most_rows: usize,
        now: Instant,
    ) -> Vec<pb::MovePlacesRequest> {
        let (graph, mut feeds) = (dataset.first_graph(), Vec::new());
        for PlaceLayer { id, name, places, .. } in &graph.layers {
            let Some(layer) = self.0.get(id) else { continue };
            let sighting = |place: &Place| pb::Sighting {
                id: place.id.clone(),
                location: Some(snapping_to(graph, place.coordinate, place.position)),
                properties: place.properties.iter().cloned().collect(),
            };
            let empty = pb::MovePlacesRequest { layer: name.to_string(), ..Default::default() };
            let left = Vec::from_iter(layer.deadlines.iter().filter(|&(until, _)| until > now));
            let alike = left.chunk_by(|one, other| one.0 == other.0);
            feeds.extend(alike.flat_map(|it| it.chunks(most_rows.max(1))).map(|rows| {
                pb::MovePlacesRequest {
                    sightings: rows
                        .iter()
                        .filter_map(|it| places.get(it.1))
                        .map(sighting)
                        .collect(),
                    ttl_s: (rows[0].0 - now).as_secs_f64(),
                    ..empty.clone()
                }
            }));
            feeds.push(empty);
        }
        feeds
    }

    pub(super) fn next_expiry(&self) -> Option<Instant> {
        self.0.values().filter_map(|layer| layer.deadlines.first()).min()
    }

    /// The places of all layers.
    pub(super) fn len(&self) -> usize {
        self.0.values().map(|layer| layer.deadlines.len()).sum()
    }
}

impl MovingLayer {
    fn remove(&mut self, editor: &mut Editor, id: &str) {
        let Some((slot, _)) = self.slots.release(id) else { return };
        self.deadlines.set(slot, None);
        editor.profiles().for_each(|profile| editor.set_place((profile, self.id), slot, None));
    }
}

fn check_texts(sighting: &pb::Sighting, limits: &Limits) -> Result<(), Status> {
    if sighting.id.is_empty() {
        return Err(wire::missing("id"));
    }
    limits.check_text("id", &sighting.id)?;
    limits.check_properties("properties", &sighting.properties)?;
    limits.check_place("properties", sighting.encoded_len())
}

/// A sighting as a place of each profile, of which at least one has a road near it.
fn places(
    dataset: &Dataset,
    profile: ProfileId,
    sighting: &pb::Sighting,
) -> Result<Vec<Place>, Status> {
    let own = dataset.graph(profile);
    // The feed as a whole has been checked to be of this map.
    let version = Some(wire::version(dataset, own));
    let coordinate = wire::point(own, "location", sighting.location, version)?;
    let snapped = sighting.location.map(|location| pb::Location {
        at: Some(At::Coordinate(wire::coordinate(coordinate))),
        ..location
    });
    let mut refusal = None;
    let mut place = |graph: &Graph| {
        let location = if graph.profile == profile { sighting.location } else { snapped };
        let position = wire::locate_stop(graph, "location", location, version)
            .map_err(|cause| _ = refusal.get_or_insert(cause));
        let mut place = Place::new(&sighting.id, coordinate, position.ok().map(|it| it.0));
        place.properties.extend(sighting.properties.clone());
        place
    };
    let places = Vec::from_iter(dataset.graphs().iter().map(&mut place));
    refusal.filter(|_| places.iter().all(|it| it.position.is_none())).map_or(Ok(places), Err)
}
