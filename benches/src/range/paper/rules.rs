//! The paper's optimisations, each of which can be switched.

/// Which pruning rules are on, and the order in which places refine the region.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rules {
    /// Stop a place's search at junctions from which it cannot reach the region.
    pub lemma_5: bool,
    /// Skip a result whose range covers the region.
    pub lemma_6: bool,
    /// Skip a non-result whose range cannot touch the region.
    pub lemma_7: bool,
    /// How results and non-results are interleaved.
    pub sets: SetOrder,
    /// The order of the results.
    pub results: Order,
    /// The order of the non-results.
    pub non_results: Order,
}

/// How results and non-results are interleaved. A result always goes first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SetOrder {
    /// One of each in turn.
    RoundRobin,
    /// Every result before any non-result.
    ResultsFirst,
}

/// An order by distance from the client.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Ascending.
    NearToFar,
    /// Descending.
    FarToNear,
}

impl Rules {
    /// Every rule, with the orderings that the paper found best.
    pub const ADV: Self = Self {
        lemma_5: true,
        lemma_6: true,
        lemma_7: true,
        sets: SetOrder::RoundRobin,
        results: Order::FarToNear,
        non_results: Order::NearToFar,
    };

    /// No pruning.
    pub const BASIC: Self = Self { lemma_5: false, lemma_6: false, lemma_7: false, ..Self::ADV };

    /// The paper's Algorithm 4: the ranks by distance of `all` places, in the order of their turns.
    pub(super) fn picks(self, results: usize, all: usize) -> impl Iterator<Item = usize> {
        let (mut inside, mut outside) = (0..results, results..all);
        (0..all).filter_map(move |turn| {
            let is_outsides_turn = self.sets == SetOrder::RoundRobin && turn % 2 == 1;
            let (ranks, order) = if inside.is_empty() || is_outsides_turn && !outside.is_empty() {
                (&mut outside, self.non_results)
            } else {
                (&mut inside, self.results)
            };
            match order {
                Order::NearToFar => ranks.next(),
                Order::FarToNear => ranks.next_back(),
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adv_takes_the_farthest_result_and_the_nearest_non_result_in_turn() {
        assert_eq!(Vec::from_iter(Rules::ADV.picks(2, 6)), [1, 2, 0, 3, 4, 5]);
        assert_eq!(Vec::from_iter(Rules::ADV.picks(3, 4)), [2, 3, 1, 0]);
    }
}
