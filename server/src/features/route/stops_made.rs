//! The stops that a vehicle has told its stream of, whether or not it goes on repeating them.

use std::collections::BTreeSet;

use tonic::Status;

use crate::features::planning::Journey;
use crate::limits;

#[derive(Default)]
pub(super) struct StopsMade {
    ids: BTreeSet<String>,
    /// What the vehicle had travelled at the newest.
    last: Option<u64>,
}

impl StopsMade {
    /// The last of a report's stops that it has not heard of.
    pub(super) fn newest<'a>(&self, visited: &'a [String]) -> Option<&'a str> {
        visited.iter().rfind(|&id| !self.ids.contains(id)).map(String::as_str)
    }

    /// Learns a journey's stops, of which the newest lies `since` millimetres back, and gives it all
    /// that are known.
    pub(super) fn merge(
        &mut self,
        journey: &mut Journey,
        since: u64,
        most: usize,
    ) -> Result<(), Status> {
        let new = journey.visited.difference(&self.ids).count();
        limits::check("progress.visited", self.ids.len() + new, most, "--max-visited")?;
        if new > 0 {
            self.ids.append(&mut journey.visited);
            self.last = Some(journey.travelled.saturating_sub(since));
        }
        (journey.visited, journey.last_stop) = (self.ids.clone(), self.last);
        Ok(())
    }
}
