//! A semaphore that shares its slots fairly between clients.
//!
//! A free slot goes to the waiting tenant that holds fewest, and within it to the connection that
//! holds fewest. Ties go round in turn. A running job cannot be taken off its slot, so some are kept in
//! reserve for newcomers: a connection that holds one may not take the last half, nor a tenant the
//! last one.

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use tokio::sync::Notify;

use super::ClientId;
use super::caller::Tenant;

/// With fewer slots than this, none is kept for other tenants: behind a proxy there are no others.
const LEAST_SLOTS_WITH_A_SPARE: usize = 4;

#[derive(Debug)]
pub(crate) struct FairSemaphore {
    state: Mutex<State>,
    /// Each waiting call holds a copy, which counts them.
    sheddable: Arc<()>,
}

#[derive(Debug)]
struct State {
    slots: usize,
    /// The holder of each slot that is taken.
    holders: Vec<ClientId>,
    waiting: RoundRobin<Tenant, RoundRobin<u64, Waiters>>,
    waiting_jobs: usize,
    waiting_clients: usize,
    next_ticket: u64,
}

/// One connection's jobs, by their tickets, which is oldest first.
type Waiters = BTreeMap<u64, Arc<Notify>>;

/// A slot, or a place in the queue for one. Dropping it gives up either.
#[derive(Debug)]
pub(crate) struct Permit {
    semaphore: Arc<FairSemaphore>,
    client: ClientId,
    ticket: u64,
}

impl FairSemaphore {
    pub(crate) fn new(slots: usize) -> Arc<Self> {
        let state = Mutex::new(State {
            slots,
            holders: Vec::new(),
            waiting: RoundRobin::default(),
            waiting_jobs: 0,
            waiting_clients: 0,
            next_ticket: 0,
        });
        Arc::new(Self { state, sheddable: Arc::default() })
    }

    /// A slot, if this client may have one now. Whoever waits could not have had it.
    pub(crate) fn try_acquire(self: &Arc<Self>, client: ClientId) -> Option<Permit> {
        let mut state = self.state();
        state.may_take(client).then(|| {
            state.holders.push(client);
            self.permit(&mut state, client)
        })
    }

    pub(crate) async fn acquire(self: &Arc<Self>, client: ClientId) -> Permit {
        let (permit, granted) = {
            let mut state = self.state();
            let permit = self.permit(&mut state, client);
            if state.may_take(client) {
                state.holders.push(client);
                return permit;
            }
            let granted = state.enqueue(client, permit.ticket);
            (permit, granted)
        };
        granted.notified().await;
        permit
    }

    /// The same for a single call, which may be shed while it waits.
    pub(super) async fn acquire_sheddable(self: &Arc<Self>, client: ClientId) -> Permit {
        let _counted = Arc::clone(&self.sheddable);
        self.acquire(client).await
    }

    /// Whether the queue is long, and either this client has at least its share of it or it is long with
    /// calls from many clients. A call is not blamed for other clients' streams, which are never shed.
    pub(super) fn is_crowded_by(&self, client: ClientId) -> bool {
        let (state, sheddable) = (self.state(), Arc::strong_count(&self.sheddable) - 1);
        let connections = state.waiting.get(&client.tenant);
        let own = connections.and_then(|all| all.get(&client.connection)).map_or(0, Waiters::len);
        let long = 2 * state.slots;
        state.waiting_jobs > long
            && (own * state.waiting_clients >= state.waiting_jobs
                || state.waiting_clients.min(sheddable) > long)
    }

    fn permit(self: &Arc<Self>, state: &mut State, client: ClientId) -> Permit {
        state.next_ticket += 1;
        Permit { semaphore: Arc::clone(self), client, ticket: state.next_ticket }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        let mut state = self.semaphore.state();
        if state.dequeue(self.client, Some(self.ticket)).is_some() {
            return;
        }
        if let Some(slot) = state.holders.iter().position(|&holder| holder == self.client) {
            state.holders.swap_remove(slot);
        }
        while let Some(next) = state.next_in_turn() {
            state.holders.push(next);
            state.dequeue(next, None).into_iter().for_each(|granted| granted.notify_one());
        }
    }
}

