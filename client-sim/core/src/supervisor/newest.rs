//! Monotonic reads: a client is never answered from older data than it has seen.

use std::sync::{Arc, Mutex, PoisonError};

use offramp_messages::v1::DataVersion;

/// The newest version of the data that a client has seen on any server. Clones are the same.
#[derive(Clone, Debug, Default)]
pub struct NewestVersion(Arc<Mutex<DataVersion>>);

impl NewestVersion {
    /// Takes the version of an answer.
    pub fn note(&self, seen: Option<DataVersion>) {
        let mut newest = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(seen) =
            seen.filter(|seen| seen.epoch != newest.epoch || seen.number > newest.number)
        {
            *newest = seen;
        }
    }

    /// Raises a request's `min_version` to the newest that has been seen.
    pub fn require(&self, min_version: &mut Option<DataVersion>) {
        let DataVersion { number, epoch, .. } =
            *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let asked = min_version.unwrap_or_default();
        if number > asked.number && (asked.epoch == epoch || asked.number == 0) {
            *min_version = Some(DataVersion { number, epoch, ..asked });
        }
    }
}
