//! The messages that many answers share.

use offramp_map::{
    Coordinate, Direction, Link, Network, Place, Position, Rings, RoadDetails, RoadId, Stretch,
    Zone,
};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;
use tonic::Status;

use crate::model::{Dataset, Graph};

/// A dataset's version, for a client of one of its graphs.
pub(crate) fn version(dataset: &Dataset, graph: &Graph) -> pb::DataVersion {
    let map_fingerprint = graph.network.fingerprint();
    pb::DataVersion { number: dataset.version, epoch: dataset.epoch, map_fingerprint }
}

/// The version for a stream's next message: none if it is the one that was last sent.
pub(crate) fn if_new(
    last_sent: &mut Option<pb::DataVersion>,
    version: pb::DataVersion,
) -> Option<pb::DataVersion> {
    Some(version).filter(|&version| last_sent.replace(version) != Some(version))
}

pub(crate) fn coordinate(coordinate: Coordinate) -> pb::LatLon {
    pb::LatLon { lat: coordinate.lat(), lon: coordinate.lon() }
}

pub(crate) fn position(network: &Network, position: Position) -> pb::Position {
    pb::Position { road: network.number(position.road).0, offset_mm: position.offset.0 }
}

pub(crate) fn stretch(network: &Network, Stretch { road, from, to }: Stretch) -> pb::Stretch {
    pb::Stretch { road: network.number(road).0, from_mm: from.0, to_mm: to.0, ..Default::default() }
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
    graph: &Graph,
    status: &Status,
    location: Option<pb::Location>,
) -> pb::Problem {
    let clearance_m = || {
        let At::Coordinate(at) = location?.at? else { return None };
        let at = Coordinate::new(at.lat, at.lon).ok()?;
        let metres = graph.snapper.metres_to_road(&graph.network, at)?;
        Some((metres - graph.snap_limit.metres()).max(0.0))
    };
    pb::Problem {
        code: status.code().into(),
        message: status.message().to_owned(),
        clearance_m: clearance_m().unwrap_or(0.0),
    }
}

pub(crate) fn road(network: &Network, id: RoadId) -> pb::Road {
    let road = network.road(id);
    let speeds = [Direction::Forward, Direction::Backward].map(|way| network.speed_toward(id, way));
    // A client that knows of no backward speed learns it from the live ones.
    let backward =
        Some(network.usual_speed(id, Direction::Backward)).filter(|&it| it != road.speed);
    let live_speeds =
        speeds.into_iter().filter(|_| speeds != [road.speed; 2] || backward.is_some());
    pb::Road {
        number: network.number(id).0,
        from_junction: road.from.0,
        to_junction: road.to.0,
        length_mm: road.length.0,
        oneway: road.oneway,
        speed_kmh: road.speed.kmh() as f32,
        line_e7: line_e7(network, id),
        osm_way: network.osm_way(id),
        osm_from_node: network.osm_node(road.from),
        osm_to_node: network.osm_node(road.to),
        no_through: network.is_no_through(id),
        bans: network.bans_from(id).map(|links| ban(network, links)).collect(),
        live_speeds_kmh: live_speeds.map(|speed| speed.kmh() as f32).collect(),
        backward_speed_kmh: backward.map(|speed| speed.kmh() as f32),
        details: Some(network.details(id)).filter(|&it| *it != RoadDetails::default()).map(details),
        closed: (road.directions().iter().filter(|&&way| network.is_closed_toward(id, way)))
            .map(|&way| direction(way).into())
            .collect(),
    }
}

/// Latitude and longitude in turn, each as the difference from the point before.
pub(crate) fn line_e7(network: &Network, id: RoadId) -> Vec<i64> {
    let steps = network.line(id).iter().scan([0; 2], |last: &mut [i64; 2], point| {
        let [lat, lon] = point.e7().map(i64::from);
        let [last_lat, last_lon] = std::mem::replace(last, [lat, lon]);
        Some([lat - last_lat, lon - last_lon])
    });
    steps.flatten().collect()
}

fn details(details: &RoadDetails) -> pb::RoadDetails {
    let [forward_destinations, backward_destinations] = details.destinations.clone();
    pb::RoadDetails {
        name: details.name.clone(),
        r#ref: details.reference.clone(),
        class: details.class.name().to_owned(),
        forward_destinations,
        backward_destinations,
        roundabout: details.is_roundabout,
        link: details.is_link,
        tunnel: details.is_tunnel,
        bridge: details.is_bridge,
        motorroad: details.is_motorroad,
        toll: details.is_toll,
        lit: details.is_lit,
    }
}

fn ban(network: &Network, links: &[Link]) -> pb::Ban {
    let step = |link: &Link| pb::ban::Step {
        road: network.number(link.road()).0,
        direction: direction(link.direction()).into(),
    };
    pb::Ban { steps: links.iter().map(step).collect() }
}

/// A zone as `ListZones` gives it, and as `PutZone` takes it.
pub fn zone_message(Zone { id, name, shape, alpha, .. }: &Zone) -> pb::Zone {
    let ring = |ring: &Vec<Coordinate>| pb::zone::Ring {
        points: ring.iter().copied().map(coordinate).collect(),
    };
    let polygon = |rings: &Rings| pb::zone::Polygon { rings: rings.iter().map(ring).collect() };
    let (centre, radius_m) = shape.circle_around();
    let circle = pb::zone::Circle { centre: Some(coordinate(centre)), radius_m };
    pb::Zone {
        id: id.clone(),
        name: name.clone(),
        circle: shape.polygons().is_empty().then_some(circle),
        polygons: shape.polygons().iter().map(polygon).collect(),
        alpha: *alpha,
    }
}
