//! Dijkstra's search with turn costs: a state is a vertex together with the stretch that led there.
//!
//! No two labels are equal. So the way to a target does not depend on which other targets there are.

use offramp_map::{Mm, Stretch};
use rustc_hash::FxHashMap;

use super::CautiousRoads;
use super::cost::{Bearing, exposure};
use crate::route::{Approach, Avoidance, Route, Vertex, Weight};
use crate::search::Dijkstra;
use crate::{Effort, Interrupted};

/// Where a search's routes may end. Each target has a number.
pub(super) trait Targets {
    fn departures(&self) -> Vec<Approach>;

    /// Adds the routes that pass no vertex, and says how many steps that took.
    fn direct(&self, ends: &mut Vec<(u32, Stretch)>) -> usize;

    /// The same for the last stretches from a vertex.
    fn arrivals(&self, vertex: Vertex, ends: &mut Vec<(u32, Stretch)>) -> usize;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
enum State {
    Passing(Vertex, Stretch),
    Target(u32),
}

/// Of routes that weigh the same, the one with less exposure comes first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Label {
    weight: Weight,
    exposure: u64,
    /// Indices in `states`. A first stretch has no parent.
    parent: Option<u32>,
    own: u32,
}

#[derive(Debug, Default)]
pub(super) struct CautiousTree {
    search: Dijkstra<Label>,
    /// In the order in which they were reached, each with its last stretch.
    states: Vec<(State, Stretch)>,
    indices: FxHashMap<State, u32>,
}

/// The best way to a target.
#[derive(Clone, Copy)]
pub(super) struct Reached {
    pub(super) target: u32,
    pub(super) weight: Weight,
    pub(super) exposure: u64,
    last: u32,
}

/// One run of a tree, which gives the targets in order of weight.
pub(super) struct Traversal<'g, 'a, T> {
    tree: &'g mut CautiousTree,
    roads: CautiousRoads<'g>,
    targets: &'g T,
    avoidance: &'g mut Avoidance<'a>,
    ends: Vec<(u32, Stretch)>,
}

impl CautiousTree {
    pub(super) fn start<'g, 'a, T: Targets>(
        &'g mut self,
        roads: CautiousRoads<'g>,
        targets: &'g T,
        avoidance: &'g mut Avoidance<'a>,
        effort: &mut Effort<'_>,
    ) -> Result<Traversal<'g, 'a, T>, Interrupted> {
        // Emptying a table takes time with its room, which a long search may have left large.
        self.indices.clear();
        self.indices.shrink_to(4 * self.states.len());
        self.states.clear();
        self.search.reset(0);
        let mut traversal = Traversal { tree: self, roads, targets, avoidance, ends: Vec::new() };
        effort.spend(targets.direct(&mut traversal.ends))?;
        traversal.offer_ends(None, effort)?;
        for Approach { vertex, stretch } in targets.departures() {
            traversal.offer(None, State::Passing(vertex, stretch), stretch, effort)?;
        }
        Ok(traversal)
    }
}

/// A settled label, and the direction in which it arrives unless it has not yet moved.
type Before = Option<(Label, Option<Bearing>)>;

impl<T: Targets> Traversal<'_, '_, T> {
    pub(super) fn next(&mut self, effort: &mut Effort<'_>) -> Result<Option<Reached>, Interrupted> {
        let CautiousRoads { network, topology, .. } = self.roads;
        while let Some((index, label)) = self.tree.search.settle() {
            let (vertex, last) = match self.tree.states[index].0 {
                State::Passing(vertex, last) => (vertex, last),
                State::Target(target) => {
                    let Label { weight, exposure, own: last, .. } = label;
                    return Ok(Some(Reached { target, weight, exposure, last }));
                }
            };
            let minds_turns = self.roads.caution.of_turn() > 0 && last.length() > Mm::ZERO;
            let before = Some((label, minds_turns.then(|| Bearing::at_end(network, last))));
            let edges = topology.edges_from(vertex);
            effort.spend(1 + edges.len() + self.targets.arrivals(vertex, &mut self.ends))?;
            self.offer_ends(before, effort)?;
            for edge in edges.filter(|edge| !network.is_link_closed(edge.link)) {
                let stretch = edge.link.stretch();
                self.offer(before, State::Passing(edge.neighbour, stretch), stretch, effort)?;
            }
        }
        Ok(None)
    }

    fn offer_ends(&mut self, before: Before, effort: &mut Effort<'_>) -> Result<(), Interrupted> {
        while let Some((target, stretch)) = self.ends.pop() {
            self.offer(before, State::Target(target), stretch, effort)?;
        }
        Ok(())
    }

    #[inline]
    fn offer(
        &mut self,
        before: Before,
        state: State,
        stretch: Stretch,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let CautiousRoads { network, scores, caution, .. } = self.roads;
        let Some(avoided) = self.avoidance.length(stretch, effort)? else { return Ok(()) };
        let (so_far, bearing) = before.unwrap_or_default();
        let is_turn = bearing.is_some_and(|it| {
            stretch.length() > Mm::ZERO && it.turns_to(Bearing::at_start(network, stretch))
        });
        let cost =
            caution.of_stretch(network, scores, stretch) + u64::from(is_turn) * caution.of_turn();
        let CautiousTree { search, states, indices } = self.tree;
        let own = *indices.entry(state).or_insert_with(|| {
            states.push((state, stretch));
            states.len() as u32 - 1
        });
        let label = Label {
            weight: so_far.weight + Weight { avoided, cost },
            exposure: so_far.exposure + exposure(scores, stretch),
            parent: before.map(|(label, _)| label.own),
            own,
        };
        if search.offer(own as usize, label) {
            states[own as usize].1 = stretch;
        }
        Ok(())
    }

    pub(super) fn route(&self, reached: Reached) -> Route {
        let CautiousTree { search, states, .. } = &*self.tree;
        let labels = std::iter::successors(search.label(reached.last as usize), |it| {
            search.label(it.parent? as usize)
        });
        let mut stretches = Vec::from_iter(labels.map(|label| states[label.own as usize].1));
        stretches.reverse();
        Route::new(stretches)
    }
}
