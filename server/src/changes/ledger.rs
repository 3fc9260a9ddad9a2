//! Applies changes, and keeps those that still have an effect.
//!
//! Each change is about one subject, and replaces the last one about it. So the ledger's size follows
//! the state and not the history, and replaying it on the files gives the state again.

use std::collections::HashMap;

use offramp_map::{Place, RoadId, Speed};

use super::places::Registers;
use super::receipts::Receipts;
use super::zones::ZoneEdits;
use super::{anchors, safety};
use crate::state::Snapshot;
use crate::store::format::{self, Change, Checkpoint, Kind};
use crate::wire::quoted;

#[derive(Debug)]
pub(super) struct Ledger {
    pub(super) registers: Registers,
    pub(super) receipts: Receipts,
    zones: ZoneEdits,
    /// Each with its rank among all changes.
    standing: HashMap<Subject, (u64, Kind)>,
    applied: u64,
    /// Whether a change names a road of another map. One road can then have two subjects, so a change
    /// that only undoes another must be kept too.
    has_foreign_roads: bool,
    /// The changes that the map has no place for. They stand all the same, for a later map.
    misfits: HashMap<Subject, String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Subject {
    Place {
        layer: String,
        id: String,
    },
    MadeLayer(String),
    DroppedLayer(String),
    Zone {
        layer: String,
        id: String,
    },
    MadeZoneLayer(String),
    DroppedZoneLayer(String),
    Closure(RoadName),
    Speed(RoadName),
    Score {
        safety: String,
        road: RoadName,
    },
    /// Incidents add up, so each change that brings some is a subject of its own.
    Incidents {
        safety: String,
        rank: u64,
    },
    DroppedSafetyLayer(String),
}

/// A map's fingerprint, and a road's number on it.
type RoadName = (u64, u32);

impl Ledger {
    pub(super) fn new(base: &Snapshot) -> Self {
        Self {
            registers: Registers::new(base),
            receipts: Receipts::default(),
            zones: ZoneEdits::new(base),
            standing: HashMap::new(),
            applied: 0,
            has_foreign_roads: false,
            misfits: HashMap::new(),
        }
    }

    /// Makes the data of the next snapshot. Its version and its indexes are left as they are.
    pub(super) fn apply(&mut self, next: &mut Snapshot, changes: Vec<Kind>) {
        changes.into_iter().for_each(|change| self.apply_one(next, change));
        self.registers.commit(next);
        self.zones.commit(next);
    }

    pub(super) fn checkpoint(&self, version: u64) -> Checkpoint {
        let mut standing: Vec<_> = self.standing.values().collect();
        standing.sort_unstable_by_key(|&(rank, _)| rank);
        let changes = standing.into_iter().map(|(_, kind)| Change { kind: Some(kind.clone()) });
        Checkpoint { version, receipts: self.receipts.all(), changes: changes.collect() }
    }

    /// A line for each change that does not fit the map.
    pub(super) fn misfits(&self) -> Vec<String> {
        let mut lines: Vec<String> = self.misfits.values().cloned().collect();
        lines.sort_unstable();
        lines
    }

