//! What stands for the store in NATS in a build without the `nats` feature.

use std::sync::Arc;

use super::format::Checkpoint;
use super::{Log, NatsOptions, StoreError};

pub(super) async fn open(
    _urls: &str,
    _options: &NatsOptions,
    _first: Option<(u64, &Checkpoint)>,
) -> Result<Arc<dyn Log>, StoreError> {
    Err(StoreError::new("this build has no NATS; turn on the `nats` feature of `offramp`".into()))
}
