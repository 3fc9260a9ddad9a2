//! The closures as the page lists them, each with a street's name and a point to mark.

use offramp_engine::{Effort, Interrupted};
use offramp_map::{Direction, RoadId};
use serde::Serialize;

use super::plane::LatLon;
use super::search::{middle, street};
use crate::context::View;
use crate::model::{Closure, ClosureState, EditNumber, WallTime};

const MOST_LISTED: usize = 2_000;
const LONGEST_REASON: usize = 200;

#[derive(Serialize)]
pub(super) struct ClosureList<'a> {
    count: usize,
    newest: Vec<ListedClosure<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct ListedClosure<'a> {
    /// Empty for one road that is closed with no id.
    id: &'a str,
    reason: String,
    in_force: bool,
    /// Whether it leaves some road open in the other direction.
    is_one_way: bool,
    start_ms: Option<i64>,
    end_ms: Option<i64>,
    road_count: usize,
    /// These three are of one of its roads.
    road: u32,
    street: &'a str,
    at: LatLon,
}

/// Those that have a road of the view's profile.
pub(super) fn newest<'a>(
    view: &'a View,
    most: usize,
    effort: &mut Effort<'_>,
) -> Result<ClosureList<'a>, Interrupted> {
    let all = matching(view, |_| true, effort)?;
    let newest = all.iter().rev().take(most.min(MOST_LISTED));
    Ok(ClosureList { count: all.len(), newest: newest.filter_map(|it| listed(view, it)).collect() })
}

pub(super) fn of_road<'a>(
    view: &'a View,
    road: RoadId,
    effort: &mut Effort<'_>,
) -> Result<Vec<ListedClosure<'a>>, Interrupted> {
    let all = matching(view, |own| own == road, effort)?.into_iter();
    Ok(all.take(MOST_LISTED).filter_map(|it| listed(view, it)).collect())
}

fn matching<'a>(
    view: &'a View,
    is_wanted: impl Fn(RoadId) -> bool,
    effort: &mut Effort<'_>,
) -> Result<Vec<&'a Closure>, Interrupted> {
    let mut found = Vec::new();
    for (_, closure) in view.dataset().closures.after(EditNumber::default()) {
        effort.spend(8 + closure.roads.len() / 16)?;
        let is_listed = closure.state != ClosureState::Gone && roads(view, closure).any(&is_wanted);
        found.extend(is_listed.then_some(closure));
    }
    Ok(found)
}

fn roads(view: &View, closure: &Closure) -> impl Iterator<Item = RoadId> {
    closure.roads.iter().filter(|it| it.0 == view.profile).map(|&(_, road, _)| road)
}

fn listed<'a>(view: &'a View, closure: &'a Closure) -> Option<ListedClosure<'a>> {
    let (network, mut roads) = (&view.graph().network, Vec::from_iter(roads(view, closure)));
    roads.dedup();
    let &road = roads.get(roads.len() / 2)?;
    let millis = |WallTime(micros)| micros / 1_000;
    Some(ListedClosure {
        id: &closure.id,
        reason: closure.reason.chars().take(LONGEST_REASON).collect(),
        in_force: closure.state == ClosureState::InForce,
        is_one_way: closure.roads.iter().any(|&(profile, road, only)| {
            let has_twin = |way: Direction| {
                closure.roads.binary_search(&(profile, road, Some(way.reversed()))).is_ok()
            };
            profile == view.profile
                && !network.road(road).oneway
                && only.is_some_and(|way| !has_twin(way))
        }),
        start_ms: closure.start.map(millis),
        end_ms: closure.end.map(millis),
        road_count: roads.len(),
        road: network.number(road).0,
        street: street(network, road),
        at: LatLon(middle(network, road)),
    })
}