impl State {
    fn held_by_tenant(&self, tenant: Tenant) -> usize {
        self.holders.iter().filter(|holder| holder.tenant == tenant).count()
    }

    fn held_by(&self, client: ClientId) -> usize {
        self.holders.iter().filter(|&&holder| holder == client).count()
    }

    fn may_take(&self, client: ClientId) -> bool {
        let reserve = match (self.held_by(client), self.held_by_tenant(client.tenant)) {
            (1.., _) => self.slots / 2,
            (0, 1..) => usize::from(self.slots >= LEAST_SLOTS_WITH_A_SPARE),
            (0, 0) => 0,
        };
        self.holders.len() + reserve < self.slots
    }

    /// The client that gets the next slot, if any may have one now.
    fn next_in_turn(&self) -> Option<ClientId> {
        let first_of = |tenant, connections: &RoundRobin<u64, Waiters>| {
            let clients = connections.iter().map(|(connection, _)| ClientId { tenant, connection });
            least(clients, |&client| self.held_by(client)).filter(|&client| self.may_take(client))
        };
        let has_room = self.holders.len() < self.slots;
        let tenants = self.waiting.iter().take_while(|_| has_room);
        let firsts = tenants.filter_map(|(tenant, connections)| first_of(tenant, connections));
        least(firsts, |client| self.held_by_tenant(client.tenant))
    }

    fn enqueue(&mut self, client: ClientId, ticket: u64) -> Arc<Notify> {
        let waiters = self.waiting.entry(client.tenant).entry(client.connection);
        self.waiting_clients += usize::from(waiters.is_empty());
        self.waiting_jobs += 1;
        Arc::clone(waiters.entry(ticket).or_default())
    }

    /// Takes out a job that gives up, or with `None` the client's oldest, which has had its turn.
    fn dequeue(&mut self, client: ClientId, ticket: Option<u64>) -> Option<Arc<Notify>> {
        let connections = self.waiting.get_mut(&client.tenant)?;
        let waiters = connections.get_mut(&client.connection)?;
        let waiter = match ticket {
            Some(ticket) => waiters.remove(&ticket)?,
            None => waiters.pop_first()?.1,
        };
        self.waiting_jobs -= 1;
        if waiters.is_empty() {
            self.waiting_clients -= 1;
            connections.remove(&client.connection);
        } else if ticket.is_none() {
            connections.send_to_back(client.connection);
        }
        if connections.is_empty() {
            self.waiting.remove(&client.tenant);
        } else if ticket.is_none() {
            self.waiting.send_to_back(client.tenant);
        }
        Some(waiter)
    }
}

/// The first item with the least count. It looks no further than a count of 0, and so at no more items
/// than there are slots.
fn least<T>(items: impl Iterator<Item = T>, count: impl Fn(&T) -> usize) -> Option<T> {
    let mut best: Option<(usize, T)> = None;
    for item in items {
        match (count(&item), &best) {
            (0, _) => return Some(item),
            (count, Some((least, _))) if count >= *least => {}
            (count, _) => best = Some((count, item)),
        }
    }
    best.map(|(_, item)| item)
}

/// A map whose keys stand in a queue.
#[derive(Debug)]
struct RoundRobin<K, V> {
    values: HashMap<K, (u64, V)>,
    by_turn: BTreeMap<u64, K>,
}

impl<K, V> Default for RoundRobin<K, V> {
    fn default() -> Self {
        Self { values: HashMap::new(), by_turn: BTreeMap::new() }
    }
}

impl<K: Copy + Eq + Hash, V: Default> RoundRobin<K, V> {
    fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    fn iter(&self) -> impl Iterator<Item = (K, &V)> {
        self.by_turn.values().filter_map(|key| Some((*key, self.get(key)?)))
    }

