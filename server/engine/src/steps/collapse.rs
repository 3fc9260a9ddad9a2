//! Joins the manoeuvres that a traveller takes as one.
//!
//! A map draws one crossroads as several junctions where a street has two carriageways, a slip road
//! or sidewalks. The joined manoeuvre is at the first of them, and has the angle of the whole.

use offramp_map::{Mm, Network, Stretch};

use super::bearing;
use super::manoeuvre::Manoeuvre;
use super::street::{is_fast, is_landmark, is_named, is_path, is_same};
use super::vocabulary::{Modifier, SLIGHT, StepType};

/// Junctions this near each other may be parts of one crossroads.
const CROSSROADS_M: f64 = 30.0;
/// The widest median of a dual carriageway.
const MEDIAN_M: f64 = 45.0;
/// A name that lasts no longer than this before the next manoeuvre is not worth a step.
const SHORT_NAME_M: f64 = 100.0;
/// The longest slip road that is part of the turn that it cuts short.
const SLIP_ROAD_M: f64 = 120.0;
/// Two turns this near each other are one, whatever their sides.
const JOG_M: f64 = 4.0;
/// The same for a walker, whose sidewalk is drawn with a jog to each crossing.
const PATH_JOG_M: f64 = 15.0;
/// Less than this of a road, at an end of a leg, is no travel on it.
const STUB: Mm = Mm(1_000);
/// A change of direction by this many degrees leads back the way that one came.
const REVERSAL: f32 = 135.0;
/// A street that curves by this many degrees through a junction does not go straight on.
const CURVE: f32 = 20.0;

/// Joins manoeuvres, and then drops those that say nothing new.
pub(super) fn collapse(network: &Network, stretches: &[Stretch], found: &mut Vec<Manoeuvre<'_>>) {
    found.dedup_by(|second, first| {
        let whole = Pair { network, stretches, first, second }.joined();
        whole.map(|whole| *first = whole).is_some()
    });
    let Some(start) = stretches.first() else { return };
    let mut told = network.details(start.road);
    found.retain_mut(|manoeuvre| {
        let Manoeuvre { kind, modifier, onto, span, .. } = *manoeuvre;
        let stays = is_same(told, onto);
        manoeuvre.kind = match kind {
            StepType::NewName if !is_landmark(onto) && (stays || !is_named(onto)) => return false,
            StepType::Continue if !stays && modifier != Modifier::UTurn => StepType::Turn,
            StepType::Turn if stays => StepType::Continue,
            _ => kind,
        };
        if modifier == Modifier::Straight && is_plain(manoeuvre) && !is_path(onto) {
            let angle = bearing::wide_angle(network, &stretches[..span[0]], &stretches[span[1]..]);
            if angle.abs() > CURVE {
                manoeuvre.modifier = Modifier::slight(angle);
            }
        }
        told = onto;
        true
    });
}

/// Drops a turn that the leg begins or ends with, as when an end was snapped just beside a junction.
/// Gives the indices of the stretches that it then departs and arrives on.
pub(super) fn trim(stretches: &[Stretch], found: &mut Vec<Manoeuvre<'_>>) -> [usize; 2] {
    let is_stub = |part: &[Stretch]| matches!(part, [only] if only.length() < STUB);
    let ends = found.pop_if(|last| is_plain(last) && is_stub(&stretches[last.span[0]..]));
    let begins =
        found.first().is_some_and(|first| is_plain(first) && is_stub(&stretches[..first.span[1]]));
    if begins {
        found.remove(0);
    }
    [usize::from(begins), stretches.len().saturating_sub(1 + usize::from(ends.is_some()))]
}

/// Two manoeuvres in a row.
struct Pair<'a, 'b> {
    network: &'b Network,
    stretches: &'b [Stretch],
    first: &'b Manoeuvre<'a>,
    second: &'b Manoeuvre<'a>,
}

