//! Checks the parts that many requests share: lengths, locations, layers' names and versions.

use offramp_map::{Coordinate, Direction, Heading, Mm, Position, RoadNumber, SnapError};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;
use tonic::Status;

use super::{invalid, missing, unknown};
use crate::model::{Dataset, Graph, ProfileId, ScoreLayer, ZoneLayer};

pub(crate) fn length(field: &str, metres: f64) -> Result<Mm, Status> {
    Mm::from_metres(metres).ok_or_else(|| {
        invalid(field, format_args!("{metres:?} is not a length from 0 to 4,294 km"))
    })
}

/// A length that may be more than any one road or radius, in millimetres. It stops short of where sums
/// would overflow, and far beyond any trip.
pub(crate) fn long_length(field: &str, metres: f64) -> Result<u64, Status> {
    match metres {
        0.0..f64::INFINITY => Ok((metres.min(1e12) * 1000.0).round() as u64),
        _ => Err(invalid(field, format_args!("{metres:?} is not a length"))),
    }
}

/// A number that is finite and not negative.
pub(crate) fn amount(field: &str, number: f64) -> Result<f64, Status> {
    match number {
        0.0..f64::INFINITY => Ok(number),
        _ => Err(invalid(field, format_args!("{number:?} is not a number from 0 up"))),
    }
}

/// iOS reports an unknown heading as -1, and a browser as NaN. Apps pass both on as they are.
pub(crate) fn heading(field: &str, degrees: Option<f64>) -> Result<Option<Heading>, Status> {
    let Some(degrees) = degrees.filter(|&degrees| degrees != -1.0 && !degrees.is_nan()) else {
        return Ok(None);
    };
    Heading::from_degrees(degrees).map(Some).ok_or_else(|| {
        invalid(format_args!("{field}.heading_deg"), format_args!("{degrees:?} is not an angle"))
    })
}

/// Where a traveller is on the roads, and the heading.
pub(crate) fn locate(
    graph: &Graph,
    field: &str,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
) -> Result<(Position, Option<Heading>), Status> {
    let Graph { network, snapper, snap_limit, .. } = graph;
    locate_by(graph, field, location, min_version, |at, heading| {
        snapper.snap(network, at, heading, *snap_limit)
    })
}

/// The same for an end of a route.
pub(crate) fn locate_stop(
    graph: &Graph,
    field: &str,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
) -> Result<(Position, Option<Heading>), Status> {
    locate_by(graph, field, location, min_version, |at, heading| snap_stop(graph, at, heading))
}

/// A heading shows that an end of a route is a traveller's, who may be on any road.
pub(crate) fn snap_stop(
    graph: &Graph,
    at: Coordinate,
    heading: Option<Heading>,
) -> Result<Position, SnapError> {
    let Graph { network, snapper, snap_limit, .. } = graph;
    match heading {
        Some(_) => snapper.snap(network, at, heading, *snap_limit),
        None => snapper.snap_stop(network, at, *snap_limit),
    }
}

/// Checks a location, and has `snap` put a coordinate on the roads.
pub(crate) fn locate_by<P: From<Position>>(
    graph: &Graph,
    field: &str,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
    snap: impl FnOnce(Coordinate, Option<Heading>) -> Result<P, SnapError>,
) -> Result<(P, Option<Heading>), Status> {
    let location = location.ok_or_else(|| missing(field))?;
    let heading = heading(field, location.heading_deg)?;
    let position = match location.at {
        None => return Err(missing(format_args!("{field}.coordinate or {field}.position"))),
        Some(At::Position(at)) => position_given(graph, field, at, min_version)?.into(),
        Some(At::Coordinate(at)) => snap(coordinate_given(field, at)?, heading)
            .map_err(|cause| invalid(format_args!("{field}.coordinate"), cause))?,
    };
    Ok((position, heading))
}

/// Where a location is on the globe. It need not be near a road.
pub(crate) fn point(
    graph: &Graph,
    field: &str,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
) -> Result<Coordinate, Status> {
    if let Some(At::Coordinate(at)) = location.and_then(|location| location.at) {
        return coordinate_given(field, at);
    }
    Ok(graph.network.coordinate_at(locate(graph, field, location, min_version)?.0))
}

/// Checks the `position` of the message in `field`.
pub(crate) fn position_given(
    graph: &Graph,
    field: &str,
    pb::Position { road, offset_mm }: pb::Position,
    min_version: Option<pb::DataVersion>,
) -> Result<Position, Status> {
    require_same_map(graph, min_version)?;
    (graph.network.position(RoadNumber(road), Mm(offset_mm)))
        .map_err(|cause| invalid(format_args!("{field}.position"), cause))
}

