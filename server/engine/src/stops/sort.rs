//! A sort that can be interrupted.

use crate::{Effort, Interrupted};

/// So many items are sorted in under a millisecond.
const AT_ONCE: usize = 4_096;

/// A quicksort that is charged before each partition. Equal keys may come in any order.
pub(super) fn by_key<T, K: Ord>(
    items: &mut [T],
    key: &impl Fn(&T) -> K,
    effort: &mut Effort<'_>,
) -> Result<(), Interrupted> {
    if items.len() <= AT_ONCE {
        effort.spend(items.len())?;
        items.sort_unstable_by_key(key);
        return Ok(());
    }
    effort.spend(items.len() / 4)?;
    let (low, _, high) = items.select_nth_unstable_by_key(items.len() / 2, key);
    by_key(low, key, effort)?;
    by_key(high, key, effort)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_list_is_sorted_unless_the_effort_runs_out() {
        let mut items = Vec::from_iter((0..20_000_u32).map(|at| at * 7_919 % 20_000));
        assert_eq!(by_key(&mut items, &|&it| it, &mut Effort::at_most(9_000)), Err(Interrupted));
        assert_eq!(by_key(&mut items, &|&it| it, &mut Effort::unlimited()), Ok(()));
        assert!(items.into_iter().eq(0..20_000));
    }
}