    fn apply_one(&mut self, next: &mut Snapshot, change: Kind) {
        let mut misfit = None;
        let (subject, stands) = match &change {
            Kind::MakeLayer(layer) => return self.make_layer(next, layer),
            Kind::PutPlace(put) => {
                self.make_layer(next, &put.layer);
                let Some(place) = place(next, put) else { return };
                if put.position.is_some() && place.position.is_none() {
                    let (id, layer) = (quoted(&put.id), quoted(&put.layer));
                    misfit = Some(format!("place {id} of layer {layer} is no longer near a road"));
                }
                self.registers.put(next, &put.layer, place);
                (Subject::Place { layer: put.layer.clone(), id: put.id.clone() }, true)
            }
            Kind::RemovePlace(format::RemovePlace { layer, id }) => {
                let is_from_files = self.registers.remove(next, layer, id);
                if is_from_files.is_none() {
                    let (id, layer) = (quoted(id), quoted(layer));
                    misfit =
                        Some(format!("place {id} was removed, and layer {layer} no longer has it"));
                }
                (
                    Subject::Place { layer: layer.clone(), id: id.clone() },
                    is_from_files != Some(false),
                )
            }
            Kind::DropLayer(name) => {
                self.forget(|subject| match subject {
                    Subject::Place { layer, .. } | Subject::MadeLayer(layer) => layer == name,
                    _ => false,
                });
                if self.registers.drop_layer(next, name) {
                    return;
                }
                (Subject::DroppedLayer(name.clone()), true)
            }
            Kind::SetScore(format::SetScore { safety, road, score }) => {
                let roads = self.find_roads(next, road, score.map(|_| "safety score"), &mut misfit);
                let score = score.and_then(|score| score.try_into().ok());
                match safety::layer_mut(&mut next.safety, safety) {
                    Some(layer) => roads.into_iter().for_each(|road| layer.set_score(road, score)),
                    None => {
                        misfit = Some(format!(
                            "a score was set in {}, which is no safety layer",
                            quoted(safety)
                        ))
                    }
                }
                let (safety, road) = (safety.clone(), (road.fingerprint, road.number));
                (Subject::Score { safety, road }, score.is_some() || self.has_foreign_roads)
            }
            Kind::AddIncidents(add) => {
                misfit = safety::count(next, add);
                (
                    Subject::Incidents { safety: add.safety.clone(), rank: self.applied },
                    !add.incidents.is_empty(),
                )
            }
            Kind::DropSafetyLayer(name) => {
                self.forget(|subject| {
                    matches!(subject, Subject::Score { safety, .. } | Subject::Incidents { safety, .. } if safety == name)
                });
                next.safety.retain(|layer| layer.name() != name);
                (Subject::DroppedSafetyLayer(name.clone()), true)
            }
            Kind::MakeZoneLayer(layer) => return self.make_zone_layer(next, layer),
            Kind::PutZone(put) => {
                self.make_zone_layer(next, &put.layer);
                let unusable = |cause| format!("zone {} is left out: {cause}", quoted(&put.id));
                misfit = self.zones.put(put).err().map(unusable);
                (Subject::Zone { layer: put.layer.clone(), id: put.id.clone() }, true)
            }
            Kind::RemoveZone(remove) => {
                let subject = Subject::Zone { layer: remove.layer.clone(), id: remove.id.clone() };
                let stands = self.zones.remove(remove, self.standing.contains_key(&subject));
                (subject, stands)
            }
            Kind::DropZoneLayer(name) => {
                self.forget(|subject| match subject {
                    Subject::Zone { layer, .. } | Subject::MadeZoneLayer(layer) => layer == name,
                    _ => false,
                });
                if self.zones.drop_layer(next, name) {
                    return;
                }
                (Subject::DroppedZoneLayer(name.clone()), true)
            }
            Kind::SetClosed(format::SetClosed { road, closed }) => {
                let roads = self.find_roads(next, road, closed.then_some("closure"), &mut misfit);
                roads.into_iter().for_each(|road| next.network.set_closed(road, *closed));
                (
                    Subject::Closure((road.fingerprint, road.number)),
                    *closed || self.has_foreign_roads,
                )
            }
            Kind::SetSpeed(format::SetSpeed { road, kmh }) => {
                let roads = self.find_roads(next, road, kmh.map(|_| "speed"), &mut misfit);
                let speed = kmh.and_then(Speed::from_kmh);
                roads.into_iter().for_each(|road| next.network.set_speed(road, speed));
                (
                    Subject::Speed((road.fingerprint, road.number)),
                    kmh.is_some() || self.has_foreign_roads,
                )
            }
        };
        match misfit {
            Some(line) => self.misfits.insert(subject.clone(), line),
            None => self.misfits.remove(&subject),
        };
        self.record(subject, stands.then_some(change));
    }

    fn make_layer(&mut self, next: &mut Snapshot, name: &str) {
        self.registers.make(next, name);
        let subject = Subject::MadeLayer(name.to_owned());
        if !self.standing.contains_key(&subject) {
            self.record(subject, Some(Kind::MakeLayer(name.to_owned())));
        }
    }

    fn make_zone_layer(&mut self, next: &mut Snapshot, name: &str) {
        ZoneEdits::make(next, name);
        let subject = Subject::MadeZoneLayer(name.to_owned());
        if !self.standing.contains_key(&subject) {
            self.record(subject, Some(Kind::MakeZoneLayer(name.to_owned())));
        }
    }

    /// `what` names the change, unless it only undoes one and is not worth reporting.
    fn find_roads(
        &mut self,
        next: &Snapshot,
        road: &format::Road,
        what: Option<&str>,
        misfit: &mut Option<String>,
    ) -> Vec<RoadId> {
        self.has_foreign_roads |= road.fingerprint != next.version.map_fingerprint;
        let found = anchors::find_roads(next, road);
        *misfit = (what.filter(|_| found.is_empty()))
            .map(|what| format!("the {what} of {} fits no road", anchors::describe(road)));
        found
    }

    fn forget(&mut self, is_gone: impl Fn(&Subject) -> bool) {
        self.standing.retain(|subject, _| !is_gone(subject));
        self.misfits.retain(|subject, _| !is_gone(subject));
    }

    fn record(&mut self, subject: Subject, change: Option<Kind>) {
        self.applied += 1;
        match change {
            Some(change) => self.standing.insert(subject, (self.applied, change)),
            None => self.standing.remove(&subject),
        };
    }
}

fn place(snapshot: &Snapshot, put: &format::PutPlace) -> Option<Place> {
    let Snapshot { network, snapper, snap_limit, .. } = snapshot;
    let coordinate = anchors::coordinate(put.coordinate)?;
    let position = match &put.position {
        Some(stored) => anchors::find_position(snapshot, stored),
        None => snapper.snap(network, coordinate, None, *snap_limit).ok(),
    };
    let mut place = Place::new(&put.id, coordinate, position);
    place.name.clone_from(&put.name);
    place.properties.extend(put.properties.clone());
    Some(place)
}
