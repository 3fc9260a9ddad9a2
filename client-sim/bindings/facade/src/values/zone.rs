//! The shapes of zones.

use offramp_client_core::messages as pb;

use super::declare::record;
use super::{LatLon, all};

record! {
    /// A circle, or polygons that each have an outline and then their holes.
    Zone {
        centre: Option<LatLon> = default,
        radius_m: f64 = default,
        polygons: Vec<Vec<Vec<LatLon>>> = default,
    }
}

impl From<Zone> for pb::Zone {
    fn from(Zone { centre, radius_m, polygons }: Zone) -> Self {
        let circle = centre.map(|at| pb::zone::Circle { centre: Some(at.into()), radius_m });
        Self { circle, polygons: polygons.into_iter().map(polygon).collect(), ..Self::default() }
    }
}

fn polygon(rings: Vec<Vec<LatLon>>) -> pb::zone::Polygon {
    let rings = rings.into_iter().map(|points| pb::zone::Ring { points: all(points) });
    pb::zone::Polygon { rings: rings.collect() }
}
