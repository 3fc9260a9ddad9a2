//! The likeliest state of each fix that counts, and the route that joins those states.

use std::ops::Range;

use offramp_map::Stretch;

use super::model::{OUTLIER, Observation, Pricing, SEARCH_STEPS, SPLIT, State};
use super::transitions::{Source, TransitionSearch};
use super::{MatchError, TraceMatcher, append};
use crate::{Effort, Interrupted};

/// One route goes on past up to so many outliers in a row.
const MOST_OUTLIERS: usize = 8;
/// A state that costs up to so much more than the chosen one is its rival: it is a twentieth as likely.
const RIVALRY: f64 = 3.0;

/// A state of the likeliest sequence.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    /// Its fix, as an index into the observations.
    pub(super) observation: usize,
    pub(super) state: State,
    pub(super) rivals: u32,
    /// Of the way from the choice before.
    pricing: Pricing,
}

/// A state, with the best sequence that ends in it.
#[derive(Clone, Copy)]
struct Node {
    state: State,
    cost: f64,
    layer: u32,
    previous: Option<u32>,
    /// Whether a route begins with it.
    is_first: bool,
}

/// The nodes of a fix that counts.
struct Layer {
    observation: usize,
    pricing: Pricing,
    nodes: Range<usize>,
}

#[derive(Default)]
struct Trellis {
    layers: Vec<Layer>,
    nodes: Vec<Node>,
    /// The least cost of all fixes so far, of which the last may be outliers, and its last node.
    least: f64,
    last: Option<u32>,
}

impl TraceMatcher<'_> {
    /// The choices of each route.
    pub(super) fn likeliest_chains(
        &self,
        observations: &[Observation],
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Vec<Choice>>, Interrupted> {
        let (mut trellis, mut search) = (Trellis::default(), TransitionSearch::new(*self));
        for (index, observation) in observations.iter().enumerate().filter(|it| it.1.counts) {
            let before = trellis.layers.last().map_or(index, |layer| layer.observation);
            effort.spend(SEARCH_STEPS)?;
            let states = self.states(observation);
            let since = (&observations[before], &observations[before + 1..=index]);
            let pricing = Pricing::new(self.network, since, &states);

            let (mut sources, nodes) = trellis.sources(observations, observation, pricing);
            let restart = trellis.least + trellis.last.map_or(0.0, |_| SPLIT);
            let base = sources.iter().map(|it| it.cost).fold(restart, f64::min);
            sources.iter_mut().for_each(|source| source.cost -= base);
            let own = states.iter().map(|it| it.1).fold(f64::INFINITY, f64::min);
            let ways = match states.is_empty() {
                true => Vec::new(),
                false => search.run(pricing, (&sources, &states), restart + own - base, effort)?,
            };
            let layer = trellis.layers.len() as u32;
            let is_reached = ways.iter().any(Option::is_some);
            let nodes = states.iter().zip(ways).filter_map(|(&(state, own), way)| {
                let first = Node {
                    state,
                    cost: restart + own,
                    layer,
                    previous: trellis.last,
                    is_first: true,
                };
                let Some(way) = way else {
                    return Some(first).filter(|_| !is_reached || own < OUTLIER);
                };
                let previous = Some(nodes[way.source]);
                Some(Node { cost: base + way.cost, previous, is_first: false, ..first })
            });
            let nodes = nodes.collect();
            trellis.push(index, pricing, nodes);
        }
        Ok(trellis.chains())
    }

    /// The route through some choices, and how many millimetres along it each one is.
    pub(super) fn route_of(
        &self,
        chain: &[Choice],
        roads_left: &mut usize,
        effort: &mut Effort<'_>,
    ) -> Result<(Vec<Stretch>, Vec<u64>), MatchError> {
        let (mut search, mut route, mut along) =
            (TransitionSearch::new(*self), Vec::new(), vec![0]);
        // How far the route has come. A state that has slipped back leaves it where it is.
        let (mut head, mut length) = (chain.first().map(|first| first.state.position), 0);
        for (from, to) in chain.iter().zip(chain.iter().skip(1)) {
            let (source, state) = (
                Source { state: from.state, cost: 0.0, longest_m: f64::INFINITY, straight_m: 0.0 },
                to.state,
            );
            let ways =
                search.run(to.pricing, (&[source], &[(state, 0.0)]), f64::INFINITY, effort)?;
            let links = ways[0].map_or_else(Vec::new, |way| search.links(way, state));
            let mut leg = Vec::from_iter(links.iter().map(|link| link.stretch()));
            let start = head.map_or(state.position.offset, |head| head.offset);
            if let [first, .., last] = &mut leg[..] {
                (first.from, last.to) = (start, state.position.offset);
            } else {
                let part =
                    Stretch { road: state.position.road, from: start, to: state.position.offset };
                let has_slipped =
                    from.state.direction == state.direction && part.direction() != state.direction;
                leg.extend(Some(part).filter(|_| !has_slipped));
            }
            for stretch in leg {
                append(&mut route, stretch);
                (head, length) =
                    (Some(stretch.at(stretch.length())), length + u64::from(stretch.length().0));
            }
            along.push(length);
            if route.len() > *roads_left {
                return Err(MatchError::TooLong);
            }
        }
        *roads_left -= route.len();
        Ok((route, along))
    }
}

impl Trellis {
    /// The states that a route may come to a fix from, and their nodes. A path as short as the straight
    /// line is free.
    fn sources(
        &self,
        observations: &[Observation],
        next: &Observation,
        pricing: Pricing,
    ) -> (Vec<Source>, Vec<u32>) {
        let layers = self.layers.iter().rev().take(1 + MOST_OUTLIERS).zip(0..);
        let all = layers.flat_map(|(layer, outliers)| {
            let earlier = &observations[layer.observation];
            let (skipped, straight_m) = (f64::from(outliers) * OUTLIER, next.metres_to(earlier));
            let straight = straight_m / pricing.scale_m;
            let longest_m = next.longest_path_m(earlier);
            layer.nodes.clone().filter_map(move |index| {
                let Node { state, cost, .. } = self.nodes[index];
                let source =
                    Source { state, cost: cost + skipped - straight, longest_m, straight_m };
                (cost + skipped < self.least + SPLIT + OUTLIER).then_some((source, index as u32))
            })
        });
        all.unzip()
    }

    fn push(&mut self, observation: usize, pricing: Pricing, nodes: Vec<Node>) {
        let first = self.nodes.len();
        self.least += OUTLIER;
        for node in nodes {
            if node.cost < self.least {
                (self.least, self.last) = (node.cost, Some(self.nodes.len() as u32));
            }
            self.nodes.push(node);
        }
        self.layers.push(Layer { observation, pricing, nodes: first..self.nodes.len() });
    }

    /// The best sequence, cut where it splits. A fix alone makes no route.
    fn chains(&self) -> Vec<Vec<Choice>> {
        let node = |index: Option<u32>| index.map(|it| &self.nodes[it as usize]);
        let (mut chains, mut chain) = (Vec::new(), Vec::new());
        for &Node { state, cost, layer, is_first, .. } in
            std::iter::successors(node(self.last), |it| node(it.previous))
        {
            let Layer { observation, pricing, ref nodes } = self.layers[layer as usize];
            let close = self.nodes[nodes.clone()].iter().filter(|it| it.cost <= cost + RIVALRY);
            chain.push(Choice { observation, state, rivals: close.count() as u32 - 1, pricing });
            if is_first {
                chain.reverse();
                chains.extend(Some(std::mem::take(&mut chain)).filter(|chain| chain.len() > 1));
            }
        }
        chains.reverse();
        chains
    }
}
