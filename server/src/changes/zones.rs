//! Changes to zones: how they are checked, and how they are applied.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use offramp_engine::zones::Zones;
use offramp_map::{Shape, ShapeError, Zone};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::anchors;
use crate::limits;
use crate::state::Snapshot;
use crate::store::format::Kind;
use crate::store::zones::{Polygon, PutZone, RemoveZone, Ring};
use crate::wire::{self, quoted};
use crate::zones::ZoneLayer;

/// What a batch has done so far to each zone layer that it names.
#[derive(Default)]
pub(super) struct ZoneCheck<'a>(HashMap<&'a str, Option<Pending<'a>>>);

#[derive(Default)]
struct Pending<'a> {
    before: Option<&'a Zones>,
    holds: HashMap<&'a str, bool>,
}

impl<'a> ZoneCheck<'a> {
    pub(super) fn put(&mut self, now: &'a Snapshot, put: &'a pb::PutZone) -> Result<Kind, Status> {
        let zone = put.zone.as_ref().ok_or_else(|| wire::missing("put_zone.zone"))?;
        for (field, text) in [("put_zone.layer", &put.layer), ("put_zone.zone.id", &zone.id)] {
            if text.is_empty() {
                return Err(wire::missing(field));
            }
        }
        limits::check_name("put_zone.layer", &put.layer)?;
        now.limits.check_text("put_zone.zone.id", &zone.id)?;
        now.limits.check_text("put_zone.zone.name", &zone.name)?;
        let is_new = |name: &&&str| !now.zones.by_name.contains_key(**name);
        if self.pending(now, &put.layer).is_none() {
            let count = now.zones.by_name.len() + self.0.keys().filter(is_new).count();
            limits::check(
                "put_zone.layer: the number of layers",
                count,
                now.limits.max_layers,
                "--max-layers",
            )?;
        }
        let stored = stored(&put.layer, zone)?;
        if shape(&stored).map_err(|cause| wire::invalid("put_zone.zone", cause))?.was_repaired() {
            let (id, layer) = (quoted(&zone.id), quoted(&put.layer));
            tracing::warn!("zone {id} of layer {layer} is invalid, and is repaired");
        }
        self.pending(now, &put.layer).get_or_insert_default().holds.insert(&zone.id, true);
        Ok(Kind::PutZone(stored))
    }

    pub(super) fn remove(
        &mut self,
        now: &'a Snapshot,
        pb::RemoveZone { layer, id }: &'a pb::RemoveZone,
    ) -> Result<Kind, Status> {
        if id.is_empty() {
            return Err(wire::missing("remove_zone.id"));
        }
        let pending = self.pending(now, layer).as_mut();
        let Pending { before, holds } =
            pending.ok_or_else(|| unknown(now, "remove_zone", layer))?;
        let was_held = || before.is_some_and(|zones| zones.get(id).is_some());
        if !holds.insert(id, false).unwrap_or_else(was_held) {
            let (layer, id) = (quoted(layer), quoted(id));
            return Err(Status::not_found(format!(
                "remove_zone.id: layer {layer} has no zone {id}"
            )));
        }
        Ok(Kind::RemoveZone(RemoveZone { layer: layer.clone(), id: id.clone() }))
    }

    pub(super) fn drop_layer(&mut self, now: &'a Snapshot, layer: &'a str) -> Result<Kind, Status> {
        self.pending(now, layer).take().ok_or_else(|| unknown(now, "drop_zone_layer", layer))?;
        Ok(Kind::DropZoneLayer(layer.to_owned()))
    }

    fn pending(&mut self, now: &'a Snapshot, name: &'a str) -> &mut Option<Pending<'a>> {
        let pending =
            |layer: &'a ZoneLayer| Pending { before: Some(&layer.zones), ..Default::default() };
        self.0.entry(name).or_insert_with(|| now.zones.by_name.get(name).map(pending))
    }
}

fn unknown(now: &Snapshot, change: &str, layer: &str) -> Status {
    let others = now.zones.by_name.keys().map(|name| &**name).filter(|&name| name != layer);
    wire::unknown(&format!("{change}.layer"), "zone layer", layer, others)
}

