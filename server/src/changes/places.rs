//! Which slot each place of a layer has. Only the writer needs to find a place by its id.

use std::collections::{BTreeMap, HashMap, VecDeque};
use std::sync::Arc;

use offramp_engine::{Layer, PlaceId};
use offramp_map::Place;

use crate::state::{LayerId, NamedLayer, Snapshot};

/// A slot is a place's ref on every stream, so a removed place's is left alone until so many more have
/// gone. By then streams that read have forgotten it.
const RESTING_SLOTS: usize = 16_384;

/// A register for each layer that has been changed.
#[derive(Debug)]
pub(super) struct Registers {
    registers: HashMap<LayerId, Register>,
    /// Layers with a lower id came from the files.
    first_made: LayerId,
    next_id: LayerId,
}

#[derive(Debug)]
struct Register {
    /// A place from the files keeps its slot even while it is removed, which tells it from the others.
    slots: HashMap<String, PlaceId>,
    from_files: usize,
    /// Oldest first.
    free: VecDeque<PlaceId>,
    /// What has been done since the last [`Registers::commit`].
    edits: BTreeMap<PlaceId, Option<Place>>,
}

impl Registers {
    pub(super) fn new(base: &Snapshot) -> Self {
        let next_id = LayerId(base.layers.len() as u32);
        Self { registers: HashMap::new(), first_made: next_id, next_id }
    }

    pub(super) fn holds(&mut self, snapshot: &Snapshot, layer: &str, id: &str) -> bool {
        self.of(snapshot, layer).is_some_and(|(register, places)| {
            register.slots.get(id).is_some_and(|&slot| places.get(slot).is_some())
        })
    }

    /// Makes an empty layer, unless there is one of that name.
    pub(super) fn make(&mut self, next: &mut Snapshot, name: &str) {
        if next.layers.iter().all(|layer| *layer.name != *name) {
            let places = Arc::new(Layer::new(&next.network, Vec::new()));
            next.layers.push(NamedLayer { id: self.next_id, name: name.into(), places });
            self.next_id.0 += 1;
        }
    }

    /// Says whether the layer had been made by a change.
    pub(super) fn drop_layer(&mut self, next: &mut Snapshot, name: &str) -> bool {
        let dropped = next.layers.extract_if(.., |layer| *layer.name == *name).next();
        dropped.is_some_and(|layer| {
            self.registers.remove(&layer.id);
            layer.id >= self.first_made
        })
    }

    pub(super) fn put(&mut self, next: &Snapshot, layer: &str, place: Place) {
        let Some((register, _)) = self.of(next, layer) else { return };
        let new = PlaceId((register.slots.len() + register.free.len()) as u32);
        let slot = register.slots.entry(place.id.clone());
        let slot = *slot.or_insert_with(|| {
            let has_rested = register.free.len() > RESTING_SLOTS;
            has_rested.then(|| register.free.pop_front()).flatten().unwrap_or(new)
        });
        register.edits.insert(slot, Some(place));
    }

    /// Says whether the place came from the files, unless there is none.
    pub(super) fn remove(&mut self, next: &Snapshot, layer: &str, id: &str) -> Option<bool> {
        let (register, _) = self.of(next, layer)?;
        let slot = *register.slots.get(id)?;
        register.edits.insert(slot, None);
        let is_from_files = slot.index() < register.from_files;
        if !is_from_files {
            register.slots.remove(id);
            register.free.push_back(slot);
        }
        Some(is_from_files)
    }

    /// Gives each layer all its edits at once.
    pub(super) fn commit(&mut self, next: &mut Snapshot) {
        for layer in &mut next.layers {
            let edits =
                self.registers.get_mut(&layer.id).map(|found| std::mem::take(&mut found.edits));
            if let Some(edits) = edits.filter(|edits| !edits.is_empty()) {
                layer.places = Arc::new(layer.places.changed(&next.network, edits));
            }
        }
    }

    fn of<'a>(&mut self, snapshot: &'a Snapshot, name: &str) -> Option<(&mut Register, &'a Layer)> {
        let NamedLayer { id, places, .. } =
            snapshot.layers.iter().find(|layer| *layer.name == *name)?;
        let register = self.registers.entry(*id).or_insert_with(|| Register {
            slots: places.places().map(|(slot, place)| (place.id.clone(), slot)).collect(),
            from_files: places.slot_count(),
            free: VecDeque::new(),
            edits: BTreeMap::new(),
        });
        Some((register, places))
    }
}
