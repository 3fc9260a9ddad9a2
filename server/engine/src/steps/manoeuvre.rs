//! A leg's manoeuvres, as found junction by junction.

use offramp_map::{Network, RoadDetails, Stretch};

use super::cache::CachedManoeuvre;
use super::junction::Junction;
use super::vocabulary::{Modifier, StepType};
use super::{bearing, choice, roundabout};
use crate::route::Topology;

/// Something to do or to notice on the way. It may span several junctions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre<'a> {
    pub(super) kind: StepType,
    pub(super) modifier: Modifier,
    /// The indices of the stretches that follow its first junction and its last.
    pub(super) span: [usize; 2],
    /// The metres from the start of the leg to its first junction.
    pub(super) along_m: f64,
    /// The bearings before and after it.
    pub(super) bearings: [f32; 2],
    pub(super) from: &'a RoadDetails,
    pub(super) onto: &'a RoadDetails,
    /// At a roundabout, from 1. Otherwise 0.
    pub(super) exit: u32,
}

impl Manoeuvre<'_> {
    /// Degrees to the right.
    pub(super) fn angle(&self) -> f32 {
        bearing::angle(self.bearings[0], self.bearings[1])
    }
}

/// The manoeuvres between a leg's departure and its arrival, in order.
pub(super) fn find<'a>(
    network: &'a Network,
    topology: &Topology,
    stretches: &[Stretch],
) -> Vec<Manoeuvre<'a>> {
    let cache = topology.step_cache.slots(network);
    let mut found = Vec::with_capacity(stretches.len() / 2);
    let (mut along_mm, mut exits_passed) = (0, 0);
    for (index, (&before, &after)) in stretches.iter().zip(stretches.iter().skip(1)).enumerate() {
        along_mm += u64::from(before.length().0);
        if cache.needs_no_step(before, after) {
            continue;
        }
        let manoeuvre = |CachedManoeuvre { kind, modifier, bearings }| Manoeuvre {
            kind,
            modifier,
            span: [index + 1; 2],
            along_m: along_mm as f64 / 1000.0,
            bearings,
            from: network.details(before.road),
            onto: network.details(after.road),
            exit: 0,
        };
        if let Some(verdict) = cache.verdict(before, after) {
            found.push(manoeuvre(verdict));
            continue;
        }
        let rings =
            [roundabout::is_ring(network, before.road), roundabout::is_ring(network, after.road)];
        if rings == [true; 2] {
            exits_passed += u32::from(roundabout::has_exit(network, before));
            continue;
        }
        let Some(junction) = Junction::between(network, topology, before, after) else { continue };
        let verdict =
            |(kind, modifier)| CachedManoeuvre { kind, modifier, bearings: junction.bearings };
        let at_ring = |kind| manoeuvre(verdict((kind, roundabout::modifier(&junction))));
        match rings {
            [false, false] => {
                let verdict = choice::at(&junction).map(verdict);
                cache.note(before, after, verdict);
                found.extend(verdict.map(manoeuvre));
            }
            [false, true] => {
                exits_passed = 0;
                found.push(at_ring(StepType::Roundabout));
            }
            [true, _] => {
                let exit =
                    Manoeuvre { exit: exits_passed + 1, ..at_ring(StepType::ExitRoundabout) };
                roundabout::leave(network, before.road, exit, &mut found);
            }
        }
    }
    found
}
