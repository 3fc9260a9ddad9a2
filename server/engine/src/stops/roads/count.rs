//! The shortest route with a given number of stops.
//!
//! The ellipse starts as thin as the shortest route, and widens until it holds a route that is no
//! longer than it allows. Legs are measured only between its places, and only inside it.

use offramp_map::Stretch;
use rustc_hash::FxHashMap;

use super::RoadRoute;
use super::graph::{Graph, length};
use super::potentials::Potentials;
use crate::Interrupted;
use crate::search::{Dense, Dijkstra, Table};
use crate::stops::order::{ENDLESS, Legs, Tour};
use crate::stops::{NoRoute, Work, sort};

#[derive(Debug, Default)]
pub(super) struct Search {
    search: Dijkstra<u64>,
    parents: Dense<u32>,
    arcs: Vec<(usize, Stretch)>,
    /// The least bound on a route that the ellipse has cut off.
    least_outside: u64,
}

/// The nodes by which a route can be at most so long.
#[derive(Clone, Copy)]
struct Ellipse<'a> {
    graph: &'a Graph<'a>,
    potentials: &'a Potentials,
    longest: u64,
}

/// A node, and a lower bound on the way to it from the origin.
type Reached = (usize, u64);

impl Search {
    pub(super) fn shortest(
        &mut self,
        graph: &Graph<'_>,
        potentials: &mut Potentials,
        shortest: u64,
        count: usize,
        work: &mut Work<'_, '_>,
    ) -> Result<RoadRoute, NoRoute> {
        let mut best = Tour { length: ENDLESS, stops: Vec::new() };
        let (mut longest, mut most) = (shortest, 4 * count + 16);
        let is_optimal = loop {
            potentials.grow(graph, longest, work)?;
            let ellipse = Ellipse { graph, potentials, longest };
            self.least_outside = ENDLESS as u64;
            let mut places = self.places(ellipse, count, work)?;
            let first_left_out = places.get(most).map(|&(via, _)| via as i64);
            places.truncate(most);

            let legs = match places.len() >= count {
                true => self.legs(ellipse, &places, best.length < ENDLESS, work)?,
                false => None,
            };
            let cutoff = first_left_out.unwrap_or(self.least_outside as i64);
            let nodes: Vec<usize> = places.iter().map(|&(_, (node, _))| node).collect();
            let is_proved = match legs {
                Some(legs) => legs.improve(&nodes, count, &mut best, cutoff, work)?,
                None => places.len() < count,
            };
            let is_whole = best.length <= cutoff;
            if best.length < ENDLESS && (is_whole || work.is_spent()) {
                break is_whole && is_proved;
            } else if is_whole && is_proved {
                return Err(NoRoute::TooFewPlaces);
            } else if is_whole || work.must_give_up() {
                return Err(NoRoute::WorkLimit);
            }

            if first_left_out.is_some() {
                most *= 2;
            } else {
                let wider = longest + (longest - shortest) / 2 + shortest / 512;
                longest = wider.max(self.least_outside);
            }
            longest = longest.min(best.length as u64);
        };
        let ellipse = Ellipse { graph, potentials, longest: best.length as u64 };
        let path = self.path(ellipse, &best.stops, work)?;
        Ok(graph.route(&path, is_optimal, work.effort)?)
    }

    /// The places in the ellipse by the least length of a route through them, at most `count` a spot.
    fn places(
        &mut self,
        ellipse: Ellipse<'_>,
        count: usize,
        work: &mut Work<'_, '_>,
    ) -> Result<Vec<(u64, Reached)>, Interrupted> {
        let Ellipse { graph, potentials, .. } = ellipse;
        let mut places = Vec::new();
        for (node, so_far) in self.explore(ellipse, (graph.origin, 0), true, work)? {
            work.effort.spend(2)?;
            if let Some(rest) = potentials.of(graph, node).filter(|_| node != graph.end) {
                places.push((so_far + rest, spot(graph, node), graph.place(node), (node, so_far)));
            }
        }
        sort::by_key(&mut places, &|&(via, spot, place, _)| (via, spot, place), work.effort)?;
        let spots = places.chunk_by(|one, other| one.1 == other.1);
        let kept = spots.flat_map(|spot| spot.iter().take(count));
        Ok(kept.map(|&(via, .., reached)| (via, reached)).collect())
    }

