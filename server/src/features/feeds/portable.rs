//! A feed in terms that outlive its map, for a replica that has another: a road by its line, as in the
//! store, and a vehicle by its coordinate.

use offramp_map::{Coordinate, Direction, Position};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;
use offramp_proto::v1::road_ref::Road;
use prost::Message;

use super::feed::Feed;
use super::traffic;
use crate::changes::{anchors, road_refs};
use crate::model::{Dataset, Graph, RoadPart};
use crate::store::format;
use crate::wire;

#[derive(Clone, PartialEq, Message)]
pub(super) struct PortableFeed {
    /// The map of the feed that it stands for, on which that feed counts instead. With 0 there is none.
    #[prost(fixed64, tag = "1")]
    pub(super) fingerprint: u64,
    #[prost(string, tag = "2")]
    pub(super) profile: String,
    #[prost(message, repeated, tag = "3")]
    pub(super) speeds: Vec<PortableSpeed>,
    #[prost(message, optional, tag = "4")]
    pub(super) places: Option<pb::MovePlacesRequest>,
}

#[derive(Clone, PartialEq, Message)]
pub(super) struct PortableSpeed {
    /// Its line is only the part that has the speed.
    #[prost(message, required, tag = "1")]
    pub(super) road: format::Road,
    /// Whether the speed is against that line.
    #[prost(bool, tag = "2")]
    pub(super) backward: bool,
    #[prost(double, tag = "3")]
    pub(super) kmh: f64,
    #[prost(double, tag = "4")]
    pub(super) ttl_s: f64,
}

impl PortableFeed {
    /// For a feed that a dataset has taken. It is `None` if the feed means the same on any map.
    pub(super) fn of(dataset: &Dataset, feed: &Feed) -> Option<Self> {
        let (profile, fingerprint) = feed.map();
        let named = dataset.graph(wire::profile(dataset, "", profile).ok()?);
        let mut portable = Self { fingerprint, profile: profile.to_owned(), ..Self::default() };
        match feed {
            // A coordinate would name the next street on a map that lacks its own.
            Feed::Traffic(feed) if !feed.speeds.iter().all(is_by_osm_id) => {
                for row in &feed.speeds {
                    let graph = traffic::graph_of(dataset, (named, &feed.profile), row);
                    let parts = road_refs::resolve(graph, "", row.road.as_ref(), feed.min_version);
                    let speed = |part| PortableSpeed::new(graph, part, row.kmh, feed.ttl_s);
                    portable.speeds.extend(parts.iter().flatten().map(speed));
                }
            }
            Feed::Places(feed) if feed.sightings.iter().any(is_by_position) => {
                let mut places = feed.clone();
                for location in places.sightings.iter_mut().filter_map(|it| it.location.as_mut()) {
                    if let Some(At::Position(at)) = location.at {
                        let at = wire::position_given(named, "", at, feed.min_version).ok()?;
                        *location = snapping_to(named, named.network.coordinate_at(at), Some(at));
                    }
                }
                portable.places = Some(places);
            }
            _ => return None,
        }
        Some(portable)
    }
}

impl PortableSpeed {
    pub(super) fn new(graph: &Graph, part: &RoadPart, kmh: f64, ttl_s: f64) -> Self {
        let backward = part.direction == Direction::Backward;
        Self { road: anchors::road_part(graph, part), backward, kmh, ttl_s }
    }
}

fn is_by_osm_id(row: &pb::Speed) -> bool {
    matches!(row.road.and_then(|it| it.road), Some(Road::OsmWay(_) | Road::OsmSegment(_)))
}

pub(super) fn is_by_position(sighting: &pb::Sighting) -> bool {
    matches!(sighting.location.and_then(|it| it.at), Some(At::Position(_)))
}

/// A coordinate, with its road's heading if it takes that to find the road again.
pub(super) fn snapping_to(
    graph: &Graph,
    coordinate: Coordinate,
    position: Option<Position>,
) -> pb::Location {
    let is_missed = |at: &Position| {
        !wire::snap_stop(graph, coordinate, None).is_ok_and(|found| found.road == at.road)
    };
    let heading = |at| graph.network.heading_at(at, Direction::Forward).degrees();
    pb::Location {
        at: Some(At::Coordinate(wire::coordinate(coordinate))),
        heading_deg: position.filter(is_missed).map(heading),
    }
}
