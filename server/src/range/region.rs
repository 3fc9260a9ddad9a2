//! A region, as a message.

use offramp_engine::range::SafeRegion;
use offramp_map::walk::Outline;
use offramp_map::{Network, polyline};
use offramp_proto::v1 as pb;

use crate::snapshot::Snapshot;
use crate::wire;

/// A safe region's exits, and on request the region itself.
pub(super) fn with_exits(
    snapshot: &Snapshot,
    mut region: SafeRegion<'_>,
    include_stretches: bool,
) -> pb::SafeRegion {
    let exits = region.exits().iter().map(|exit| pb::Exit {
        road: snapshot.network.number(exit.position.road).0,
        offset_mm: exit.position.offset.0,
        direction: wire::direction(exit.direction).into(),
        horizon: exit.horizon,
    });
    let exits = exits.collect();
    let drawn =
        if include_stretches { drawn(snapshot, region.outline()) } else { Default::default() };
    pb::SafeRegion { exits, ..drawn }
}

/// A region's geometry, for a client with no map.
pub(super) fn drawn(snapshot: &Snapshot, outline: &Outline) -> pb::SafeRegion {
    pb::SafeRegion { stretches: stretches(&snapshot.network, outline), ..Default::default() }
}

fn stretches(network: &Network, outline: &Outline) -> Vec<pb::Stretch> {
    let stretches = outline.legs().iter().filter_map(|leg| {
        let stretch = leg.inside()?;
        Some(pb::Stretch {
            road: network.number(stretch.road).0,
            from_mm: stretch.from.0,
            to_mm: stretch.to.0,
            polyline: polyline::encode(&network.stretch_line(stretch)),
            from_joint: leg.from.0,
            to_joint: leg.to.0,
        })
    });
    stretches.collect()
}