    /// `None` if it `may_give_up`, and the work runs out.
    fn legs(
        &mut self,
        ellipse: Ellipse<'_>,
        places: &[(u64, Reached)],
        may_give_up: bool,
        work: &mut Work<'_, '_>,
    ) -> Result<Option<Legs>, Interrupted> {
        let (graph, places) = (ellipse.graph, places.iter().map(|&(_, place)| place));
        let numbers: FxHashMap<usize, u32> =
            places.clone().map(|(node, _)| node).zip(0..).collect();
        let sites = places.clone().map(|(node, _)| (spot(graph, node), graph.place(node)));
        let mut legs = Legs::new(&Vec::from_iter(sites));
        for from in places.chain([(graph.origin, 0)]) {
            if may_give_up && work.is_spent() {
                return Ok(None);
            }
            let reached = self.explore(ellipse, from, false, work)?;
            let leg = |so_far: u64| (so_far - from.1) as i64;
            let onward =
                reached.iter().filter_map(|(to, so_far)| Some((*numbers.get(to)?, leg(*so_far))));
            legs.push(onward, self.search.label(graph.end).map_or(ENDLESS, leg));
        }
        Ok(Some(legs))
    }

    /// All the nodes of the route that makes these stops.
    fn path(
        &mut self,
        ellipse: Ellipse<'_>,
        stops: &[usize],
        work: &mut Work<'_, '_>,
    ) -> Result<Vec<usize>, Interrupted> {
        let (mut path, mut from) = (vec![ellipse.graph.origin], (ellipse.graph.origin, 0));
        for &to in stops.iter().chain([&ellipse.graph.end]) {
            self.explore(ellipse, from, false, work)?;
            let before = |&node: &usize| self.parents.get(node).map(|parent| parent as usize);
            let way_back: Vec<usize> = std::iter::successors(Some(to), before).collect();
            path.extend(way_back.iter().rev().skip(1));
            from = (to, self.search.label(to).expect("a route lies in the ellipse of its length"));
        }
        Ok(path)
    }

    /// The places and the destination, as far as they are reached from a node inside the ellipse.
    fn explore(
        &mut self,
        Ellipse { graph, potentials, longest }: Ellipse<'_>,
        from: Reached,
        may_stop: bool,
        work: &mut Work<'_, '_>,
    ) -> Result<Vec<Reached>, Interrupted> {
        let mut reached = Vec::new();
        self.search.reset(graph.node_count());
        self.parents.reset(graph.node_count());
        self.search.offer(from.0, from.1);
        while let Some((node, so_far)) = self.search.settle() {
            if node >= graph.end && node != from.0 {
                reached.push((node, so_far));
                if node == graph.end || !may_stop {
                    continue;
                }
            }
            graph.arcs(node, &mut self.arcs);
            work.spend(1 + self.arcs.len() / 4)?;
            for &(next, stretch) in &self.arcs {
                let so_far = so_far + length(stretch);
                if self.search.label(next).is_some_and(|known| known <= so_far) {
                    continue;
                }
                match potentials.of(graph, next).map(|rest| so_far + rest) {
                    Some(via) if via > longest => self.least_outside = self.least_outside.min(via),
                    Some(_) => {
                        self.search.offer(next, so_far);
                        self.parents.set(next, node as u32);
                    }
                    None => {}
                }
            }
        }
        Ok(reached)
    }
}

/// Equal for places that stand together, by whichever road they name a junction, and are bound alike.
fn spot(graph: &Graph<'_>, node: usize) -> impl Ord + Copy + use<> {
    let position = graph.position(node);
    let at = graph.trip.network.junction_at(position).map(|junction| junction.0).ok_or(position);
    (at, graph.bound(node).map(|stop| (stop.vertex, stop.way)))
}
