//! Alternative routes: the via-node method, with plateaus and the T-test.
//!
//! The [`candidates`] are ranked on the overlay, and only the most promising are unpacked. Those that are
//! [`admissible`] are taken.

mod admissible;
mod candidates;

use admissible::{RouteRoads, has_loop};
use candidates::Candidate;

use super::overlay_tree::Query;
use super::{Avoidance, CostedRoads, Metric, Route, RouteSearch, Trip, Weight};
use crate::{Effort, Interrupted};

/// An alternative costs at most so much of the best route's cost.
const STRETCH_PERCENT: u128 = 130;
/// It shares less than so much of its length with the best route and with each other alternative, and
/// less than so much of theirs.
const SHARING_PERCENT: u64 = 50;
/// Each part of it between two junctions is a best way, if it costs up to so much of the best route's cost.
const LOCAL_PERCENT: u128 = 20;
/// The candidates that may be unpacked, and how many more for each alternative that is wanted.
const TRIES: usize = 4;
const TRIES_EACH: usize = 2;

impl RouteSearch {
    /// Up to `count` alternatives to the `best` route, the cheapest first. None has more avoided length.
    pub fn alternatives<M: Metric>(
        &mut self,
        roads: CostedRoads<'_, M>,
        (trip, best): (&Trip, &Route),
        count: usize,
        avoidance: &mut Avoidance<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Route>, Interrupted> {
        let avoided = avoidance.total(&best.stretches, effort)?.unwrap_or(0);
        let least = Weight { avoided, cost: best.cost(roads.network, roads.metric) };
        let mut query = Query::new(roads, trip, avoidance, effort)?;
        let candidates =
            candidates::find(&mut self.trees, &mut query, least, TRIES + TRIES_EACH * count)?;
        let (mut found, mut taken) = (Vec::new(), vec![RouteRoads::of(best)]);
        let window = percent(least.cost, LOCAL_PERCENT);
        for Candidate { vertices, road, to_plateau, plateau } in candidates {
            let route = query.route(&vertices, road)?;
            let costs = [to_plateau, plateau, window];
            if taken.iter().all(|other| other.differs_from(&route))
                && !has_loop(roads.network, &route, &taken[0])
                && (plateau >= window
                    || self.is_locally_best(&mut query, (vertices[0], &route), costs)?)
            {
                taken.push(RouteRoads::of(&route));
                found.push(route);
                if found.len() == count {
                    break;
                }
            }
        }
        found.sort_by_cached_key(|route| route.cost(roads.network, roads.metric));
        Ok(found)
    }
}

fn percent(cost: u64, percent: u128) -> u64 {
    (u128::from(cost) * percent / 100).try_into().unwrap_or(u64::MAX)
}
