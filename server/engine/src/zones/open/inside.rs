//! The shortest line between two points of a part that stays inside it. It bends only round reflex
//! corners.

use crate::Interrupted;
use crate::search::Dijkstra;
use crate::zones::plane::{Clipper, Part, Point, Segment, TOUCH, apart, cross};
use crate::zones::work::Work;

/// A* on the visibility graph. It tests visibility only for a step that would wrap round a reflex corner
/// and better its label.
pub(super) fn path(
    part: &Part,
    ends @ [from, to]: Segment,
    work: &mut Work<'_>,
) -> Result<Vec<Point>, Interrupted> {
    let mut clipper = Clipper::default();
    if part.is_convex || clipper.stays_inside(part, ends, work)? {
        return Ok(ends.to_vec());
    }
    work.test(4 * part.corner_count())?;
    let bends: Vec<[Point; 3]> =
        [[from; 3], [to; 3]].into_iter().chain(part.reflex_corners()).collect();
    let wraps = |[before, at, after]: [Point; 3], other: Point| {
        let (way, slack) = (other - at, TOUCH * apart(other, at));
        let [one, two] = [before, after].map(|neighbour| cross(way, neighbour - at));
        one.min(two) >= -slack || one.max(two) <= slack
    };
    let (mut search, mut reached) = (Dijkstra::<u64>::default(), vec![(f64::MAX, 0); bends.len()]);
    search.reset(bends.len());
    search.offer(0, 0);
    reached[0].0 = 0.0;
    while let Some((at, _)) = search.settle().filter(|&(at, _)| at != 1) {
        for (next, &bend) in bends.iter().enumerate() {
            work.test(2)?;
            let step = [bends[at][1], bend[1]];
            let length = reached[at].0 + apart(step[0], step[1]);
            if length < reached[next].0 - TOUCH
                && wraps(bend, step[0])
                && wraps(bends[at], step[1])
                && clipper.stays_inside(part, step, work)?
            {
                reached[next] = (length, at);
                search.offer(next, (length + apart(step[1], to)).to_bits());
            }
        }
    }
    let back = std::iter::successors(Some(1), |&at| (at != 0).then(|| reached[at].1));
    let mut line: Vec<Point> = back.map(|at| bends[at][1]).collect();
    line.reverse();
    Ok(line)
}