    fn get(&self, key: &K) -> Option<&V> {
        self.values.get(key).map(|(_, value)| value)
    }

    fn get_mut(&mut self, key: &K) -> Option<&mut V> {
        self.values.get_mut(key).map(|(_, value)| value)
    }

    /// A new key joins at the back.
    fn entry(&mut self, key: K) -> &mut V {
        let (_, value) = self.values.entry(key).or_insert_with(|| {
            let turn = self.by_turn.last_key_value().map_or(0, |(last, _)| last + 1);
            self.by_turn.insert(turn, key);
            (turn, V::default())
        });
        value
    }

    fn remove(&mut self, key: &K) -> Option<V> {
        let (turn, value) = self.values.remove(key)?;
        self.by_turn.remove(&turn);
        Some(value)
    }

    fn send_to_back(&mut self, key: K) {
        if let Some(value) = self.remove(&key) {
            *self.entry(key) = value;
        }
    }
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use futures_util::future::LocalBoxFuture;

    use super::*;

    fn client(address: u8, connection: u64) -> ClientId {
        ClientId::new([10, 0, 0, address].into(), connection)
    }

    fn queue(slots: &Arc<FairSemaphore>, client: ClientId) -> LocalBoxFuture<'_, Permit> {
        let mut waiting = slots.acquire(client).boxed_local();
        assert!((&mut waiting).now_or_never().is_none());
        waiting
    }

    #[test]
    fn slots_are_kept_for_other_connections_and_other_addresses() {
        let slots = FairSemaphore::new(4);
        let asking =
            [client(1, 1), client(1, 1), client(1, 1), client(1, 2), client(1, 3), client(2, 4)];
        let permits = asking.map(|client| slots.try_acquire(client));
        assert_eq!(permits.each_ref().map(Option::is_some), [true, true, false, true, false, true]);
    }

    #[test]
    fn turns_go_round_addresses_and_then_connections_and_skip_those_who_left() {
        let slots = FairSemaphore::new(1);
        let mut held = slots.try_acquire(client(1, 1));
        let asking = [(1, 1), (1, 1), (1, 1), (1, 2), (3, 9), (2, 3), (2, 3)];
        let mut waiting = Vec::from(asking.map(|(address, it)| queue(&slots, client(address, it))));
        drop(waiting.remove(4));
        assert!(slots.is_crowded_by(client(1, 1)));
        let mut order = Vec::new();
        while held.take().is_some() {
            waiting.retain_mut(|waiter| waiter.now_or_never().map(|it| held = Some(it)).is_none());
            order.extend(held.as_ref().map(|permit| permit.client.connection));
        }
        assert_eq!(order, [1, 3, 2, 3, 1, 1]);
        assert!(slots.state().waiting.is_empty() && slots.state().holders.is_empty());
    }

    #[test]
    fn a_client_with_one_job_is_not_blamed_for_anothers_queue() {
        let slots = FairSemaphore::new(1);
        let _held = slots.try_acquire(client(1, 1));
        let _waiting = [1, 1, 1, 1, 2].map(|connection| queue(&slots, client(1, connection)));
        assert_eq!([1, 2].map(|it| slots.is_crowded_by(client(1, it))), [true, false]);
    }

    #[test]
    fn a_call_is_blamed_for_a_crowd_of_calls_and_not_for_a_crowd_of_streams() {
        let (slots, caller) = (FairSemaphore::new(1), client(1, 0));
        let _held = slots.try_acquire(client(1, 1));
        let _streams = [1, 1, 2, 2, 3, 3].map(|connection| queue(&slots, client(1, connection)));
        let mut calls = [0, 4, 5].map(|it| slots.acquire_sheddable(client(1, it)).boxed_local());
        let blame = calls.each_mut().map(|call| {
            assert!(call.now_or_never().is_none());
            slots.is_crowded_by(caller)
        });
        assert_eq!(blame, [false, false, true]);
    }
}
