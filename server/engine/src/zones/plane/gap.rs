//! The shortest way from one part to another.

use super::runs::Runs;
use super::{Bounds, Part, Point, Segment, apart, dot, foot, meeting, squared_between, toward};
use crate::Interrupted;
use crate::zones::work::Work;

impl Part {
    /// The length of the [`bridge`](Self::bridge).
    #[inline]
    pub fn gap(&self, other: &Self) -> f64 {
        if self.is_circle() && other.is_circle() {
            return self.gap_between_circles(other);
        }
        let [from, to] = self.bridge(other);
        apart(from, to)
    }

    /// The shortest segment from this part to the other. If they touch, a point of both, twice.
    pub fn bridge(&self, other: &Self) -> [Point; 2] {
        Work::unlimited(|work| self.bridge_within(other, work))
    }

    #[inline]
    fn gap_between_circles(&self, other: &Self) -> f64 {
        (apart(self.centre, other.centre) - self.radius - other.radius).max(0.0)
    }

    /// The [`gap`](Self::gap), charged as work.
    #[inline]
    pub(crate) fn gap_within(&self, other: &Self, work: &mut Work<'_>) -> Result<f64, Interrupted> {
        if self.is_circle() && other.is_circle() {
            return Ok(self.gap_between_circles(other));
        }
        self.bridge_within(other, work).map(|[from, to]| apart(from, to))
    }

    /// The [`bridge`](Self::bridge), charged as work.
    pub(crate) fn bridge_within(
        &self,
        other: &Self,
        work: &mut Work<'_>,
    ) -> Result<Segment, Interrupted> {
        if self.is_circle() {
            let to = other.nearest(self.centre, work)?;
            let depth = self.radius - apart(self.centre, to);
            if depth < 0.0 {
                return Ok([toward(self.centre, to, self.radius), to]);
            }
            // Clear of both borders, where there is room.
            let deeper = toward(to, other.centre, (depth / 2.0).min(apart(to, other.centre)));
            return Ok([if other.contains(deeper, work)? { deeper } else { to }; 2]);
        }
        if other.is_circle() {
            return other.bridge_within(self, work).map(|[to, from]| [from, to]);
        }
        let to = other.nearest(self.extremes[0], work)?;
        let mut best = [self.nearest(to, work)?, to];
        if self.contains(other.extremes[0], work)? {
            return Ok([other.extremes[0]; 2]);
        }
        let squared = |[a, b]: Segment| dot(b - a, b - a);
        let may_beat = |best: Segment, one: Bounds| {
            move |other: &Bounds| squared_between(&one, other) < squared(best)
        };
        let mut our_runs = Runs::of(&self.rings);
        while let Some(ours) = our_runs.next_where(may_beat(best, other.bounds), work)? {
            let mut their_runs = Runs::of(&other.rings);
            while let Some(theirs) = their_runs.next_where(may_beat(best, *ours.bounds), work)? {
                work.test(2 * ours.points.len() * theirs.points.len())?;
                let may_meet = squared_between(ours.bounds, theirs.bounds) == 0.0;
                for (one, two) in pairs(ours.points, theirs.points) {
                    if let Some(share) = may_meet.then(|| meeting(one, two)).flatten() {
                        return Ok([one[0] + (one[1] - one[0]) * share; 2]);
                    }
                    // Rings are closed, so each side's end is the start of another.
                    for found in [[one[0], foot(two, one[0])], [foot(one, two[0]), two[0]]] {
                        if squared(found) < squared(best) {
                            best = found;
                        }
                    }
                }
            }
        }
        Ok(best)
    }
}

fn pairs<'a>(ours: &'a [Point], theirs: &'a [Point]) -> impl Iterator<Item = (Segment, Segment)> {
    let sides = |points: &'a [Point]| points.windows(2).map(|side| [side[0], side[1]]);
    sides(ours).flat_map(move |one| sides(theirs).map(move |two| (one, two)))
}
