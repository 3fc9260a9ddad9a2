//! The city's safety layers. Incidents crowd round hot spots: other ones by night than by day.

use rand::RngExt;

use super::Random;
use crate::safety::{Hours, IncidentFilter, Scale, Scoring};
use crate::scatter::Scatter;
use crate::{Coordinate, Mm, Network};

const JUNCTIONS_AN_INCIDENT: usize = 30;
const INCIDENTS_A_HOT_SPOT: usize = 25;
/// The share of incidents that belong to no hot spot.
const LONE_SHARE: f64 = 0.15;
/// How far an incident may lie from its hot spot: about 600 m.
const SPREAD_DEGREES: f64 = 0.005;
const RADIUS: Mm = Mm(200_000);
const DAWN: u16 = 5 * 60;
const DUSK: u16 = 22 * 60;

/// The name of each of the two layers, and how it counts.
pub(crate) fn scorings() -> [(&'static str, Scoring); 2] {
    [("day", DAWN, DUSK), ("night", DUSK, DAWN)].map(|(name, from, to)| {
        let filter = IncidentFilter { hours: Some(Hours { from, to }), kinds: Vec::new() };
        (name, Scoring { radius: RADIUS, scale: Scale::Quantile, filter })
    })
}

pub(super) fn day_and_night(network: &Network, rng: &mut Random) -> [Vec<Coordinate>; 2] {
    let roads = Scatter::along(network, |_| true).expect("a city has roads");
    [(); 2].map(|()| {
        let count = network.junction_count().div_ceil(JUNCTIONS_AN_INCIDENT);
        let anywhere = |rng: &mut Random| network.coordinate_at(roads.position(rng));
        let spots: Vec<_> =
            (0..count.div_ceil(INCIDENTS_A_HOT_SPOT)).map(|_| anywhere(rng)).collect();
        let incidents = (0..count).filter_map(|_| {
            if rng.random_bool(LONE_SHARE) {
                return Some(anywhere(rng));
            }
            let spot = spots[rng.random_range(0..spots.len())];
            let mut stray = || (rng.random::<f64>() - rng.random::<f64>()) * SPREAD_DEGREES;
            Coordinate::new(spot.lat() + stray(), spot.lon() + stray()).ok()
        });
        incidents.collect()
    })
}
