//! Joins the manoeuvres that a traveller takes as one.
//!
//! A map draws one crossroads as several junctions where a street has two carriageways, a slip road
//! or sidewalks. The joined manoeuvre is at the first of them, and has the angle of the whole.

use offramp_map::{Network, RoadDetails, Stretch};

use super::instruction::is_landmark;
use super::manoeuvre::Manoeuvre;
use super::street::{is_fast, is_named, is_path, is_same};
use super::vocabulary::{Modifier, SLIGHT, StepType};

/// Junctions this near each other may be parts of one crossroads.
const CROSSROADS_M: f64 = 30.0;
/// The widest median across which two turns are a U-turn.
const MEDIAN_M: f64 = 50.0;
/// Two turns this near each other are one, whatever their sides.
const JOG_M: f64 = 8.0;
/// The longest slip road that is part of the turn that it cuts short.
const SLIP_ROAD_M: f64 = 120.0;
/// A change of direction by this many degrees leads back the way that one came.
const REVERSAL: f32 = 150.0;

/// Joins manoeuvres, and then drops those that say nothing new.
pub(super) fn collapse(network: &Network, stretches: &[Stretch], found: &mut Vec<Manoeuvre<'_>>) {
    found.dedup_by(|second, first| {
        let whole = Pair { network, stretches, first, second }.joined();
        whole.map(|whole| *first = whole).is_some()
    });
    let mut told: Option<&RoadDetails> = stretches.first().map(|it| network.details(it.road));
    found.retain(|manoeuvre| {
        let onto = manoeuvre.onto;
        let is_news =
            is_landmark(onto) || (is_named(onto) && told.is_none_or(|told| !is_same(told, onto)));
        let is_kept = manoeuvre.kind != StepType::NewName || is_news;
        if is_kept {
            told = Some(onto);
        }
        is_kept
    });
}

/// Two manoeuvres in a row.
struct Pair<'a, 'b> {
    network: &'b Network,
    stretches: &'b [Stretch],
    first: &'b Manoeuvre<'a>,
    second: &'b Manoeuvre<'a>,
}

impl<'a> Pair<'a, '_> {
    fn joined(&self) -> Option<Manoeuvre<'a>> {
        let Self { first, second, .. } = *self;
        let length_m = second.along_m[0] - first.along_m[0];
        if length_m > SLIP_ROAD_M
            || !is_plain(first)
            || !is_plain(second)
            || is_landmark(first.onto)
        {
            return None;
        }
        let whole = Manoeuvre {
            span: [first.span[0], second.span[1]],
            along_m: [first.along_m[0], second.along_m[1]],
            bearings: [first.bearings[0], second.bearings[1]],
            onto: second.onto,
            ..*first
        };
        let is_one_way_round = first.angle() * second.angle() > 0.0
            || first.angle().abs() < SLIGHT
            || second.angle().abs() < SLIGHT;
        if length_m <= MEDIAN_M && self.reverses(&whole) {
            return Some(Manoeuvre {
                kind: StepType::Continue,
                modifier: Modifier::UTurn,
                ..whole
            });
        }
        if self.is_slip_road() {
            return Some(self.as_turn(whole));
        }
        if length_m > CROSSROADS_M {
            return None;
        }
        let [is_first_straight, is_second_straight] =
            [first, second].map(|it| it.angle().abs() < SLIGHT);
        if first.kind == StepType::NewName && is_first_straight {
            return Some(Manoeuvre { from: first.from, ..*second });
        }
        if second.kind == StepType::NewName && is_second_straight {
            return Some(Manoeuvre { span: whole.span, onto: second.onto, ..*first });
        }
        let jog_m = if is_path(first.onto) { 2.0 * JOG_M } else { JOG_M };
        let is_one = (length_m <= jog_m && whole.angle().abs() < REVERSAL)
            || (is_one_way_round && (is_first_straight || is_second_straight));
        is_one.then(|| self.as_turn(whole))
    }

    /// Whether the two lead back along the other carriageway of a street.
    fn reverses(&self, whole: &Manoeuvre<'_>) -> bool {
        let is_oneway = |index: usize| self.network.road(self.stretches[index].road).oneway;
        let is_divided = is_oneway(whole.span[0] - 1) && is_oneway(whole.span[1]);
        let is_unnamed = !is_named(whole.from) && !is_named(whole.onto);
        whole.angle().abs() > REVERSAL - 15.0
            && is_divided
            && (is_same(whole.from, whole.onto) || is_unnamed)
    }

    /// Whether the first takes a short link, and the second is where that ends.
    fn is_slip_road(&self) -> bool {
        let Self { first, second, .. } = *self;
        first.onto.is_link
            && !first.from.is_link
            && !is_fast(first.from)
            && !second.onto.is_link
            && first.kind != StepType::NewName
    }

    fn as_turn(&self, whole: Manoeuvre<'a>) -> Manoeuvre<'a> {
        let Self { first, second, .. } = *self;
        let modifier = Modifier::of(whole.angle());
        let is_ramp = |it: &Manoeuvre<'_>| matches!(it.kind, StepType::OnRamp | StepType::OffRamp);
        let kind = if whole.onto.is_link && (is_ramp(first) || is_ramp(second)) {
            if is_ramp(first) { first.kind } else { second.kind }
        } else if modifier == Modifier::Straight && is_path(first.onto) {
            StepType::NewName
        } else if is_same(whole.from, whole.onto) {
            StepType::Continue
        } else if first.kind == StepType::EndOfRoad && modifier.side() == first.modifier.side() {
            StepType::EndOfRoad
        } else {
            StepType::Turn
        };
        Manoeuvre { kind, modifier, ..whole }
    }
}

/// Whether it may be joined to another. Roundabouts, ferries and U-turns are always told apart.
fn is_plain(manoeuvre: &Manoeuvre<'_>) -> bool {
    use StepType::{Continue, EndOfRoad, Fork, Merge, NewName, OffRamp, OnRamp, Turn};
    matches!(
        manoeuvre.kind,
        Turn | NewName | Continue | EndOfRoad | Fork | Merge | OnRamp | OffRamp
    ) && manoeuvre.modifier != Modifier::UTurn
}
