//! All that can be reached within some limits.

use offramp_client_core::messages as pb;

use super::declare::record;
use super::{LatLon, Location, Problem, Stretch, decode_polyline};

record! {
    /// Up to 16 limits, as either times or distances.
    IsochroneQuery {
        durations_s: Vec<f64> = default,
        distances_m: Vec<f64> = default,
        /// All from which the location can be reached, and not all that can be reached from it.
        to_client: bool = default,
        /// How far polygons reach from a road. Default: 100 m.
        buffer_m: Option<f64> = default,
        /// Gives the roads too.
        include_stretches: bool = default,
        /// As in a trip.
        profile: String = default,
    }
}

record! {
    /// What lies within one limit.
    Contour {
        /// Each has an outline and then its holes, as in a zone. A ring ends with its first point.
        polygons: Vec<Vec<Vec<LatLon>>>,
        /// If the query asks for them: the parts of roads that are reached.
        stretches: Vec<Stretch>,
        /// The line of each stretch, as an encoded polyline of precision 6.
        polylines: Vec<String>,
    }
}

impl IsochroneQuery {
    pub(crate) fn request(self, at: Location) -> Result<pb::IsochroneRequest, Problem> {
        let travel = if self.to_client { pb::Travel::ToClient } else { pb::Travel::Unspecified };
        Ok(pb::IsochroneRequest {
            location: at.message()?,
            durations_s: self.durations_s,
            distances_m: self.distances_m,
            travel: travel.into(),
            profile: self.profile,
            buffer_m: self.buffer_m,
            omit_stretches: !self.include_stretches,
            include_polylines: self.include_stretches,
            ..Default::default()
        })
    }
}

impl Contour {
    /// One for each of the answer's, which are whole.
    pub(crate) fn all(contours: Vec<pb::Contour>) -> Result<Vec<Self>, Problem> {
        contours.into_iter().map(Self::of).collect()
    }

    fn of(given: pb::Contour) -> Result<Self, Problem> {
        let mut contour = Self { polygons: vec![], stretches: vec![], polylines: vec![] };
        for polygon in given.polygons {
            let rings = polygon.rings.iter().map(|ring| decode_polyline(ring));
            contour.polygons.push(rings.collect::<Result<_, _>>()?);
        }
        for mut stretch in given.stretches {
            contour.polylines.push(std::mem::take(&mut stretch.polyline));
            contour.stretches.push(stretch.into());
        }
        Ok(contour)
    }
}