/// Checks the `coordinate` of the message in `field`.
pub(crate) fn coordinate_given(
    field: &str,
    pb::LatLon { lat, lon }: pb::LatLon,
) -> Result<Coordinate, Status> {
    Coordinate::new(lat, lon).map_err(|cause| {
        let hint =
            Coordinate::new(lon, lat).map_or("", |_| "; are latitude and longitude swapped?");
        invalid(format_args!("{field}.coordinate"), format_args!("{cause}{hint}"))
    })
}

pub(crate) fn direction_given(direction: pb::Direction) -> Option<Direction> {
    match direction {
        pb::Direction::Forward => Some(Direction::Forward),
        pb::Direction::Backward => Some(Direction::Backward),
        pb::Direction::Unspecified => None,
    }
}

/// Finds a profile by the name in a request's `field`. An empty name means the server's first.
pub(crate) fn profile(dataset: &Dataset, field: &str, name: &str) -> Result<ProfileId, Status> {
    let mut graphs = dataset.graphs().iter();
    let known = graphs.clone().map(|graph| graph.traveller.name());
    let found = graphs.find(|graph| name.is_empty() || graph.traveller.name() == name);
    found.map(|graph| graph.profile).ok_or_else(|| unknown(field, "profile", name, known))
}

/// The same for a request's `profile_index`.
pub(crate) fn profile_at(dataset: &Dataset, index: u32) -> Result<ProfileId, Status> {
    let graphs = dataset.graphs();
    graphs.get(index as usize).map(|graph| graph.profile).ok_or_else(|| {
        let known = graphs.iter().enumerate().map(|(at, it)| format!("{at} ({})", it.traveller));
        let known = Vec::from_iter(known).join(", ");
        Status::not_found(format!(
            "profile_index: there is no profile {index}; the profiles are: {known}"
        ))
    })
}

/// Finds a safety layer by the name in a request's `field`.
pub(crate) fn score_layer<'a>(
    graph: &'a Graph,
    field: &str,
    name: &str,
) -> Result<&'a ScoreLayer, Status> {
    let known = graph.safety.iter().map(|found| found.layer.name());
    graph.score_layer(name).ok_or_else(|| unknown(field, "safety layer", name, known))
}

/// The same for a layer of zones.
pub(crate) fn zone_layer<'a>(
    dataset: &'a Dataset,
    field: &str,
    name: &str,
) -> Result<&'a ZoneLayer, Status> {
    let known = dataset.zones.keys().map(|name| &**name);
    dataset.zones.get(name).ok_or_else(|| unknown(field, "zone layer", name, known))
}

/// Whether a dataset is as new as a request needs.
pub(crate) fn satisfies(dataset: &Dataset, min_version: Option<pb::DataVersion>) -> bool {
    min_version
        .is_none_or(|needed| needed.epoch != dataset.epoch || needed.number <= dataset.version)
}

/// Checks the same.
pub(crate) fn require_version(
    dataset: &Dataset,
    min_version: Option<pb::DataVersion>,
) -> Result<(), Status> {
    if satisfies(dataset, min_version) {
        return Ok(());
    }
    let (needed, number) = (min_version.unwrap_or_default().number, dataset.version);
    Err(Status::unavailable(format!("min_version is {needed}, and the data is at {number}")))
}

/// Checks that a request's road numbers are of this map. It need not say which map they are of, unless the
/// server requires that.
pub(crate) fn require_same_map(
    graph: &Graph,
    min_version: Option<pb::DataVersion>,
) -> Result<(), Status> {
    let (theirs, ours) =
        (min_version.unwrap_or_default().map_fingerprint, graph.network.fingerprint());
    if theirs == ours || theirs == 0 && !graph.requires_fingerprint {
        return Ok(());
    } else if theirs == 0 {
        return Err(Status::failed_precondition(
            "min_version.map_fingerprint is missing; this server takes road numbers only with the \
             fingerprint of the map that they are of (--require-fingerprint)",
        ));
    }
    Err(Status::failed_precondition(format!(
        "min_version.map_fingerprint is {theirs:016x}, and the server's map is {ours:016x}; \
         fetch the map again, or send a coordinate"
    )))
}

/// A `min_version` on a stream that has been answered from `graph`. Its client has been told the map,
/// which a stream never changes, and so need not name it again.
pub(crate) fn on_known_map(
    graph: &Graph,
    min_version: Option<pb::DataVersion>,
) -> Option<pb::DataVersion> {
    let mut version = min_version.unwrap_or_default();
    if version.map_fingerprint == 0 {
        version.map_fingerprint = graph.network.fingerprint();
    }
    Some(version)
}
