//! Between the messages of `types.proto` and the map's types. What comes in is checked, and an
//! error names the field.

use offramp_map::{Coordinate, Direction, Heading, Mm, Network, Place, Position, RoadNumber};
use offramp_proto::v1 as pb;
use tonic::Status;

use crate::snapshot::Snapshot;

/// The largest message that gRPC clients accept by default.
const MAX_MESSAGE_BYTES: usize = 4 << 20;

pub(crate) fn invalid(field: &str, cause: impl std::fmt::Display) -> Status {
    Status::invalid_argument(format!("{field}: {cause}"))
}

pub(crate) fn missing(field: &str) -> Status {
    Status::invalid_argument(format!("{field} is missing"))
}

pub(crate) fn length(field: &str, metres: f64) -> Result<Mm, Status> {
    Mm::from_metres(metres).ok_or_else(|| {
        invalid(field, format_args!("{metres:?} is not a length from 0 to 4,294 km"))
    })
}

/// Refuses an answer that a client would not accept.
pub(crate) fn check_size(answer: &impl prost::Message) -> Result<(), Status> {
    match answer.encoded_len() {
        ..=MAX_MESSAGE_BYTES => Ok(()),
        bytes => Err(Status::invalid_argument(format!(
            "the answer would take {bytes} bytes, past the limit of 4 MiB on a message; \
             ask for a smaller query.radius_m"
        ))),
    }
}

/// Where a request's `location` is on the roads, and its heading.
pub(crate) fn locate(
    snapshot: &Snapshot,
    location: Option<pb::Location>,
    min_version: Option<pb::DataVersion>,
) -> Result<(Position, Option<Heading>), Status> {
    let location = location.ok_or_else(|| missing("location"))?;
    let heading = location.heading_deg.map(|degrees| {
        Heading::from_degrees(degrees).ok_or_else(|| {
            invalid("location.heading_deg", format_args!("{degrees} is not an angle"))
        })
    });
    let heading = heading.transpose()?;
    let Snapshot { network, snapper, snap_limit, .. } = snapshot;
    let position = match location.at {
        None => return Err(missing("location.coordinate or location.position")),
        Some(pb::location::At::Position(pb::Position { road, offset_mm })) => {
            snapshot.require_same_map(min_version)?;
            (network.position(RoadNumber(road), Mm(offset_mm)))
                .map_err(|cause| invalid("location.position", cause))?
        }
        Some(pb::location::At::Coordinate(pb::LatLon { lat, lon })) => {
            let field = "location.coordinate";
            let coordinate =
                Coordinate::new(lat, lon).map_err(|cause| match Coordinate::new(lon, lat) {
                    Ok(_) => {
                        invalid(field, format_args!("{cause}; are latitude and longitude swapped?"))
                    }
                    Err(_) => invalid(field, cause),
                })?;
            (snapper.snap(network, coordinate, heading, *snap_limit))
                .map_err(|cause| invalid(field, cause))?
        }
    };
    Ok((position, heading))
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
        let pb::location::At::Coordinate(at) = location?.at? else { return None };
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
