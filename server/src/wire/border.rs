//! The border of a zone that a request gives.

use offramp_map::{Coordinate, Rings, Shape, ShapeError};
use offramp_proto::v1 as pb;
use tonic::Status;

use super::{coordinate_given, invalid, missing};

/// Its coordinates are valid. Whether it has an inside is known only once its shape is made.
#[derive(Debug)]
pub(crate) enum Border {
    /// With a radius in metres.
    Circle(Coordinate, f64),
    Polygons(Vec<Rings>),
}

/// Checks the zone in `field`.
pub(crate) fn border(field: &str, zone: &pb::Zone) -> Result<Border, Status> {
    if zone.circle.is_some() != zone.polygons.is_empty() {
        return Err(invalid(field, "it needs either a circle or polygons"));
    }
    if let Some(pb::zone::Circle { centre, radius_m }) = zone.circle {
        let field = &format!("{field}.circle.centre");
        let centre = coordinate_given(field, centre.ok_or_else(|| missing(field))?)?;
        return Ok(Border::Circle(centre, radius_m));
    }
    let field = &format!("{field}.polygons");
    let ring =
        |ring: &pb::zone::Ring| ring.points.iter().map(|&at| coordinate_given(field, at)).collect();
    let polygon = |polygon: &pb::zone::Polygon| polygon.rings.iter().map(ring).collect();
    zone.polygons.iter().map(polygon).collect::<Result<_, Status>>().map(Border::Polygons)
}

impl Border {
    /// A circle has none.
    pub(crate) fn polygons(&self) -> &[Rings] {
        if let Self::Polygons(polygons) = self { polygons } else { &[] }
    }

    pub(crate) fn shape(&self) -> Result<Shape, ShapeError> {
        match self {
            Self::Circle(centre, radius_m) => Shape::circle(*centre, *radius_m),
            Self::Polygons(polygons) => Shape::of_polygons(polygons.clone()),
        }
    }
}
