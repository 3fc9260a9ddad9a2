//! The thread that builds what makes zone routes quick. No query waits for it.
//!
//! Nothing here grows with what clients ask. Uses are counted in a short list, where a newcomer
//! replaces the least used. An alpha that is never repeated therefore gets no costs, and takes none
//! from another.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use offramp_engine::route::Costs;
use offramp_engine::zones::{Alpha, Zones};

use crate::state::{Snapshot, State};

/// How many pairs of a layer and an alpha may have costs at once.
const MOST_COSTS: usize = 6;
const MOST_COUNTED: usize = 64;
/// How often a pair is asked for before it gets costs.
const POPULAR: u64 = 4;
/// Costs make way for a pair that has been asked for this many times as often.
const DISPLACEMENT: u64 = 4;
/// Uses count half after this long.
const HALF_LIFE: Duration = Duration::from_secs(600);
const PAUSE: Duration = Duration::from_millis(100);

type Key = (Arc<str>, Alpha);

/// How often each layer and alpha is asked for on roads.
#[derive(Debug, Default)]
pub(crate) struct Demand(Mutex<Vec<(Key, u64)>>);

impl Demand {
    pub(crate) fn count(&self, layer: &Arc<str>, alpha: Alpha) {
        let mut uses = self.uses();
        if let Some((_, count)) = uses.iter_mut().find(|(key, _)| key.1 == alpha && key.0 == *layer)
        {
            *count += 1;
            return;
        }
        // Of the least used, the oldest goes, so that a newcomer has time to be repeated.
        let least = (0..uses.len()).min_by_key(|&at| uses[at].1);
        if let Some(least) = least.filter(|_| uses.len() >= MOST_COUNTED) {
            uses.remove(least);
        }
        uses.push(((Arc::clone(layer), alpha), 1));
    }

    /// The pair that most deserves costs, and the one of those `held` that must make way for it.
    fn order(&self, held: &[Key], exists: impl Fn(&str) -> bool) -> Option<(Key, Option<Key>)> {
        let uses = self.uses();
        let wanting = uses.iter().filter(|(key, _)| !held.contains(key) && exists(&key.0));
        let (wanted, count) = wanting.max_by_key(|(_, count)| count)?;
        let count_of =
            |key: &&Key| uses.iter().find(|used| used.0 == **key).map_or(0, |used| used.1);
        let rival = held.iter().min_by_key(count_of).filter(|_| held.len() >= MOST_COSTS);
        let needed = POPULAR.max(DISPLACEMENT * rival.as_ref().map_or(0, count_of));
        (*count >= needed).then(|| (wanted.clone(), rival.cloned()))
    }

    fn uses(&self) -> MutexGuard<'_, Vec<(Key, u64)>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Starts the thread, which ends when the state is dropped.
pub(crate) fn start_builder(state: &Arc<State>) {
    let state = Arc::downgrade(state);
    std::thread::spawn(move || {
        let (mut halved, mut seen) = (Instant::now(), Vec::new());
        while let Some(state) = state.upgrade() {
            if halved.elapsed() >= HALF_LIFE {
                state.current().zones.demand.uses().iter_mut().for_each(|(_, count)| *count /= 2);
                halved = Instant::now();
            }
            build_costs(&state);
            prepare_graphs(&state, &mut seen);
            drop(state);
            std::thread::sleep(PAUSE);
        }
    });
}

fn build_costs(state: &State) -> Option<()> {
    let basis = state.current();
    let layers = &basis.zones.by_name;
    let held: Vec<Key> = (layers.iter())
        .flat_map(|(name, layer)| layer.costs.keys().map(|&alpha| (Arc::clone(name), alpha)))
        .collect();
    let ((name, alpha), rival) =
        basis.zones.demand.order(&held, |name| layers.contains_key(name))?;
    let hierarchy = &basis.hierarchies.as_ref()?.hierarchy;
    let costs = Costs::new(hierarchy, &basis.network, &layers.get(&name)?.cover.metric(alpha));
    let mend = |costs: Option<Costs>, earlier: &Snapshot, later: &Snapshot| {
        let was = (&earlier.network, &earlier.zones.by_name.get(&name)?.cover);
        Some(later.zones.by_name.get(&name)?.mended_costs(&later.network, alpha, &costs?, was))
    };
    state.adopt(&basis, Some(costs), mend, |next, costs| {
        let layers = &mut next.zones.by_name;
        rival.and_then(|(name, alpha)| layers.get_mut(&name)?.costs.remove(&alpha));
        if let Some((layer, costs)) = layers.get_mut(&name).zip(costs) {
            layer.costs.insert(alpha, costs);
        }
    });
    tracing::info!("built the costs of zone layer {name:?} at alpha {}", alpha.value());
    Some(())
}

/// Finishes the safe graph of each layer that has not changed since it was last `seen`.
fn prepare_graphs(state: &State, seen: &mut Vec<Weak<Zones>>) {
    let layers: Vec<_> = (state.current().zones.by_name.iter())
        .map(|(name, layer)| (Arc::clone(name), Arc::clone(&layer.zones)))
        .collect();
    for (name, zones) in &layers {
        let is_current = || {
            let now = state.current();
            now.zones.by_name.get(name).is_some_and(|layer| Arc::ptr_eq(&layer.zones, zones))
        };
        if seen.iter().any(|seen| seen.as_ptr() == Arc::as_ptr(zones)) {
            zones.prepare(Alpha::SAFE, is_current);
        }
    }
    *seen = layers.iter().map(|(_, zones)| Arc::downgrade(zones)).collect();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn alphas_that_never_repeat_get_no_costs_and_hide_none_that_does() {
        let (demand, layer) = (Demand::default(), Arc::from("parks"));
        let alpha = |step: u32| Alpha::new(f64::from(step) / 1e5).unwrap();
        (1..5_000).for_each(|step| demand.count(&layer, alpha(step)));
        assert_eq!(demand.order(&[], |_| true), None);
        (5_000..9_000).for_each(|step| demand.count(&layer, alpha(step * (step % 20).min(1))));
        assert_eq!(demand.order(&[], |_| true), Some(((layer, Alpha::SAFE), None)));
        assert_eq!(demand.uses().len(), MOST_COUNTED);
    }
}
