//! Moves a preferred path off the borders that it follows, so that rounding leaves it inside.

use super::refine::Bend;
use super::{Field, INSET_M};
use crate::Interrupted;
use crate::zones::plane::{Clipper, Point, Segment};
use crate::zones::work::Work;

/// A leg gets points of its own only if they save this much.
const WORTHWHILE_M: f64 = 0.5;

pub(super) fn line(
    field: &Field,
    alpha: f64,
    path: &[Bend],
    work: &mut Work<'_>,
) -> Result<Vec<Point>, Interrupted> {
    let inset = |bend: &Bend| match bend.on {
        Some((part, _)) => field.part(part).inset(bend.point, INSET_M, work),
        None => Ok(bend.point),
    };
    let moved = path.iter().map(inset).collect::<Result<Vec<_>, _>>()?;
    let clipper = &mut Clipper::default();
    let (mut line, mut near) = (Vec::from_iter(moved.first().copied()), Vec::new());
    for (leg, moved) in path.windows(2).zip(moved.windows(2)) {
        let (segment, [from, to]) = ([leg[0].point, leg[1].point], [moved[0], moved[1]]);
        near.clear();
        field.along(segment, INSET_M, &mut near, work)?;
        // A leg may follow the border of a part that neither of its bends was moved into.
        let inner = through_parts(field, &near, segment, clipper, work)?;
        let mut cost = |between: &[Point]| -> Result<f64, Interrupted> {
            work.spend(4 * (between.len() + 2))?;
            let points = [&[from], between, &[to]].concat().into_iter();
            let rounded: Vec<_> =
                points.map(|point| field.plane.point(field.plane.coordinate(point))).collect();
            let parts = near.iter().map(|&part| field.part(part));
            rounded
                .windows(2)
                .map(|step| clipper.cost(parts.clone(), [step[0], step[1]], alpha, work))
                .sum()
        };
        if cost(&inner)? < cost(&[])? - WORTHWHILE_M {
            line.extend(inner);
        }
        line.push(to);
    }
    Ok(line)
}

/// The ends of each piece of a segment that lies in one part, moved into that part.
fn through_parts(
    field: &Field,
    near: &[u32],
    segment: Segment,
    clipper: &mut Clipper,
    work: &mut Work<'_>,
) -> Result<Vec<Point>, Interrupted> {
    let mut pieces = Vec::new();
    for part in near.iter().map(|&part| field.part(part)) {
        pieces.extend(clipper.spans([part], segment, work)?.iter().map(|&span| (span, part)));
    }
    pieces.sort_unstable_by(|one, other| one.0[0].total_cmp(&other.0[0]));
    let ([from, to], mut done, mut points) = (segment, 0.0, Vec::new());
    for ([start, end], part) in pieces {
        if end > done {
            for share in [start.max(done), end] {
                points.push(part.inset(from + (to - from) * share, INSET_M, work)?);
            }
            done = end;
        }
    }
    Ok(points)
}
