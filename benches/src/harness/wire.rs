//! Positions as messages, for the suites that ask a real server.

use offramp_map::{Network, Position};
use offramp_proto::v1 as pb;

pub(crate) fn on_wire(network: &Network, at: Position) -> pb::Position {
    pb::Position { road: network.number(at.road).0, offset_mm: at.offset.0 }
}

pub(crate) fn location(network: &Network, at: Position) -> Option<pb::Location> {
    Some(pb::Location {
        at: Some(pb::location::At::Position(on_wire(network, at))),
        heading_deg: None,
    })
}
