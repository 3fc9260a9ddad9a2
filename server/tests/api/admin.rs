//! Changes, in a word each.

use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;

use crate::rig::{LAYER, Rig, at, location};

pub(crate) fn put(id: &str, position: pb::Position) -> Change {
    let place = pb::Place { id: id.into(), position: Some(position), ..Default::default() };
    Change::PutPlace(pb::PutPlace { layer: LAYER.into(), place: Some(place) })
}

pub(crate) fn remove(id: &str) -> Change {
    Change::RemovePlace(pb::RemovePlace { layer: LAYER.into(), id: id.into() })
}

pub(crate) fn set_closed(road: u32, closed: bool) -> Change {
    Change::SetClosed(pb::SetClosed { road: location(at(road, 0.0)), closed })
}

pub(crate) fn set_speed(road: u32, speed_kmh: Option<f64>) -> Change {
    Change::SetSpeed(pb::SetSpeed { road: location(at(road, 0.0)), speed_kmh })
}

pub(crate) fn drop_layer() -> Change {
    Change::DropLayer(pb::DropLayer { layer: LAYER.into() })
}

pub(crate) fn batch(changes: impl IntoIterator<Item = Change>) -> pb::ApplyRequest {
    let changes = changes.into_iter().map(|change| pb::Change { change: Some(change) });
    pb::ApplyRequest { changes: changes.collect(), ..Default::default() }
}

impl Rig {
    pub(crate) async fn apply(&self, changes: impl IntoIterator<Item = Change>) -> pb::DataVersion {
        self.client().apply(batch(changes)).await.unwrap()
    }
}

/// The code and the message of a refusal.
pub(crate) fn refusal<T: std::fmt::Debug>(
    outcome: Result<T, offramp_client::Error>,
) -> (tonic::Code, String) {
    match outcome {
        Err(offramp_client::Error::Refused(problem)) => (problem.code.into(), problem.message),
        other => unreachable!("{other:?} is no refusal"),
    }
}
