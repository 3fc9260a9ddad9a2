//! What one stream has been told. A place's ref is its index in the layer.

use offramp_engine::PlaceId;
use offramp_map::RoadId;

/// How many places out of use a stream remembers, in case the client comes back to them.
const SPARE_PLACES: usize = 1024;
/// How many roads' crossings a client is asked to keep.
const MOST_ROADS: usize = 1536;

/// The lists are sorted. They are most of what an idle stream holds, so they are flat and tight.
#[derive(Debug, Default)]
pub(super) struct Refs {
    result: Box<[PlaceId]>,
    known: Box<[PlaceId]>,
    /// The roads whose crossings the client keeps. Every place that those name is known.
    roads: Box<[RoadId]>,
}

/// What an answer names.
#[derive(Default)]
pub(super) struct Named {
    pub(super) result: Vec<PlaceId>,
    pub(super) crossed: Vec<PlaceId>,
    /// The roads that the client adds to those that it keeps.
    pub(super) roads: Vec<RoadId>,
    /// Whether the answer counts on the roads that the client has kept so far.
    pub(super) builds_on_kept_roads: bool,
}

/// What to tell a stream.
pub(super) struct Update {
    pub(super) introduced: Vec<PlaceId>,
    pub(super) entered: Vec<PlaceId>,
    pub(super) left: Vec<PlaceId>,
    pub(super) forgotten: Vec<PlaceId>,
    named: Named,
}

impl Refs {
    pub(super) fn knows(&self, place: PlaceId) -> bool {
        self.known.binary_search(&place).is_ok()
    }

    /// The roads that the client keeps, unless it is time to start afresh.
    pub(super) fn kept_roads(&self) -> &[RoadId] {
        if self.is_crowded() || self.roads.len() > MOST_ROADS { &[] } else { &self.roads }
    }

    /// The update that lets a stream read an answer.
    pub(super) fn update(&self, mut named: Named) -> Update {
        named.result.sort_unstable();
        let mut in_use = std::mem::take(&mut named.crossed);
        in_use.extend(&named.result);
        in_use.sort_unstable();
        in_use.dedup();
        Update {
            introduced: without(&in_use, &self.known),
            entered: without(&named.result, &self.result),
            left: without(&self.result, &named.result),
            forgotten: if self.is_crowded() { without(&self.known, &in_use) } else { Vec::new() },
            named,
        }
    }

    /// Notes that an update has been sent.
    pub(super) fn commit(&mut self, Update { introduced, forgotten, named, .. }: Update) {
        if !(introduced.is_empty() && forgotten.is_empty()) {
            self.known = merged(&without(&self.known, &forgotten), introduced);
        }
        self.roads =
            merged(if named.builds_on_kept_roads { &self.roads } else { &[] }, named.roads);
        self.result = named.result.into();
    }

    fn is_crowded(&self) -> bool {
        self.known.len() > SPARE_PLACES + 2 * self.result.len()
    }
}

/// The difference of two sorted lists.
fn without(all: &[PlaceId], dropped: &[PlaceId]) -> Vec<PlaceId> {
    let mut dropped = dropped.iter().peekable();
    let kept = all.iter().filter(|&place| {
        while dropped.next_if(|&other| other < place).is_some() {}
        dropped.peek() != Some(&place)
    });
    kept.copied().collect()
}

fn merged<T: Copy + Ord>(sorted: &[T], more: Vec<T>) -> Box<[T]> {
    let mut all = [sorted, &more].concat();
    // The stable sort finds the run that is in order already.
    all.sort();
    all.into()
}
