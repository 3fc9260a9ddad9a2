//! Both queries by brute force, given the length of every leg.

/// From each stop and then the origin, to each stop and then the destination. Infinite for none.
/// Then each stop's place, since one may be stopped at in several ways.
pub(crate) struct Table(pub(crate) Vec<Vec<f64>>, pub(crate) Vec<usize>);

impl Table {
    fn end(&self) -> usize {
        self.0.len() - 1
    }

    /// The least length with no leg out of range, and the fewest stops that give it.
    pub(crate) fn within(&self, first: f64, later: f64) -> Option<(f64, usize)> {
        let allowed = |length: f64, most: f64| if length <= most { length } else { f64::INFINITY };
        let mut reached: Vec<f64> =
            self.0[self.end()].iter().map(|&leg| allowed(leg, first)).collect();
        let mut best = (f64::INFINITY, 0);
        for stops in 0..=self.end() {
            if reached[self.end()] < best.0 - 1e-6 {
                best = (reached[self.end()], stops);
            }
            let by_any = |to: usize| {
                let ways = (0..self.end()).map(|by| reached[by] + allowed(self.0[by][to], later));
                ways.fold(f64::INFINITY, f64::min)
            };
            reached = (0..=self.end()).map(by_any).collect();
        }
        best.0.is_finite().then_some(best)
    }

    /// The least length with so many different stops, over every set of them.
    pub(crate) fn with_stops(&self, count: usize) -> Option<f64> {
        let (end, sets) = (self.end(), self.1.iter().max().map_or(1, |last| 2_usize << last));
        let mut least = vec![vec![f64::INFINITY; end + 1]; sets];
        least[0][end] = 0.0;
        let mut best = f64::INFINITY;
        for (set, last) in (0..sets).flat_map(|set| (0..=end).map(move |last| (set, last))) {
            let so_far = least[set][last];
            if set.count_ones() as usize == count {
                best = best.min(so_far + self.0[last][end]);
            }
            for next in (0..end).filter(|&next| so_far.is_finite() && set & 1 << self.1[next] == 0)
            {
                let known = &mut least[set | 1 << self.1[next]][next];
                *known = known.min(so_far + self.0[last][next]);
            }
        }
        best.is_finite().then_some(best)
    }
}
