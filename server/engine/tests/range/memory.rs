//! A workspace keeps its memory between queries.

use offramp_engine::Effort;
use offramp_engine::range::{RangeIndex, RangeWorkspace};
use offramp_map::Mm;

use crate::properties::Case;

#[test]
fn a_warmed_workspace_allocates_nothing() {
    let cases = Vec::from_iter((0..2_000).map(Case::new).map(|case| {
        let index = |radius| RangeIndex::build(&case.map.network, &case.layer, radius, usize::MAX);
        let indexes = [None, index(case.radius).ok(), index(case.radius + Mm(5)).ok()];
        (case, indexes)
    }));
    let mut workspace = RangeWorkspace::default();
    let mut ask_all = || {
        let effort = &mut Effort::unlimited();
        for (case, indexes) in &cases {
            for (index, horizon) in indexes.iter().flat_map(|index| [(index, 1), (index, 99)]) {
                let query = case.query().with_index(index.as_ref()).with_horizon(horizon);
                let answer = workspace.ask(query, case.origin, effort).unwrap();
                answer.safe_region(effort).unwrap().outline();
            }
        }
    };
    assert!(allocation_counter::measure(&mut ask_all).count_total > 0);
    assert_eq!(allocation_counter::measure(&mut ask_all).count_total, 0);
}
