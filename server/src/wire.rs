//! Between the messages of `types.proto` and the map's types. What comes in is checked, and an
//! error names the field.

use std::fmt::Display;

use offramp_map::{Coordinate, Direction, Heading, Mm, Network, Place, Position, RoadNumber};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;
use tonic::{Code, Status};

use crate::state::Snapshot;

/// The largest message that gRPC clients accept by default, less room for a version and a sequence.
pub(crate) const MAX_ANSWER_BYTES: usize = (4 << 20) - 64;

pub(crate) fn invalid(field: impl Display, cause: impl Display) -> Status {
    Status::invalid_argument(format!("{field}: {cause}"))
}

pub(crate) fn missing(field: impl Display) -> Status {
    Status::invalid_argument(format!("{field} is missing"))
}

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

/// Users' text for a status, which travels in a header. Clients refuse large headers.
pub(crate) fn quoted(text: &str) -> String {
    format!("{:?}", text.chars().take(100).collect::<String>())
}

/// Refuses a name that is not among the `known` names of its `kind`.
pub(crate) fn unknown<'a>(
    field: &str,
    kind: &str,
    name: &str,
    known: impl Iterator<Item = &'a str>,
) -> Status {
    let mut known = known.collect::<Vec<_>>().join(", ");
    match known.char_indices().nth(600) {
        Some((end, _)) => known.replace_range(end.., "..."),
        None if known.is_empty() => known.push_str("none"),
        None => {}
    }
    if name.is_empty() {
        return Status::invalid_argument(format!("{field} is missing; the {kind}s are: {known}"));
    }
    let name = quoted(name);
    Status::not_found(format!("{field}: there is no {kind} {name}; the {kind}s are: {known}"))
}

/// Refuses an answer that a client would not accept.
pub(crate) fn check_size(answer: &impl prost::Message, advice: &str) -> Result<(), Status> {
    match answer.encoded_len() {
        ..=MAX_ANSWER_BYTES => Ok(()),
        bytes => Err(Status::invalid_argument(format!(
            "the answer would take {bytes} bytes, past the limit of 4 MiB on a message; {advice}"
        ))),
    }
}

/// The version for a stream's next message: none if the stream has been `told` of it.
pub(crate) fn if_new(
    told: &mut Option<pb::DataVersion>,
    version: pb::DataVersion,
) -> Option<pb::DataVersion> {
    Some(version).filter(|&version| told.replace(version) != Some(version))
}

/// Whether a change to the data could cure a refusal.
pub(crate) fn may_pass(refusal: &Status) -> bool {
    matches!(refusal.code(), Code::NotFound | Code::Unavailable)
}

/// Where a location is on the roads, and its heading.
pub(crate) fn locate(
    snapshot: &Snapshot,
    field: &str,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
) -> Result<(Position, Option<Heading>), Status> {
    let location = location.ok_or_else(|| missing(field))?;
    let heading = location.heading_deg.map(|degrees| {
        Heading::from_degrees(degrees).ok_or_else(|| {
            invalid(
                format_args!("{field}.heading_deg"),
                format_args!("{degrees:?} is not an angle"),
            )
        })
    });
    let heading = heading.transpose()?;
    let Snapshot { network, snapper, snap_limit, .. } = snapshot;
    let position = match location.at {
        None => return Err(missing(format_args!("{field}.coordinate or {field}.position"))),
        Some(At::Position(at)) => position_given(snapshot, field, at, min_version)?,
        Some(At::Coordinate(at)) => snapper
            .snap(network, coordinate_given(field, at)?, heading, *snap_limit)
            .map_err(|cause| invalid(format_args!("{field}.coordinate"), cause))?,
    };
    Ok((position, heading))
}

/// Where a location is on the globe. It need not be near a road.
pub(crate) fn point(
    snapshot: &Snapshot,
    field: &str,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
) -> Result<Coordinate, Status> {
    if let Some(At::Coordinate(at)) = location.and_then(|location| location.at) {
        return coordinate_given(field, at);
    }
    Ok(snapshot.network.coordinate_at(locate(snapshot, field, location, min_version)?.0))
}

/// Checks the `position` of the message in `field`.
pub(crate) fn position_given(
    snapshot: &Snapshot,
    field: &str,
    pb::Position { road, offset_mm }: pb::Position,
    min_version: Option<pb::DataVersion>,
) -> Result<Position, Status> {
    snapshot.require_same_map(min_version)?;
    (snapshot.network.position(RoadNumber(road), Mm(offset_mm)))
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

pub(crate) fn coordinate(coordinate: Coordinate) -> pb::LatLon {
    pb::LatLon { lat: coordinate.lat(), lon: coordinate.lon() }
}

pub(crate) fn position(network: &Network, position: Position) -> pb::Position {
    pb::Position { road: network.number(position.road).0, offset_mm: position.offset.0 }
}

pub(crate) fn direction(direction: Direction) -> pb::Direction {
    match direction {
        Direction::Forward => pb::Direction::Forward,
        Direction::Backward => pb::Direction::Backward,
    }
}

pub(crate) fn place(network: &Network, place: &Place) -> pb::Place {
    pb::Place {
        id: place.id.clone(),
        name: place.name.clone(),
        coordinate: Some(coordinate(place.coordinate)),
        position: place.position.map(|at| position(network, at)),
        properties: place.properties.iter().cloned().collect(),
    }
}

/// Why a request that was made at `location` has no answer.
pub(crate) fn problem(
    snapshot: &Snapshot,
    status: &Status,
    location: Option<pb::Location>,
) -> pb::Problem {
    let clearance_m = || {
        let At::Coordinate(at) = location?.at? else { return None };
        let at = Coordinate::new(at.lat, at.lon).ok()?;
        let metres = snapshot.snapper.metres_to_road(&snapshot.network, at)?;
        Some((metres - snapshot.snap_limit.metres()).max(0.0))
    };
    pb::Problem {
        code: status.code().into(),
        message: status.message().to_owned(),
        clearance_m: clearance_m().unwrap_or(0.0),
    }
}
