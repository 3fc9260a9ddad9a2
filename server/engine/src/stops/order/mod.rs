//! Which of a few places to stop at, and in what order, given the legs between them.
//!
//! Routes grow a stop at a time, and never repeat one. Each is dropped once Bellman-Ford's lower
//! bound shows that it cannot win. A pass keeps only so many of the most promising, and is a proof
//! if none that it had no room for could have won. Otherwise the next pass is wider.

mod bounds;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::hash_map::Entry;
use std::hash::Hash;

use offramp_map::Lists;
use rustc_hash::FxHashMap;

use super::Work;
use crate::{Effort, Interrupted};
use bounds::Bounds;

/// Longer than any route, and safe to add to.
pub(super) const ENDLESS: i64 = i64::MAX / 4;
const FIRST_WIDTH: usize = 16;
/// The most longer routes that one layer of a pass may look at, which bounds its memory.
const MOST_BRANCHES: usize = 4_000_000;

/// The legs that a route may use. Places are numbered from 0, and the origin comes after the last.
pub(super) struct Legs {
    onward: Lists<(u32, i64)>,
    to_end: Vec<i64>,
    /// Places at one spot are numbered in a row, and are stopped at in that order only.
    spots: Vec<u32>,
    /// A place that can be stopped at in several ways has a number for each. This is the first of them.
    firsts: Vec<u32>,
}

/// A route and its length.
#[derive(Clone, Debug)]
pub(super) struct Tour<P> {
    pub(super) length: i64,
    pub(super) stops: Vec<P>,
}

/// One more stop for a route of the last layer.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Branch {
    at_least: i64,
    length: i64,
    parent: u32,
    stop: u32,
}

impl Legs {
    /// No legs yet, for each spot and place. Equal spots must be next to each other.
    pub(super) fn new<S: PartialEq, P: Eq + Hash>(sites: &[(S, P)]) -> Self {
        let mut seen = FxHashMap::default();
        let firsts = sites.iter().zip(0..).map(|((_, place), at)| *seen.entry(place).or_insert(at));
        let runs = sites.chunk_by(|one, other| one.0 == other.0).zip(0..);
        let spots = runs.flat_map(|(run, spot)| std::iter::repeat_n(spot, run.len())).collect();
        Self { onward: Lists::default(), to_end: Vec::new(), spots, firsts: firsts.collect() }
    }

    /// Adds the legs from the next place, or after the last from the origin.
    pub(super) fn push(&mut self, onward: impl IntoIterator<Item = (u32, i64)>, to_end: i64) {
        let (from, spots) = (self.to_end.len(), &self.spots);
        let is_in_order = |to: usize| spots.get(from) != Some(&spots[to]) || to == from + 1;
        self.onward.push(onward.into_iter().filter(|&(to, _)| is_in_order(to as usize)));
        self.to_end.push(to_end);
    }

    fn origin(&self) -> u32 {
        self.spots.len() as u32
    }

    /// Replaces `best` by any shorter route with `count` stops that it finds, naming them by `places`.
    /// Says whether it has proved that no route is both shorter than `best` and below `cutoff`.
    pub(super) fn improve<P: Copy>(
        &self,
        places: &[P],
        count: usize,
        best: &mut Tour<P>,
        cutoff: i64,
        work: &mut Work<'_, '_>,
    ) -> Result<bool, Interrupted> {
        let mut bounds = Bounds::new(self, count, work)?;
        // The first pass looks past the cutoff, since any route at all narrows the caller's ellipse.
        let (mut width, mut below) = (FIRST_WIDTH, best.length);
        loop {
            let (found, least_left_out) = self.pass(count, &bounds, width, below, work)?;
            if let Some(Tour { length, stops }) = found {
                *best =
                    Tour { length, stops: stops.iter().map(|&at| places[at as usize]).collect() };
            }
            below = best.length.min(cutoff);
            if least_left_out >= below || work.is_spent() || width > MOST_BRANCHES {
                return Ok(least_left_out >= below);
            }
            bounds.tighten(self, below, work)?;
            width *= 4;
        }
    }

    /// The best route below a length that a pass finds, and a lower bound on those that it left out.
    fn pass(
        &self,
        count: usize,
        bounds: &Bounds,
        width: usize,
        below: i64,
        work: &mut Work<'_, '_>,
    ) -> Result<(Option<Tour<u32>>, i64), Interrupted> {
        let (mut layer, mut left_out) = (vec![Tour { length: 0, stops: Vec::new() }], ENDLESS);
        for stops_left in (0..count).rev() {
            let mut branches = BinaryHeap::new();
            for (tour, parent) in layer.iter().zip(0..) {
                if branches.len() > MOST_BRANCHES {
                    left_out = 0;
                    break;
                }
                let (last, refund) = (self.last(tour), bounds.refund(&tour.stops));
                let onward = self.onward.get(last as usize);
                work.spend(1 + onward.len() / 4)?;
                work.effort.spend(onward.len() * tour.stops.len() / 64)?;
                for &(stop, leg) in onward {
                    let length = tour.length + leg;
                    let at_least = length + bounds.rest([last, stop], stops_left, refund);
                    if at_least < below && self.may_follow(&tour.stops, stop) {
                        branches.push(Reverse(Branch { at_least, length, parent, stop }));
                    }
                }
            }
            work.spend(branches.len())?;
            let width = if work.is_spent() { FIRST_WIDTH } else { width };
            let (next, least) = most_promising(&layer, branches, width, work.effort)?;
            work.done += 4 * next.len();
            (layer, left_out) = (next, left_out.min(least));
        }
        let whole = layer.into_iter().map(|tour| Tour {
            length: tour.length + self.to_end[self.last(&tour) as usize],
            ..tour
        });
        Ok((whole.filter(|tour| tour.length < below).min_by_key(|tour| tour.length), left_out))
    }

    fn last(&self, tour: &Tour<u32>) -> u32 {
        tour.stops.last().copied().unwrap_or(self.origin())
    }

    fn may_follow(&self, stops: &[u32], stop: u32) -> bool {
        let is_first_there =
            stop == 0 || self.spots[stop as usize - 1] != self.spots[stop as usize];
        let first = |stop: u32| self.firsts[stop as usize];
        let is_made = |stop: u32| stops.iter().any(|&made| first(made) == first(stop));
        !is_made(stop) && (is_first_there || is_made(stop - 1))
    }
}

/// The next layer, and the bound of the first branch that did not fit. Of the routes that have the
/// same stops and end at the same one, only the shortest is kept.
fn most_promising(
    layer: &[Tour<u32>],
    mut branches: BinaryHeap<Reverse<Branch>>,
    width: usize,
    effort: &mut Effort<'_>,
) -> Result<(Vec<Tour<u32>>, i64), Interrupted> {
    let (mut next, mut seen) = (Vec::<Tour<u32>>::new(), FxHashMap::default());
    while let Some(Reverse(Branch { at_least, length, parent, stop })) = branches.pop() {
        effort.spend(4)?;
        let before = &layer[parent as usize].stops;
        let stops = [before, &[stop][..]].concat();
        let mut key = stops.clone();
        key[..before.len()].sort_unstable();
        match seen.entry(key) {
            Entry::Vacant(_) if next.len() == width => return Ok((next, at_least)),
            Entry::Vacant(entry) => {
                entry.insert(next.len());
                next.push(Tour { length, stops });
            }
            Entry::Occupied(entry) if length < next[*entry.get()].length => {
                next[*entry.get()] = Tour { length, stops };
            }
            Entry::Occupied(_) => {}
        }
    }
    Ok((next, ENDLESS))
}
