//! From a road's count of incidents to its score.

/// How counts are divided among the scores.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scale {
    /// The top score for no incident, and about as many roads at each of the others.
    #[default]
    Quantile,
    /// Equal steps up to the largest count, as in the paper. One hot spot puts most roads at the top.
    Linear,
}

/// The largest count that each score allows, from the top score down to 2.
#[derive(Clone, Debug)]
pub(super) struct Thresholds(Vec<u64>);

impl Scale {
    pub(super) fn fit(self, counts: impl Iterator<Item = u64>, top: u8) -> Thresholds {
        let mut counts: Vec<u64> = counts.filter(|&count| count > 0).collect();
        counts.sort_unstable();
        let (top, most) = (usize::from(top), counts.last().copied().unwrap_or(0));
        if self == Self::Linear {
            let step = |steps: usize| (u128::from(most) * steps as u128 / top as u128) as u64;
            return Thresholds((1..top).map(step).collect());
        }
        // Many roads have the same low count. Each score takes its share of the roads that are left,
        // so that none is wasted on a tie. With no road left it is kept for later incidents.
        let (mut thresholds, mut left, mut last) = (vec![0], &counts[..], 0_u64);
        for scores_left in (2..top).rev() {
            let quantile = left.get(left.len().saturating_sub(1) / scores_left);
            last = quantile.copied().unwrap_or(last.saturating_mul(2));
            left = &left[left.partition_point(|&count| count <= last)..];
            thresholds.push(last);
        }
        Thresholds(thresholds)
    }
}

impl Thresholds {
    pub(super) fn score(&self, count: u64) -> u8 {
        1 + self.0.iter().filter(|&&most| count <= most).count() as u8
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hot_spot_flattens_the_linear_scale_and_not_the_default() {
        let counts = [0, 1, 1, 1, 1, 1, 1, 2, 3, 4, 5, 6, 7, 8, 1_000];
        let scores = |scale: Scale| {
            let thresholds = scale.fit(counts.into_iter(), 10);
            counts.map(|count| thresholds.score(count))
        };
        assert_eq!(
            scores(Scale::Linear),
            [10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 10, 1]
        );
        assert_eq!(scores(Scale::Quantile), [10, 9, 9, 9, 9, 9, 9, 8, 7, 6, 5, 4, 3, 2, 1]);
    }
}
