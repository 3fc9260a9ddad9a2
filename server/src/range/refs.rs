//! What one stream has been told of places. A place's ref is its index in the layer.

use offramp_engine::PlaceId;

/// How many places that are out of use a stream remembers, in case the client comes back to them.
const SPARE_PLACES: usize = 1024;

/// Both lists are sorted. They are all that an idle stream holds, so they are kept flat and tight.
#[derive(Debug, Default)]
pub(super) struct Refs {
    result: Box<[PlaceId]>,
    known: Box<[PlaceId]>,
}

/// What to tell a stream, and what it then knows.
pub(super) struct Update {
    pub(super) introduced: Vec<PlaceId>,
    pub(super) entered: Vec<PlaceId>,
    pub(super) left: Vec<PlaceId>,
    pub(super) forgotten: Vec<PlaceId>,
    result: Vec<PlaceId>,
}

impl Refs {
    pub(super) fn knows(&self, place: PlaceId) -> bool {
        self.known.binary_search(&place).is_ok()
    }

    /// The update that brings the stream to `result`, and lets it name the `crossed` places too.
    pub(super) fn update(&self, mut result: Vec<PlaceId>, crossed: Vec<PlaceId>) -> Update {
        result.sort_unstable();
        let mut in_use = crossed;
        in_use.extend(&result);
        in_use.sort_unstable();
        in_use.dedup();
        let is_crowded = self.known.len() > SPARE_PLACES + in_use.len();
        Update {
            introduced: without(&in_use, &self.known),
            entered: without(&result, &self.result),
            left: without(&self.result, &result),
            forgotten: if is_crowded { without(&self.known, &in_use) } else { Vec::new() },
            result,
        }
    }

    /// Notes that an update has been sent.
    pub(super) fn commit(&mut self, update: Update) {
        if !(update.introduced.is_empty() && update.forgotten.is_empty()) {
            let mut known = without(&self.known, &update.forgotten);
            known.extend(update.introduced);
            // Two sorted runs, which the stable sort merges in one pass.
            known.sort();
            self.known = known.into();
        }
        self.result = update.result.into();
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
