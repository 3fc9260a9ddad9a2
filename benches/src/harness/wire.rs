//! Positions and changes as messages, for the suites that ask a real server.

use std::time::{Duration, Instant};

use anyhow::Result;
use offramp_client::Client;
use offramp_map::{Network, Position};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;

pub(crate) fn on_wire(network: &Network, at: Position) -> pb::Position {
    pb::Position { road: network.number(at.road).0, offset_mm: at.offset.0 }
}

pub(crate) fn location(network: &Network, at: Position) -> Option<pb::Location> {
    Some(pb::Location {
        at: Some(pb::location::At::Position(on_wire(network, at))),
        heading_deg: None,
    })
}

/// `Apply` returns once queries see the change.
pub(crate) async fn apply(client: &Client, change: Change) -> Result<Duration> {
    let (started, changes) = (Instant::now(), vec![pb::Change { change: Some(change) }]);
    client.apply(pb::ApplyRequest { changes, ..Default::default() }).await?;
    Ok(started.elapsed())
}
