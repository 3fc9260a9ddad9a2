//! Checks a batch whole, and puts it in the terms of the store. Applying it can then not fail.

use std::collections::HashMap;

use offramp_map::Speed;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change as Asked;
use offramp_proto::v1::location::At;
use prost::Message;
use tonic::Status;

use super::anchors;
use super::places::Registers;
use super::safety::SafetyCheck;
use super::zones::ZoneCheck;
use crate::state::Snapshot;
use crate::store::format::{self, Change, Kind};
use crate::{limits, wire};

pub(super) struct Check<'a> {
    snapshot: &'a Snapshot,
    registers: &'a mut Registers,
    min_version: Option<pb::DataVersion>,
    /// What the batch so far has done to each layer that it names.
    layers: HashMap<&'a str, Pending<'a>>,
    safety: SafetyCheck<'a>,
    zones: ZoneCheck<'a>,
}

#[derive(Default)]
struct Pending<'a> {
    exists: bool,
    /// Whether none of the places that it had before the batch is left.
    is_new: bool,
    holds: HashMap<&'a str, bool>,
}

impl<'a> Check<'a> {
    pub(super) fn batch(
        snapshot: &'a Snapshot,
        registers: &'a mut Registers,
        request: &'a pb::ApplyRequest,
    ) -> Result<Vec<Change>, Status> {
        if request.changes.is_empty() {
            return Err(wire::missing("changes"));
        }
        limits::check("changes", request.changes.len(), snapshot.limits.max_batch, "--max-batch")?;
        limits::check_name("idempotency_key", &request.idempotency_key)?;
        let mut check = Self {
            snapshot,
            registers,
            min_version: request.min_version,
            layers: HashMap::new(),
            safety: SafetyCheck::new(snapshot),
            zones: ZoneCheck::default(),
        };
        let checked = request.changes.iter().enumerate().map(|(index, change)| {
            let kind = check.change(change).map_err(|fault| {
                Status::new(fault.code(), format!("changes[{index}].{}", fault.message()))
            })?;
            Ok(Change { kind: Some(kind) })
        });
        checked.collect()
    }

    fn change(&mut self, change: &'a pb::Change) -> Result<Kind, Status> {
        match change.change.as_ref().ok_or_else(|| wire::missing("change"))? {
            Asked::PutZone(put) => self.zones.put(self.snapshot, put),
            Asked::RemoveZone(remove) => self.zones.remove(self.snapshot, remove),
            Asked::DropZoneLayer(drop) => self.zones.drop_layer(self.snapshot, &drop.layer),
            Asked::PutPlace(put) => self.put_place(put),
            Asked::RemovePlace(remove) => self.remove_place(remove),
            Asked::DropLayer(pb::DropLayer { layer }) => {
                *self.existing("drop_layer.layer", layer)? =
                    Pending { is_new: true, ..Pending::default() };
                Ok(Kind::DropLayer(layer.clone()))
            }
            Asked::SetSafetyScore(set) => {
                self.safety.set_score(set, self.road("set_safety_score.road", set.road)?)
            }
            Asked::AddIncidents(add) => self.safety.add_incidents(add),
            Asked::DropSafetyLayer(drop) => self.safety.drop_layer(&drop.safety),
            &Asked::SetClosed(pb::SetClosed { road, closed }) => {
                let road = self.road("set_closed.road", road)?;
                Ok(Kind::SetClosed(format::SetClosed { road, closed }))
            }
            &Asked::SetSpeed(pb::SetSpeed { road, speed_kmh: kmh }) => {
                if let Some(kmh) = kmh.filter(|&kmh| Speed::from_kmh(kmh).is_none()) {
                    let cause = format!(
                        "{kmh:?} is not from 0.1 to 6,500; to stop traffic, close the road"
                    );
                    return Err(wire::invalid("set_speed.speed_kmh", cause));
                }
                Ok(Kind::SetSpeed(format::SetSpeed {
                    road: self.road("set_speed.road", road)?,
                    kmh,
                }))
            }
        }
    }

