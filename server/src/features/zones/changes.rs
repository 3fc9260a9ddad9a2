//! The changes to zones: how each is checked, and what it does to the data.

use std::collections::HashMap;
use std::sync::Arc;

use offramp_engine::zones::{Alpha, Zones};
use offramp_map::{Coordinate, Rings, Shape, ShapeError, Zone};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use tonic::Status;

use crate::changes::{Batch, ChangeHandler, Checker, Item, Ledger, Subject, anchors};
use crate::limits;
use crate::model::{Dataset, Editor, LayerId, ZoneLayer};
use crate::store::format::Kind;
use crate::store::zones::{Polygon, PutZone, RemoveZone, Ring};
use crate::wire::{self, Border, quoted};

const FAMILY: &str = "zone";

#[derive(Debug)]
pub(crate) struct ZoneChanges {
    /// The layers as the files gave them, unless they have been dropped.
    from_files: HashMap<LayerId, Arc<Zones>>,
}

impl ZoneChanges {
    pub(crate) fn new(files: &Dataset) -> Self {
        Self { from_files: files.zones.values().map(|it| (it.id, Arc::clone(&it.zones))).collect() }
    }
}

impl ChangeHandler for ZoneChanges {
    fn checker<'a>(&'a mut self, batch: Batch<'a>) -> Box<dyn Checker<'a> + 'a> {
        Box::new(ZoneChecker { batch, layers: HashMap::new() })
    }

    fn apply(&mut self, change: &Kind, editor: &mut Editor, ledger: &mut Ledger) {
        let subject = |layer: &str, id: &str| Subject::new(FAMILY, layer, Item::Id(id.to_owned()));
        let id_of = |editor: &Editor, name: &str| editor.dataset().zones.get(name).map(|it| it.id);
        match change {
            Kind::MakeZoneLayer(layer) => {
                editor.zone_layer(layer);
                ledger.record_made(FAMILY, layer, Kind::MakeZoneLayer);
            }
            Kind::PutZone(put) => {
                let layer = editor.zone_layer(&put.layer);
                ledger.record_made(FAMILY, &put.layer, Kind::MakeZoneLayer);
                let placed = shape(put).map(|shape| {
                    let mut zone = Zone::new(&put.id, shape);
                    (zone.name, zone.alpha) = (put.name.clone(), put.alpha);
                    editor.set_zone(layer, &put.id, Some(zone));
                });
                let misfit = placed
                    .err()
                    .map(|cause| format!("zone {} is left out: {cause}", quoted(&put.id)));
                ledger.record(subject(&put.layer, &put.id), Some(change), misfit);
            }
            Kind::RemoveZone(RemoveZone { layer: name, id }) => {
                let (layer, subject) = (id_of(editor, name), subject(name, id));
                layer.into_iter().for_each(|layer| editor.set_zone(layer, id, None));
                // The removal need not be remembered for a zone that only a change put there.
                let files = layer.and_then(|layer| self.from_files.get(&layer));
                let is_needed =
                    !ledger.holds(&subject) || files.is_some_and(|it| it.get(id).is_some());
                ledger.record(subject, is_needed.then_some(change), None);
            }
            Kind::DropZoneLayer(name) => {
                let layer = id_of(editor, name);
                let was_made = layer.is_some_and(|layer| self.from_files.remove(&layer).is_none());
                ledger.record_dropped(FAMILY, name, change, was_made);
                layer.into_iter().for_each(|layer| editor.drop_layer(layer));
            }
            _ => {}
        }
    }
}

struct ZoneChecker<'a> {
    batch: Batch<'a>,
    /// What the batch so far has done to each layer that it names. With `None` there is no such layer.
    layers: HashMap<&'a str, Option<Pending<'a>>>,
}

impl<'a> Checker<'a> for ZoneChecker<'a> {
    fn check(&mut self, change: &'a Change) -> Option<Result<Vec<Kind>, Status>> {
        let checked = match change {
            Change::PutZone(put) => self.put(put),
            Change::RemoveZone(remove) => self.remove(remove),
            Change::DropZoneLayer(drop) => self.drop_layer(&drop.layer),
            _ => return None,
        };
        Some(checked.map(|kind| vec![kind]))
    }
}

#[derive(Default)]
struct Pending<'a> {
    before: Option<&'a Zones>,
    holds: HashMap<&'a str, bool>,
}

