//! What to say at one junction, away from roundabouts.
//!
//! A *rival* is another way on that a traveller who was told nothing might take. Where there is one,
//! the route's way is always named. Elsewhere only a corner or a new name is worth a step.

use offramp_map::RoadDetails;

use super::junction::{Arm, Junction};
use super::street::{is_fast, is_highway, is_landmark, is_minor, is_named, is_same, rank};
use super::vocabulary::{Modifier, SLIGHT, StepType};

/// Two ways on that are both within this many degrees of straight on make a fork.
const FORK: f32 = 40.0;
/// From this many degrees, a change of direction where roads meet is a corner.
const CORNER: f32 = 40.0;
/// Up to this many degrees, a street's own continuation is plain to see.
const BEND: f32 = 60.0;
/// Nobody takes a way by mistake that turns back by more than this many degrees.
const HAIRPIN: f32 = 150.0;

/// The manoeuvre at a junction, if it has one.
pub(super) fn at(junction: &Junction<'_>) -> Option<(StepType, Modifier)> {
    let Junction { from, onto, .. } = *junction;
    if junction.turns_round() {
        return Some((StepType::Continue, Modifier::UTurn));
    }
    if from.class.is_ferry() || onto.class.is_ferry() {
        let stays_aboard = from.class == onto.class && from.name == onto.name;
        return (!stays_aboard).then_some((StepType::Notification, Modifier::Straight));
    }
    if let Some(side) = side_of_merge(junction) {
        return Some((StepType::Merge, side));
    }
    if ramp(junction).is_none() && is_corner(junction) {
        return Some((kind_of_turn(junction), Modifier::of(junction.angle)));
    }
    match nearest_rival(junction) {
        Some(rival) => Some(against(junction, rival)),
        None => without_rival(junction),
    }
}

/// Toward the traffic of a highway that a ramp joins at a shallow angle.
fn side_of_merge(junction: &Junction<'_>) -> Option<Modifier> {
    if !(junction.from.is_link && is_highway(junction.onto)) {
        return None;
    }
    let main = junction.arms_in().find(|arm| is_highway(arm.road) && arm.angle.abs() > 90.0)?;
    (junction.angle.abs() < BEND).then(|| Modifier::slight(main.angle))
}

fn nearest_rival<'a>(junction: &Junction<'a>) -> Option<Arm<'a>> {
    let apart = |arm: &Arm<'_>| (arm.angle - junction.angle).abs();
    (junction
        .other_ways_on()
        .filter(|link| may_be_rival(junction, junction.network.details(link.road()))))
    .map(|link| (link, junction.arm(link)))
    .filter(|&(link, arm)| is_rival(junction, arm) && !junction.is_banned(link))
    .map(|(_, arm)| arm)
    .min_by(|one, other| apart(one).total_cmp(&apart(other)))
}

/// Rules out what needs no bearing: the side streets of a main road that goes on under its name.
fn may_be_rival(junction: &Junction<'_>, other: &RoadDetails) -> bool {
    let Junction { from, onto, angle, stays, .. } = *junction;
    let is_lesser = rank(other) > rank(from).max(rank(onto));
    !(stays && angle.abs() < SLIGHT && is_lesser && !onto.is_link && !is_same(from, other))
}

fn is_rival(junction: &Junction<'_>, other: Arm<'_>) -> bool {
    let Junction { from, onto, .. } = *junction;
    let (own, theirs) = (junction.angle.abs(), other.angle.abs());
    if theirs > HAIRPIN || theirs > own + 100.0 {
        return false;
    }
    if is_minor(other.road) && !is_minor(onto) && !is_minor(from) {
        return own > BEND && theirs < own;
    }
    let is_lesser = |road: &RoadDetails, than: &RoadDetails| {
        (road.is_link && !than.is_link && !from.is_link) || rank(road) > rank(than).max(rank(from))
    };
    let keeps_name = || own < BEND && junction.stays && !is_same(from, other.road);
    // By how many degrees the route's way must be the straighter, for there to be no doubt.
    let lead = if own.max(theirs) < BEND && is_peer(junction, other) {
        25.0
    } else if is_lesser(onto, other.road) {
        100.0
    } else if theirs > own + 20.0 {
        return false;
    } else {
        match (is_lesser(other.road, onto), keeps_name()) {
            (true, true) => -45.0,
            (false, true) => -10.0,
            (true, false) if own < SLIGHT => -5.0,
            _ => 20.0,
        }
    };
    theirs < own + lead
}

