//! The shortest way from one part to another.

use super::ring::Ring;
use super::{Part, Point, Segment, apart, dot, foot, meeting, squared_between, toward};

impl Part {
    /// The length of the [`bridge`](Self::bridge).
    #[inline]
    pub fn gap(&self, other: &Self) -> f64 {
        if self.is_circle() && other.is_circle() {
            return (apart(self.centre, other.centre) - self.radius - other.radius).max(0.0);
        }
        let [from, to] = self.bridge(other);
        apart(from, to)
    }

    /// The shortest segment from this part to the other. If they touch, a point of both, twice.
    pub fn bridge(&self, other: &Self) -> [Point; 2] {
        if self.is_circle() {
            let to = other.nearest(self.centre);
            let depth = self.radius - apart(self.centre, to);
            if depth < 0.0 {
                return [toward(self.centre, to, self.radius), to];
            }
            // Clear of both borders, where there is room.
            let deeper = toward(to, other.centre, (depth / 2.0).min(apart(to, other.centre)));
            return [if other.contains(deeper) { deeper } else { to }; 2];
        }
        if other.is_circle() {
            let [to, from] = other.bridge(self);
            return [from, to];
        }
        let to = other.nearest(self.tips[0]);
        let mut best = [self.nearest(to), to];
        if self.contains(other.tips[0]) {
            return [other.tips[0]; 2];
        }
        let squared = |[a, b]: Segment| dot(b - a, b - a);
        for (ours, _, our_points) in self.rings.iter().flat_map(Ring::runs) {
            if squared_between(ours, &other.bounds) >= squared(best) {
                continue;
            }
            for (theirs, _, their_points) in other.rings.iter().flat_map(Ring::runs) {
                let least = squared_between(ours, theirs);
                if least >= squared(best) {
                    continue;
                }
                for (one, two) in pairs(our_points, their_points) {
                    if let Some(share) = (least == 0.0).then(|| meeting(one, two)).flatten() {
                        return [one[0] + (one[1] - one[0]) * share; 2];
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
        best
    }
}

fn pairs<'a>(ours: &'a [Point], theirs: &'a [Point]) -> impl Iterator<Item = (Segment, Segment)> {
    let sides = |points: &'a [Point]| points.windows(2).map(|side| [side[0], side[1]]);
    sides(ours).flat_map(move |one| sides(theirs).map(move |two| (one, two)))
}
