//! Wall time, and the ticks that put it in the log.

use std::sync::Arc;
use std::time::{Duration, SystemTime};

use prost_types::Timestamp;
use tokio::time::{sleep, timeout};
use tonic::Status;

use crate::changes::Changes;
use crate::model::{Dataset, WallTime};
use crate::store::format::Kind;
use crate::wire;

/// The system's clock may be set, or the machine suspended, so no wait trusts it for longer.
const LONGEST_WAIT: Duration = Duration::from_secs(1);
/// After a tick that could not be stored.
const RETRY: Duration = Duration::from_secs(2);
/// The years 1 to 9999, as a `Timestamp` allows.
const SECONDS: std::ops::Range<i64> = -62_135_596_800..253_402_300_800;
const MILLION: i64 = 1_000_000;

/// It follows tokio's clock where a test has paused or advanced that.
pub(super) fn now() -> WallTime {
    let (tokio, real) = (tokio::time::Instant::now().into_std(), std::time::Instant::now());
    let wall = SystemTime::now() + tokio.saturating_duration_since(real)
        - real.saturating_duration_since(tokio);
    let since_1970 = wall.duration_since(SystemTime::UNIX_EPOCH).unwrap_or_default();
    WallTime(since_1970.as_micros() as i64)
}

/// The time in a request's `field`.
pub(super) fn given(field: &str, time: Timestamp) -> Result<WallTime, Status> {
    if !SECONDS.contains(&time.seconds) || !(0..1_000_000_000).contains(&time.nanos) {
        return Err(wire::invalid(field, "it is no time in the years 1 to 9999"));
    }
    Ok(WallTime(time.seconds * MILLION + i64::from(time.nanos / 1_000)))
}

pub(super) fn message(WallTime(micros): WallTime) -> Timestamp {
    let nanos = micros.rem_euclid(MILLION) as i32 * 1_000;
    Timestamp { seconds: micros.div_euclid(MILLION), nanos }
}

/// Adds a tick to the log if a start or an end is due, and waits until queries see it. Says whether
/// the log could be written.
pub(crate) async fn tick(changes: &Arc<Changes>) -> bool {
    let if_due = |dataset: &Dataset| {
        let now = now();
        dataset.closures.next_due.filter(|&due| due <= now).map(|_| Kind::Tick(now.0))
    };
    changes.apply_own(if_due).await.is_ok()
}

/// Ticks whenever something falls due. It never returns.
pub(crate) async fn keep_ticking(changes: &Arc<Changes>) {
    let current = &changes.current;
    loop {
        let due = current.snapshot().dataset.closures.next_due;
        let rescheduled = current.wait_for(|it| it.dataset.closures.next_due != due);
        match due.map(|due| due.0.saturating_sub(now().0)) {
            None => rescheduled.await,
            Some(micros @ 1..) => {
                let wait = Duration::from_micros(micros.unsigned_abs()).min(LONGEST_WAIT);
                drop(timeout(wait, rescheduled).await);
            }
            Some(_) if tick(changes).await => {}
            Some(_) => sleep(RETRY).await,
        }
    }
}