impl<'a> Pair<'a, '_> {
    /// The one manoeuvre that they make, if they do.
    fn joined(&self) -> Option<Manoeuvre<'a>> {
        let Self { first, second, .. } = *self;
        let length_m = second.along_m - first.along_m;
        if length_m > SLIP_ROAD_M || !is_plain(first) || is_landmark(first.onto) {
            return None;
        }
        let is_short_name = first.kind == StepType::NewName
            && first.angle().abs() < SLIGHT
            && length_m <= SHORT_NAME_M;
        if !is_plain(second) {
            return is_short_name.then_some(*second);
        }
        let whole = Manoeuvre {
            span: [first.span[0], second.span[1]],
            bearings: [first.bearings[0], second.bearings[1]],
            onto: second.onto,
            ..*first
        };
        if length_m <= MEDIAN_M && self.reverses(&whole) {
            Some(Manoeuvre { kind: StepType::Continue, modifier: Modifier::UTurn, ..whole })
        } else if self.is_slip_road() && whole.angle().abs() > SLIGHT {
            Some(self.as_turn(whole))
        } else if is_short_name {
            Some(Manoeuvre { from: first.from, ..*second })
        } else if self.names_the_first(length_m) {
            Some(Manoeuvre { span: whole.span, onto: second.onto, ..*first })
        } else {
            self.is_one_turn(length_m, &whole).then(|| self.as_turn(whole))
        }
    }

    /// Whether the two lead back along the other carriageway of a street.
    fn reverses(&self, whole: &Manoeuvre<'_>) -> bool {
        let is_oneway = |index: usize| self.network.road(self.stretches[index].road).oneway;
        let has_no_names = !is_named(whole.from) && !is_named(whole.onto);
        whole.angle().abs() > REVERSAL
            && is_oneway(whole.span[0] - 1)
            && is_oneway(whole.span[1])
            && (is_same(whole.from, whole.onto) || has_no_names)
    }

    /// Whether the first takes a link from a street, and the second is where that joins another.
    fn is_slip_road(&self) -> bool {
        let Self { first, second, .. } = *self;
        let takes_link = first.onto.is_link && !first.from.is_link && !is_fast(first.from);
        takes_link
            && first.kind != StepType::NewName
            && !second.onto.is_link
            && second.angle().abs() < 60.0
    }

    /// Whether the second only gives the name of the street that the first leads to.
    fn names_the_first(&self, length_m: f64) -> bool {
        let Self { first, second, .. } = *self;
        let reach_m = if is_named(first.onto) { MEDIAN_M } else { CROSSROADS_M - 5.0 };
        second.kind == StepType::NewName
            && length_m <= reach_m
            && (second.angle().abs() < 50.0 || self.is_to_one_side())
    }

    fn is_one_turn(&self, length_m: f64, whole: &Manoeuvre<'_>) -> bool {
        let Self { first, second, .. } = *self;
        let jog_m = if is_path(first.onto) { PATH_JOG_M } else { JOG_M };
        let is_jog = length_m <= jog_m && whole.angle().abs() < REVERSAL;
        let is_curve =
            self.is_to_one_side() && first.angle().abs().min(second.angle().abs()) < SLIGHT;
        let crosses = [first, second].iter().any(|it| it.modifier == Modifier::Straight);
        is_jog || (length_m <= CROSSROADS_M && (is_curve || crosses))
    }

    fn is_to_one_side(&self) -> bool {
        self.first.angle() * self.second.angle() > 0.0
    }

    fn as_turn(&self, whole: Manoeuvre<'a>) -> Manoeuvre<'a> {
        let Self { first, second, .. } = *self;
        let modifier = Modifier::of(whole.angle());
        let is_ramp = |kind: &StepType| matches!(kind, StepType::OnRamp | StepType::OffRamp);
        let kind = match [first.kind, second.kind].into_iter().find(is_ramp) {
            Some(ramp) if whole.onto.is_link => ramp,
            _ if is_path(first.onto) && whole.angle().abs() < 30.0 => StepType::NewName,
            _ if first.kind == StepType::EndOfRoad && modifier.side() == first.modifier.side() => {
                StepType::EndOfRoad
            }
            _ => StepType::Turn,
        };
        Manoeuvre { kind, modifier, ..whole }
    }
}

/// Whether it may be part of another. Roundabouts, ferries and U-turns are always told.
fn is_plain(manoeuvre: &Manoeuvre<'_>) -> bool {
    use StepType::{Continue, EndOfRoad, Fork, Merge, NewName, OffRamp, OnRamp, Turn};
    let Manoeuvre { kind, modifier, .. } = *manoeuvre;
    matches!(kind, Turn | NewName | Continue | EndOfRoad | Fork | Merge | OnRamp | OffRamp)
        && modifier != Modifier::UTurn
}
