//! All the roads at a junction that a leg passes, as OSRM's API lists them.

use offramp_map::{Network, Stretch};

use super::junction::Junction;
use crate::route::Topology;

/// Bearings are in degrees clockwise from north, and may be below 0.
#[derive(Clone, Debug)]
pub struct Intersection {
    /// The traveller's, on the way in and on the way out.
    pub bearings: [f32; 2],
    /// Whether the way out is the way back.
    pub turns_round: bool,
    /// Each other road's, away from the junction, and whether the traveller could take it.
    pub others: Vec<(f32, bool)>,
}

impl Intersection {
    /// `None` if the leg just carries on in mid-road.
    pub fn between(
        network: &Network,
        topology: &Topology,
        before: Stretch,
        after: Stretch,
    ) -> Option<Self> {
        let junction = Junction::between(network, topology, before, after)?;
        let ways_on = junction.other_ways_on().map(|link| {
            (junction.arm(link), !network.is_link_closed(link) && !junction.is_banned(link))
        });
        let arms = ways_on.chain(junction.arms_in().map(|arm| (arm, false)));
        Some(Self {
            bearings: junction.bearings,
            turns_round: junction.turns_round(),
            others: arms
                .map(|(arm, is_open)| (junction.bearings[0] + arm.angle, is_open))
                .collect(),
        })
    }
}
