//! A leg's manoeuvres, as found junction by junction.

use offramp_map::{Network, RoadDetails, Stretch};

use super::junction::Junction;
use super::vocabulary::{Modifier, StepType};
use super::{bearing, roundabout};

/// Something to do or to notice on the way. It may span several junctions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre<'a> {
    pub(super) kind: StepType,
    pub(super) modifier: Modifier,
    /// The indices of the stretches that follow its first junction and its last.
    pub(super) span: [usize; 2],
    /// The metres from the start of the leg to those two.
    pub(super) along_m: [f64; 2],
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
pub(super) fn find<'a>(network: &'a Network, stretches: &[Stretch]) -> Vec<Manoeuvre<'a>> {
    let mut found = Vec::with_capacity(stretches.len() / 2);
    let (mut along_m, mut exits_passed) = (0.0, 0);
    for (index, pair) in stretches.windows(2).enumerate() {
        along_m += pair[0].length().metres();
        let Some(junction) = Junction::between(network, pair[0], pair[1]) else { continue };
        let (from, onto) = (junction.from, junction.onto);
        let manoeuvre = |(kind, modifier)| Manoeuvre {
            kind,
            modifier,
            span: [index + 1; 2],
            along_m: [along_m; 2],
            bearings: junction.bearings(),
            from,
            onto,
            exit: 0,
        };
        match [pair[0], pair[1]].map(|stretch| roundabout::is_ring(network, stretch.road)) {
            [false, false] => found.extend(junction.manoeuvre().map(manoeuvre)),
            [false, true] => {
                exits_passed = 0;
                found.push(manoeuvre((StepType::Roundabout, roundabout::modifier(&junction))));
            }
            [true, true] => exits_passed += u32::from(roundabout::has_exit(&junction)),
            [true, false] => {
                let exit = manoeuvre((StepType::ExitRoundabout, roundabout::modifier(&junction)));
                let exit = Manoeuvre { exit: exits_passed + 1, ..exit };
                roundabout::leave(network, pair[0].road, exit, &mut found);
            }
        }
    }
    found
}
