//! The stops that a vehicle has told its stream of, whether or not it goes on repeating them.

use std::collections::BTreeSet;

use tonic::Status;

use super::objective::Journey;
use crate::limits;

#[derive(Default)]
pub(super) struct StopsMade {
    ids: BTreeSet<String>,
    /// What the vehicle had travelled when it last named a new one.
    last: Option<u64>,
}

impl StopsMade {
    /// Learns a journey's stops, and gives it all that are known.
    pub(super) fn merge(&mut self, journey: &mut Journey, most: usize) -> Result<(), Status> {
        let new = journey.visited.difference(&self.ids).count();
        limits::check("progress.visited", self.ids.len() + new, most, "--max-visited")?;
        if new > 0 {
            self.ids.append(&mut journey.visited);
            self.last = Some(journey.travelled);
        }
        (journey.visited, journey.last_stop) = (self.ids.clone(), self.last);
        Ok(())
    }
}
