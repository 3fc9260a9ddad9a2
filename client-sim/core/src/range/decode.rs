//! From an answer to a [`Region`]. A client with a map walks it from the answer's position, as far as
//! the exits or the cuts allow. One without is sent the legs themselves.

use offramp_map::walk::{Joint, Outline, Outset, Step};
use offramp_map::{Direction, Mm, Network, Position, RoadNumber, Stretch};
use offramp_messages::v1 as pb;

use super::crossings::KeptRoads;
use super::region::{Leg, Region};
use crate::Malformed;
use crate::sort::sort_by_key;

pub(super) fn position(position: pb::Position) -> Position<RoadNumber> {
    Position { road: RoadNumber(position.road), offset: Mm(position.offset_mm) }
}

pub(super) fn origin(sent: Option<pb::Position>) -> Result<Position<RoadNumber>, Malformed> {
    sent.map(position).ok_or_else(|| Malformed::new("it has no position"))
}

pub(super) fn region(
    answer: &pb::WatchRangeResponse,
    map: Option<&Network>,
    kept: &mut KeptRoads,
) -> Result<Region, Malformed> {
    let origin = origin(answer.position)?;
    let (safe, look_ahead) = (answer.region.as_ref(), answer.look_ahead.as_ref());
    let is_drawn = safe.is_some_and(|safe| !safe.stretches.is_empty() || !safe.fringe.is_empty());
    let map = map.filter(|_| !is_drawn);
    let mut outline = Outline::default();
    let (legs, ends): (Vec<Leg>, Vec<Joint>) = match (map, safe, look_ahead) {
        (_, None, None) | (None, None, _) => Default::default(),
        (None, Some(safe), _) => (safe.stretches.iter().map(sent_leg).collect(), sent_ends(safe)),
        (Some(map), _, Some(look_ahead)) => walk(map, origin, &mut outline, by_cuts(look_ahead))?,
        (Some(map), Some(safe), None) => walk(map, origin, &mut outline, by_exits(map, safe))?,
    };
    let crossings = kept.read(&legs, look_ahead.unwrap_or(&pb::LookAhead::default()), &outline)?;
    Region::new(origin, legs, crossings, ends.into_iter(), outline.joints())
        .ok_or_else(|| Malformed::new("its stretches do not join up"))
}

fn sent_leg(sent: &pb::Stretch) -> Leg {
    let stretch =
        Stretch { road: RoadNumber(sent.road), from: Mm(sent.from_mm), to: Mm(sent.to_mm) };
    Leg { stretch, from: Joint(sent.from_joint), to: Joint(sent.to_joint) }
}

/// The region stops at each of its joints from which the fringe can be entered.
fn sent_ends(safe: &pb::SafeRegion) -> Vec<Joint> {
    let entries =
        |sent: &pb::Stretch| [Some(sent.from_joint), (!sent.oneway).then_some(sent.to_joint)];
    safe.fringe.iter().flat_map(entries).flatten().map(Joint).collect()
}

/// The legs of a region, and the joints at which it stops.
fn walk(
    map: &Network,
    origin: Position<RoadNumber>,
    outline: &mut Outline,
    reach: impl FnMut(&Step) -> Mm,
) -> Result<(Vec<Leg>, Vec<Joint>), Malformed> {
    let origin = map.position(origin.road, origin.offset).map_err(Malformed::new)?;
    outline.trace(Outset::new(map, origin), reach);
    let legs = outline.legs().iter().filter_map(|leg| {
        let Stretch { road, from, to } = leg.inside()?;
        Some(Leg {
            stretch: Stretch { road: map.number(road), from, to },
            from: leg.from,
            to: leg.to,
        })
    });
    let ends = outline.legs().iter().filter(|leg| leg.outside().is_some()).map(|leg| leg.to);
    Ok((legs.collect(), ends.collect()))
}

/// A step is inside up to 1 mm before the first exit that faces its way, unless it enters a
/// closed road.
fn by_exits<'a>(map: &'a Network, safe: &'a pb::SafeRegion) -> impl FnMut(&Step) -> Mm + 'a {
    let mut exits = safe.exits.clone();
    sort_by_key(&mut exits, |exit| exit.road);
    move |&Step { stretch, start, .. }| {
        let road = map.number(stretch.road).0;
        if start.is_some() && safe.closed_roads.binary_search(&road).is_ok() {
            return Mm::ZERO;
        }
        let facing = match stretch.direction() {
            Direction::Forward => pb::Direction::Forward,
            Direction::Backward => pb::Direction::Backward,
        };
        let on_road = exits[exits.partition_point(|exit| exit.road < road)..].iter();
        (on_road.take_while(|exit| exit.road == road))
            .filter(|exit| exit.direction() == facing)
            .filter_map(|exit| stretch.along(Mm(exit.offset_mm))?.checked_sub(Mm::ONE))
            .min()
            .unwrap_or(Mm::MAX)
    }
}

/// Steps are wholly inside, except for those that the cuts count off.
fn by_cuts(look_ahead: &pb::LookAhead) -> impl FnMut(&Step) -> Mm + '_ {
    let (mut cuts, mut reaches) =
        (look_ahead.cuts.iter().peekable(), look_ahead.cut_reaches_mm.iter());
    let mut whole_steps = 0;
    move |_| {
        let Some(cut) = cuts.next_if(|&cut| cut / 2 == whole_steps) else {
            whole_steps += 1;
            return Mm::MAX;
        };
        whole_steps = 0;
        if cut % 2 == 0 { Mm::ZERO } else { Mm(reaches.next().copied().unwrap_or(0)) }
    }
}