fn stored(layer: &str, zone: &pb::Zone) -> Result<PutZone, Status> {
    if zone.circle.is_some() != zone.polygons.is_empty() {
        return Err(wire::invalid("put_zone.zone", "it needs either a circle or polygons"));
    }
    let point = |field, at| wire::coordinate_given(field, at).map(anchors::point);
    let centre = |circle: pb::zone::Circle| {
        let field = "put_zone.zone.circle.centre";
        point(field, circle.centre.ok_or_else(|| wire::missing(field))?)
    };
    let ring = |ring: &pb::zone::Ring| {
        let points = ring.points.iter().map(|&at| point("put_zone.zone.polygons", at));
        points.collect::<Result<_, _>>().map(|points| Ring { points })
    };
    let polygon = |polygon: &pb::zone::Polygon| {
        polygon.rings.iter().map(ring).collect::<Result<_, _>>().map(|rings| Polygon { rings })
    };
    Ok(PutZone {
        layer: layer.to_owned(),
        id: zone.id.clone(),
        name: zone.name.clone(),
        centre: zone.circle.map(centre).transpose()?,
        radius_m: zone.circle.unwrap_or_default().radius_m,
        polygons: zone.polygons.iter().map(polygon).collect::<Result<_, _>>()?,
    })
}

fn shape(put: &PutZone) -> Result<Shape, ShapeError> {
    let ring = |ring: &Ring| ring.points.iter().copied().filter_map(anchors::coordinate).collect();
    let polygons = put.polygons.iter().map(|polygon| polygon.rings.iter().map(ring).collect());
    match put.centre.and_then(anchors::coordinate) {
        Some(centre) => Shape::circle(centre, put.radius_m),
        None => Shape::of_polygons(polygons.collect()),
    }
}

/// Gathers a batch's edits, so that each layer changes once.
#[derive(Debug)]
pub(super) struct ZoneEdits {
    /// The layers as the files gave them, unless they have been dropped.
    from_files: HashMap<Arc<str>, Arc<Zones>>,
    edits: HashMap<String, BTreeMap<String, Option<Zone>>>,
}

impl ZoneEdits {
    pub(super) fn new(base: &Snapshot) -> Self {
        let layers = base.zones.by_name.iter();
        let from_files = layers.map(|(name, layer)| (Arc::clone(name), Arc::clone(&layer.zones)));
        Self { from_files: from_files.collect(), edits: HashMap::new() }
    }

    /// Makes an empty layer, unless there is one of that name.
    pub(super) fn make(next: &mut Snapshot, name: &str) {
        let empty = || ZoneLayer::new(&next.network, Vec::new());
        next.zones.by_name.entry(name.into()).or_insert_with(empty);
    }

    pub(super) fn put(&mut self, put: &PutZone) -> Result<(), ShapeError> {
        let mut zone = Zone::new(&put.id, shape(put)?);
        zone.name.clone_from(&put.name);
        self.edits.entry(put.layer.clone()).or_default().insert(put.id.clone(), Some(zone));
        Ok(())
    }

    /// Says whether the removal must be remembered, which it need not be for a zone that a change put.
    pub(super) fn remove(&mut self, RemoveZone { layer, id }: &RemoveZone, was_put: bool) -> bool {
        self.edits.entry(layer.clone()).or_default().insert(id.clone(), None);
        !was_put || self.from_files.get(&**layer).is_some_and(|zones| zones.get(id).is_some())
    }

    /// Says whether the layer had been made by a change.
    pub(super) fn drop_layer(&mut self, next: &mut Snapshot, name: &str) -> bool {
        self.edits.remove(name);
        let is_from_files = self.from_files.remove(name).is_some();
        next.zones.by_name.remove(name).is_some() && !is_from_files
    }

    pub(super) fn commit(&mut self, next: &mut Snapshot) {
        for (name, edits) in self.edits.drain() {
            if let Some(layer) = next.zones.by_name.get_mut(&*name) {
                layer.edit(&next.network, edits);
            }
        }
    }
}