/// Whether another way on looks as much like the main road as the route's does.
fn is_peer(junction: &Junction<'_>, other: Arm<'_>) -> bool {
    let Junction { from, onto, .. } = *junction;
    let leeway = u8::from(is_same(from, other.road) || !junction.stays);
    onto.is_link == other.road.is_link
        && is_minor(onto) == is_minor(other.road)
        && rank(onto).abs_diff(rank(other.road)) <= leeway
}

fn against(junction: &Junction<'_>, rival: Arm<'_>) -> (StepType, Modifier) {
    let (Junction { from, onto, .. }, angle) = (junction, junction.angle);
    let is_shallow = angle.abs().max(rival.angle.abs()) < FORK;
    // Between two ways that part slowly, the side is that of one to the other.
    let side = Modifier::slight(angle - rival.angle);
    let is_narrow = is_shallow && (angle - rival.angle).abs() < FORK;
    let modifier = if is_narrow { side } else { Modifier::of(angle) };
    let is_even = rank(onto).abs_diff(rank(rival.road)) <= 1
        && (onto.is_link == rival.road.is_link || from.is_link);
    match ramp(junction) {
        Some(StepType::OffRamp) if is_shallow && is_even => (StepType::Fork, side),
        Some(ramp) => (ramp, modifier),
        None if is_shallow && is_even => (StepType::Fork, side),
        None => (kind_of_turn(junction), modifier),
    }
}

fn without_rival(junction: &Junction<'_>) -> Option<(StepType, Modifier)> {
    let Junction { from, onto, .. } = *junction;
    let kind = match ramp(junction) {
        Some(StepType::OnRamp) => StepType::OnRamp,
        Some(ramp) if is_corner(junction) => ramp,
        _ if !junction.stays && is_named(onto) => StepType::NewName,
        _ if onto.class != from.class && is_landmark(onto) => StepType::NewName,
        _ => return None,
    };
    Some((kind, Modifier::of(junction.angle)))
}

/// Which kind of ramp begins here, if one does.
fn ramp(junction: &Junction<'_>) -> Option<StepType> {
    let Junction { from, onto, .. } = *junction;
    let kind = if is_highway(from) { StepType::OffRamp } else { StepType::OnRamp };
    (onto.is_link && !from.is_link && is_fast(onto)).then_some(kind)
}

/// Whether the route changes direction where it meets another road. A street that keeps its name
/// merely bends, unless another street goes on from there or turns to the other side.
fn is_corner(junction: &Junction<'_>) -> bool {
    let Junction { from, onto, .. } = *junction;
    if junction.angle.abs() <= CORNER {
        return false;
    }
    let is_in_sight = |arm: Arm<'_>| {
        let widest = if arm.angle * junction.angle < 0.0 { 110.0 } else { BEND };
        arm.angle.abs() < widest && (!is_minor(arm.road) || is_minor(from) || is_minor(onto))
    };
    let has_no_names = !is_named(from) && !is_named(onto);
    junction.arms().any(|arm| !(junction.stays || has_no_names) || is_in_sight(arm))
}

fn kind_of_turn(junction: &Junction<'_>) -> StepType {
    if junction.stays {
        return StepType::Continue;
    }
    let (angle, mut arms) = (junction.angle, junction.arms());
    let is_across = |angle: f32| (90.0 - angle.abs()).abs() < CORNER;
    let is_tee = |arm: Arm<'_>| is_across(angle) && is_across(arm.angle) && angle * arm.angle < 0.0;
    match (arms.next(), arms.next()) {
        (Some(only), None) if is_tee(only) && !junction.from.is_link => StepType::EndOfRoad,
        _ => StepType::Turn,
    }
}
