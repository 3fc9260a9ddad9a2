//! What routes must obey and distances ignore: banned turns, and roads with no through traffic.
//!
//! Every turn restriction is held as bans. One that allows a single way on bans each of the others.

use std::collections::BTreeSet;
use std::ops::Bound::{Included, Unbounded};
use std::sync::Arc;

use super::road_set::RoadSet;
use super::{Link, Network, RoadId};
use crate::Direction;

/// Building the graph for routes takes time with the square of a ban's length.
pub(crate) const MAX_BAN_LINKS: usize = 64;

#[derive(Clone, Debug, Default)]
pub(super) struct Rules {
    bans: BTreeSet<Box<[Link]>>,
    no_through: RoadSet,
    limits_u_turns: bool,
}

/// Why some roads are not a turn that can be banned.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum BanError {
    /// They are too few or too many.
    #[error("a banned turn has from 2 to {MAX_BAN_LINKS} roads")]
    Length,
    /// Nobody could travel them in a row anyway.
    #[error("the roads of a banned turn must join end to end, and keep to one-ways")]
    NotAPath,
}

impl Network {
    /// The link that travels a road in `direction`, unless that is against a one-way.
    pub fn link(&self, road: RoadId, direction: Direction) -> Option<Link> {
        let own = self.road(road);
        (own.directions().contains(&direction))
            .then(|| Link::new(own.end(direction), own.length, road, direction))
    }

    /// The runs of links that no route may hold. Each has two or more, which join end to end.
    pub fn bans(&self) -> impl ExactSizeIterator<Item = &[Link]> + Clone {
        self.rules.bans.iter().map(|ban| &**ban)
    }

    /// The bans whose first link is on this road.
    pub fn bans_from(&self, road: RoadId) -> impl Iterator<Item = &[Link]> {
        let firsts =
            self.road(road).directions().iter().filter_map(move |&way| self.link(road, way));
        firsts.flat_map(|first| {
            let later = self.rules.bans.range::<[Link], _>((Included(&[first][..]), Unbounded));
            later.map(|ban| &**ban).take_while(move |ban| ban[0] == first)
        })
    }

    /// Bans travelling these roads in a row. Any part of the run stays legal.
    pub fn ban(&mut self, run: &[(RoadId, Direction)]) -> Result<(), BanError> {
        if !(2..=MAX_BAN_LINKS).contains(&run.len()) {
            return Err(BanError::Length);
        }
        let links = run.iter().map(|&(road, direction)| self.link(road, direction));
        let links: Box<[Link]> = links.collect::<Option<_>>().ok_or(BanError::NotAPath)?;
        if !links.windows(2).all(|pair| self.outgoing(pair[0].neighbour).contains(&pair[1])) {
            return Err(BanError::NotAPath);
        }
        Arc::make_mut(&mut self.rules).bans.insert(links);
        Ok(())
    }

    /// Bans each of these paths, or with `only` every step by which one who has travelled the first
    /// link of a path would leave them all.
    #[cfg(any(feature = "files", feature = "testing"))]
    pub(crate) fn restrict(&mut self, paths: &[Vec<Link>], only: bool) {
        let bans = &mut Arc::make_mut(&mut self.rules).bans;
        if !only {
            return bans.extend(paths.iter().map(|path| path.as_slice().into()));
        }
        for so_far in paths.iter().flat_map(|path| (1..path.len()).map(|count| &path[..count])) {
            let ways_on = self.layout.outgoing.get(so_far[so_far.len() - 1].neighbour.index());
            let runs = ways_on.iter().map(|&next| [so_far, &[next]].concat());
            let strays = runs.filter(|run| !paths.iter().any(|path| path.starts_with(run)));
            bans.extend(strays.map(Vec::into_boxed_slice));
        }
    }

    /// Whether a road is private or for destinations only. A route may begin and end with any
    /// number of such roads, but has none between two public ones.
    #[inline]
    pub fn is_no_through(&self, road: RoadId) -> bool {
        self.rules.no_through.contains(road)
    }

    /// Closes a road to through traffic.
    pub fn set_no_through(&mut self, road: RoadId) {
        let road_count = self.road_count();
        Arc::make_mut(&mut self.rules).no_through.set(road_count, road, true);
    }

    /// Whether routes turn round only at dead ends and where there is room, as a vehicle must.
    /// Otherwise they may at every junction.
    pub fn limits_u_turns(&self) -> bool {
        self.rules.limits_u_turns
    }

    /// Makes [`limits_u_turns`](Self::limits_u_turns) true.
    pub fn limit_u_turns(&mut self) {
        Arc::make_mut(&mut self.rules).limits_u_turns = true;
    }
}
