//! A zone's message.

use offramp_map::{Coordinate, Rings, Zone};
use offramp_proto::v1 as pb;

use crate::wire;

/// A zone as `ListZones` gives it, and as `PutZone` takes it.
pub fn zone_message(Zone { id, name, shape, .. }: &Zone) -> pb::Zone {
    let ring = |ring: &Vec<Coordinate>| pb::zone::Ring {
        points: ring.iter().copied().map(wire::coordinate).collect(),
    };
    let polygon = |rings: &Rings| pb::zone::Polygon { rings: rings.iter().map(ring).collect() };
    let (centre, radius_m) = shape.circle_around();
    let circle = pb::zone::Circle { centre: Some(wire::coordinate(centre)), radius_m };
    pb::Zone {
        id: id.clone(),
        name: name.clone(),
        circle: shape.polygons().is_empty().then_some(circle),
        polygons: shape.polygons().iter().map(polygon).collect(),
    }
}
