//! The stored closures, for those who list or watch them. What they close is in each graph's conditions.
//!
//! Each closure has one entry, under the number of its latest edit. So a reader needs to remember only the
//! last number that it has read, and gets the newest state of whatever has changed since.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use offramp_map::{Direction, RoadId};

use super::ProfileId;

/// How many entries of closures that have gone are kept, for readers that are behind.
const MOST_TOMBSTONES: usize = 10_000;

/// Microseconds since 1970.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct WallTime(pub(crate) i64);

/// The number of an edit to the closures. It rises from 1, and means nothing outside this process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
pub(crate) struct EditNumber(u64);

#[derive(Clone, Debug, Default)]
pub(crate) struct Closure {
    /// Empty for one road that is closed with no id.
    pub(crate) id: String,
    /// In order, and each once. With no direction, it is closed in both.
    pub(crate) roads: Vec<(ProfileId, RoadId, Option<Direction>)>,
    pub(crate) start: Option<WallTime>,
    pub(crate) end: Option<WallTime>,
    pub(crate) reason: String,
    pub(crate) source: String,
    pub(crate) state: ClosureState,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum ClosureState {
    Planned,
    InForce,
    #[default]
    Gone,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Closures {
    entries: BTreeMap<EditNumber, Arc<Closure>>,
    tombstones: VecDeque<EditNumber>,
    pub(crate) last_edit: EditNumber,
    /// A reader that has not read this far has missed the end of some closure.
    pub(crate) last_forgotten: EditNumber,
    /// The earliest time at which one starts or ends.
    pub(crate) next_due: Option<WallTime>,
}

impl Closures {
    /// Adds an entry, in place of the closure's earlier one if it has any.
    pub(crate) fn replace(&mut self, earlier: Option<EditNumber>, entry: Closure) -> EditNumber {
        earlier.and_then(|number| self.entries.remove(&number));
        self.last_edit.0 += 1;
        self.tombstones.extend((entry.state == ClosureState::Gone).then_some(self.last_edit));
        self.entries.insert(self.last_edit, Arc::new(entry));
        if self.tombstones.len() > MOST_TOMBSTONES
            && let Some(oldest) = self.tombstones.pop_front()
        {
            self.entries.remove(&oldest);
            self.last_forgotten = oldest;
        }
        self.last_edit
    }

    pub(crate) fn get(&self, number: EditNumber) -> Option<&Arc<Closure>> {
        self.entries.get(&number)
    }

    /// The entries after a number, in order.
    pub(crate) fn after(&self, read: EditNumber) -> impl Iterator<Item = (EditNumber, &Closure)> {
        self.entries.range(EditNumber(read.0 + 1)..).map(|(&number, entry)| (number, &**entry))
    }
}
