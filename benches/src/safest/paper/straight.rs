//! Straight lines as lower bounds on routes.

use offramp_map::{JunctionId, Network};

/// Junctions as points in space, scaled so that no road is shorter than the line between its ends.
#[derive(Debug)]
pub(super) struct Straight(Vec<[f64; 3]>);

impl Straight {
    pub(super) fn new(network: &Network) -> Self {
        let on_globe = |junction| {
            let at = network.coordinate(junction);
            let (lat, lon) = (at.lat().to_radians(), at.lon().to_radians());
            [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
        };
        let unit = Self(network.junctions().map(on_globe).collect());
        let ratios = network.roads().map(|road| network.road(road));
        let ratios = ratios.map(|road| f64::from(road.length.0) / unit.mm(road.from, road.to));
        let scale = ratios.fold(1e10, f64::min) * (1.0 - 1e-4);
        Self(unit.0.iter().map(|point| point.map(|axis| axis * scale)).collect())
    }

    pub(super) fn point(&self, junction: JunctionId) -> [f64; 3] {
        self.0[junction.index()]
    }

    /// No route between two junctions is shorter.
    #[inline]
    pub(super) fn mm(&self, from: JunctionId, to: JunctionId) -> f64 {
        let (from, to) = (self.point(from), self.point(to));
        (0..3).map(|axis| (from[axis] - to[axis]).powi(2)).sum::<f64>().sqrt()
    }
}
