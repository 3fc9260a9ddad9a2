//! The shortest route within a range: A* over the places in the ellipse.

use rustc_hash::FxHashMap;

use super::field::{Field, Node};
use super::sphere::{Disc, Extent, arc_at_least};
use super::{HAIR_M, Heuristic, OpenRoute, OpenSpace, Reach, flood};
use crate::Interrupted;
use crate::search::{Dijkstra, Sparse};
use crate::stops::{Autonomy, NoRoute, Work};

/// How much the search that stands in for the heuristics overrates the distance left.
const HASTE: f64 = 1.5;

pub(super) fn shortest(
    space: &OpenSpace<'_>,
    autonomy: Autonomy,
    work: &mut Work<'_, '_>,
) -> Result<OpenRoute, NoRoute> {
    let reach = Reach::from(autonomy);
    if space.direct.metres <= reach.first {
        return Ok(space.route(&[], true));
    }
    let heuristics = [Heuristic::LeastDiversion(autonomy), Heuristic::Greedy(autonomy)];
    let mut best = match space.best_guess(heuristics, work)? {
        Some(stops) => stops,
        None => {
            let mut stops = flood::any_route(space, reach, work)?;
            // A flood's route wanders, and would prune little.
            improve(space, reach, HASTE, &mut stops, work)?;
            stops
        }
    };
    let is_optimal = improve(space, reach, 1.0, &mut best, work)?;
    Ok(space.route(&best, is_optimal))
}

/// Replaces `best` by a shorter route, which with a `haste` of 1 is the shortest. Says whether it
/// finished. A stop counts as a hair's length, so that none is made for nothing.
fn improve(
    space: &OpenSpace<'_>,
    reach: Reach,
    haste: f64,
    best: &mut Vec<Node>,
    work: &mut Work<'_, '_>,
) -> Result<bool, Interrupted> {
    let longest = space.length(best) + HAIR_M * best.len() as f64;
    let mut field = Field::within(space.index, space.direct, longest);
    // The bits of positive lengths are in the same order as they are.
    let mut search = Dijkstra::<u64, Sparse<u64>>::default();
    let mut parents = FxHashMap::<usize, Option<usize>>::default();
    let disc_of = |field: &Field<'_>, at: Option<usize>| match at {
        None => Disc::new(space.direct.from, reach.first),
        Some(index) => Disc::new(field.nodes[index].point, reach.later),
    };
    let (mut at, mut from, mut so_far) = (None, space.direct.from, HAIR_M);
    while !work.is_spent() {
        // What the stop before could reach is better reached from there.
        let before = at.map(|index| disc_of(&field, parents[&index]));
        let disc = disc_of(&field, at);
        let wanted = |extent: &Extent| {
            let is_covered = || before.is_some_and(|before| before.covers(extent));
            from.least_chord2(extent) == 0.0 || disc.meets(extent) && !is_covered()
        };
        let relax = |index, node: &mut Node| {
            // A second stop at one spot gains nothing.
            node.is_taken = at.is_some() && node.point == from;
            let to_beat = node.metres.min(longest - node.rest);
            if disc.holds(node.point) && so_far + arc_at_least(from.chord2(node.point)) < to_beat {
                let metres = so_far + from.metres_to(node.point);
                if metres < to_beat {
                    node.metres = metres;
                    parents.insert(index, at);
                    search.offer(index, (metres + haste * node.rest).to_bits());
                }
            }
        };
        field.sweep(wanted, relax, work)?;

        let mut queued = std::iter::from_fn(|| search.settle());
        let next = queued.find(|&(index, _)| !field.nodes[index].is_taken);
        let Some((index, _)) = next else { return Ok(true) };
        let node = &mut field.nodes[index];
        node.is_taken = true;
        (at, from, so_far) = (Some(index), node.point, node.metres + HAIR_M);
        if node.rest <= reach.later {
            let way_back = std::iter::successors(at, |index| parents[index]);
            *best = way_back.map(|index| field.nodes[index]).collect();
            best.reverse();
            return Ok(true);
        }
    }
    Ok(false)
}