    fn put_place(&mut self, put: &'a pb::PutPlace) -> Result<Kind, Status> {
        let (field, Snapshot { network, snapper, snap_limit, .. }) =
            ("put_place.place", self.snapshot);
        let place = put.place.as_ref().ok_or_else(|| wire::missing(field))?;
        for (field, text) in [("put_place.layer", &put.layer), ("put_place.place.id", &place.id)] {
            if text.is_empty() {
                return Err(wire::missing(field));
            }
        }
        self.check_texts(put, place)?;
        let given = place.coordinate.map(|at| wire::coordinate_given(field, at)).transpose()?;
        let on_road = |at| wire::position_given(self.snapshot, field, at, self.min_version);
        let (position, near) = match (place.position.map(on_road).transpose()?, given) {
            (Some(at), _) => (Some(at), network.coordinate_at(at)),
            (None, Some(at)) => (snapper.snap(network, at, None, *snap_limit).ok(), at),
            (None, None) => {
                return Err(wire::missing(format_args!("{field}.coordinate or position")));
            }
        };
        let layer = self.pending(&put.layer);
        layer.exists = true;
        layer.holds.insert(&place.id, true);
        Ok(Kind::PutPlace(format::PutPlace {
            layer: put.layer.clone(),
            id: place.id.clone(),
            name: place.name.clone(),
            coordinate: anchors::point(given.unwrap_or(near)),
            position: position.map(|at| anchors::position(network, at, near)),
            properties: place.properties.clone(),
        }))
    }

    fn check_texts(&self, put: &pb::PutPlace, place: &pb::Place) -> Result<(), Status> {
        let Snapshot { limits, layers, .. } = self.snapshot;
        limits::check_name("put_place.layer", &put.layer)?;
        limits.check_text("put_place.place.id", &place.id)?;
        limits.check_text("put_place.place.name", &place.name)?;
        let mut texts = place.properties.iter().flat_map(|(key, value)| [key, value]);
        texts.try_for_each(|text| limits.check_text("put_place.place.properties", text))?;
        let most = limits.max_text.saturating_mul(16).max(1 << 10);
        limits::check("put_place.place", place.encoded_len(), most, "bytes, 16 times --max-text")?;
        if self.layers.contains_key(&*put.layer)
            || layers.iter().any(|known| *known.name == put.layer)
        {
            return Ok(());
        }
        let made =
            self.layers.keys().filter(|&&name| layers.iter().all(|known| *known.name != *name));
        let field = "put_place.layer: the number of layers";
        limits::check(field, layers.len() + made.count() + 1, limits.max_layers, "--max-layers")
    }

    fn remove_place(
        &mut self,
        pb::RemovePlace { layer, id }: &'a pb::RemovePlace,
    ) -> Result<Kind, Status> {
        if id.is_empty() {
            return Err(wire::missing("remove_place.id"));
        }
        let pending = self.existing("remove_place.layer", layer)?;
        let (in_batch, is_new) = (pending.holds.insert(id, false), pending.is_new);
        if !in_batch.unwrap_or_else(|| !is_new && self.registers.holds(self.snapshot, layer, id)) {
            let (layer, id) = (wire::quoted(layer), wire::quoted(id));
            return Err(Status::not_found(format!(
                "remove_place.id: layer {layer} has no place {id}"
            )));
        }
        Ok(Kind::RemovePlace(format::RemovePlace { layer: layer.clone(), id: id.clone() }))
    }

    fn pending(&mut self, layer: &'a str) -> &mut Pending<'a> {
        self.layers.entry(layer).or_insert_with(|| {
            let exists = self.snapshot.layers.iter().any(|known| *known.name == *layer);
            Pending { exists, ..Pending::default() }
        })
    }

    fn existing(&mut self, field: &str, layer: &'a str) -> Result<&mut Pending<'a>, Status> {
        let others =
            self.snapshot.layers.iter().map(|known| &*known.name).filter(|&name| name != layer);
        Some(self.pending(layer))
            .filter(|pending| pending.exists)
            .ok_or_else(|| wire::unknown(field, "layer", layer, others))
    }

    fn road(&self, field: &str, location: Option<pb::Location>) -> Result<format::Road, Status> {
        let (position, _) = wire::locate(self.snapshot, field, location, self.min_version)?;
        let is_snapped =
            matches!(location.and_then(|location| location.at), Some(At::Coordinate(_)));
        if is_snapped && self.snapshot.network.junction_at(position).is_some() {
            let cause = "it is at a junction, and names no one road; give a point along the road";
            return Err(wire::invalid(format_args!("{field}.coordinate"), cause));
        }
        Ok(anchors::road(&self.snapshot.network, position.road))
    }
}