impl<'a> ZoneChecker<'a> {
    fn put(&mut self, put: &'a pb::PutZone) -> Result<Kind, Status> {
        let Batch { dataset, limits, .. } = self.batch;
        let zone = put.zone.as_ref().ok_or_else(|| wire::missing("put_zone.zone"))?;
        for (field, text) in [("put_zone.layer", &put.layer), ("put_zone.zone.id", &zone.id)] {
            if text.is_empty() {
                return Err(wire::missing(field));
            }
        }
        limits::check_name("put_zone.layer", &put.layer)?;
        limits.check_text("put_zone.zone.id", &zone.id)?;
        limits.check_text("put_zone.zone.name", &zone.name)?;
        let is_new = |name: &&&str| !dataset.zones.contains_key(**name);
        if self.pending(&put.layer).is_none() {
            let count = dataset.zones.len() + self.layers.keys().filter(is_new).count();
            limits::check(
                "put_zone.layer: the number of layers",
                count,
                limits.max_layers,
                "--max-layers",
            )?;
        }
        let stored = stored(&put.layer, zone)?;
        if shape(&stored).map_err(|cause| wire::invalid("put_zone.zone", cause))?.was_repaired() {
            let (id, layer) = (quoted(&zone.id), quoted(&put.layer));
            tracing::warn!("zone {id} of layer {layer} is invalid, and is repaired");
        }
        self.pending(&put.layer).get_or_insert_default().holds.insert(&zone.id, true);
        Ok(Kind::PutZone(stored))
    }

    fn remove(&mut self, pb::RemoveZone { layer, id }: &'a pb::RemoveZone) -> Result<Kind, Status> {
        if id.is_empty() {
            return Err(wire::missing("remove_zone.id"));
        }
        let (dataset, pending) = (self.batch.dataset, self.pending(layer).as_mut());
        let Pending { before, holds } =
            pending.ok_or_else(|| unknown(dataset, "remove_zone", layer))?;
        let was_held = || before.is_some_and(|zones| zones.get(id).is_some());
        if !holds.insert(id, false).unwrap_or_else(was_held) {
            let (layer, id) = (quoted(layer), quoted(id));
            return Err(Status::not_found(format!(
                "remove_zone.id: layer {layer} has no zone {id}"
            )));
        }
        Ok(Kind::RemoveZone(RemoveZone { layer: layer.clone(), id: id.clone() }))
    }

    fn drop_layer(&mut self, layer: &'a str) -> Result<Kind, Status> {
        self.pending(layer)
            .take()
            .ok_or_else(|| unknown(self.batch.dataset, "drop_zone_layer", layer))?;
        Ok(Kind::DropZoneLayer(layer.to_owned()))
    }

    fn pending(&mut self, name: &'a str) -> &mut Option<Pending<'a>> {
        let pending =
            |layer: &'a ZoneLayer| Pending { before: Some(&layer.zones), ..Default::default() };
        self.layers.entry(name).or_insert_with(|| self.batch.dataset.zones.get(name).map(pending))
    }
}

fn unknown(dataset: &Dataset, change: &str, layer: &str) -> Status {
    let others = dataset.zones.keys().map(|name| &**name).filter(|&name| name != layer);
    wire::unknown(&format!("{change}.layer"), "zone layer", layer, others)
}

fn stored(layer: &str, zone: &pb::Zone) -> Result<PutZone, Status> {
    if let Some(alpha) = zone.alpha.filter(|&alpha| Alpha::new(alpha).is_none()) {
        return Err(wire::invalid("put_zone.zone.alpha", format!("{alpha:?} is not from 0 to 1")));
    }
    let border = wire::border("put_zone.zone", zone)?;
    let ring = |ring: &Vec<Coordinate>| Ring {
        points: ring.iter().copied().map(anchors::point).collect(),
    };
    let polygon = |rings: &Rings| Polygon { rings: rings.iter().map(ring).collect() };
    let circle =
        if let Border::Circle(centre, radius_m) = border { Some((centre, radius_m)) } else { None };
    Ok(PutZone {
        layer: layer.to_owned(),
        id: zone.id.clone(),
        name: zone.name.clone(),
        centre: circle.map(|(centre, _)| anchors::point(centre)),
        radius_m: circle.map_or(0.0, |(_, radius_m)| radius_m),
        polygons: border.polygons().iter().map(polygon).collect(),
        alpha: zone.alpha,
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
