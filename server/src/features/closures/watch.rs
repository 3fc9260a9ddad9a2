//! `ClosureService`.
//!
//! A watcher is a cursor into the [entries](crate::model::Closures), and makes each message from the newest
//! dataset when its client is ready for it. So it holds no data and no queue, however slowly it is read.

use std::sync::Arc;

use futures_util::stream::{self, BoxStream, StreamExt};
use offramp_proto::v1 as pb;
use offramp_proto::v1::closure_service_server::ClosureService;
use prost::Message;
use tokio::sync::watch;
use tonic::{Request, Response, Status};

use super::clock;
use crate::context::Context;
use crate::executor::{Caller, ClientId};
use crate::model::{Closure, ClosureState, Dataset, EditNumber, Graph, ProfileId};
use crate::wire;

/// A message ends once it has this many bytes, or has looked at this many entries.
const MESSAGE_BYTES: usize = 64 << 10;
const MESSAGE_ENTRIES: usize = 8_192;

pub(crate) struct Handler {
    context: Arc<Context>,
    last_edit: watch::Receiver<EditNumber>,
}

impl Handler {
    /// One task looks at every snapshot, so that feeds and other changes wake no watcher.
    pub(crate) fn start(context: Arc<Context>) -> Self {
        let (sender, last_edit) = watch::channel(EditNumber::default());
        let registry = Arc::clone(&context.registry);
        tokio::spawn(async move {
            loop {
                let told = *sender.borrow();
                tokio::select! {
                    now = registry.wait_for(|it| it.dataset.closures.last_edit != told) => {
                        sender.send_replace(now.dataset.closures.last_edit);
                    }
                    () = sender.closed() => return,
                }
            }
        });
        Self { context, last_edit }
    }
}

#[tonic::async_trait]
impl ClosureService for Handler {
    type WatchClosuresStream = BoxStream<'static, Result<pb::WatchClosuresResponse, Status>>;

    async fn watch_closures(
        &self,
        request: Request<pb::WatchClosuresRequest>,
    ) -> Result<Response<Self::WatchClosuresStream>, Status> {
        let pb::WatchClosuresRequest { profile, min_version } = request.get_ref();
        let watcher = Watcher {
            context: Arc::clone(&self.context),
            client: Caller::of(&request).id,
            last_edit: self.last_edit.clone(),
            cursor: Cursor::new(self.context.view(profile, *min_version).await?.profile),
        };
        let messages = stream::try_unfold(watcher, Watcher::next).boxed();
        Ok(Response::new(self.context.streams.open.track(messages)))
    }
}

struct Watcher {
    context: Arc<Context>,
    client: ClientId,
    last_edit: watch::Receiver<EditNumber>,
    cursor: Cursor,
}

impl Watcher {
    async fn next(mut self) -> Result<Option<(pb::WatchClosuresResponse, Self)>, Status> {
        loop {
            let (mut cursor, registry) = (self.cursor, Arc::clone(&self.context.registry));
            if cursor.is_complete && self.last_edit.wait_for(|&it| it > cursor.read).await.is_err()
            {
                return Ok(None);
            }
            let advance = move || (cursor.advance(&registry.current().dataset), cursor);
            let message;
            (message, self.cursor) = self.context.executor.offload(self.client, advance).await?;
            if let Some(message) = message {
                return Ok(Some((message, self)));
            }
        }
    }
}

/// How far a client has been told.
#[derive(Clone, Copy)]
struct Cursor {
    profile: ProfileId,
    read: EditNumber,
    /// The last edit when it was told to restart. It never heard of a closure that had gone by then.
    restarted_at: Option<EditNumber>,
    is_complete: bool,
}

impl Cursor {
    fn new(profile: ProfileId) -> Self {
        Self { profile, read: EditNumber::default(), restarted_at: None, is_complete: false }
    }

    /// The next message, unless it would say nothing.
    fn advance(&mut self, dataset: &Dataset) -> Option<pb::WatchClosuresResponse> {
        let (all, graph) = (&dataset.closures, dataset.graph(self.profile));
        let restart = self.restarted_at.is_none_or(|at| at.max(self.read) < all.last_forgotten);
        if restart {
            *self = Self { restarted_at: Some(all.last_edit), ..Self::new(self.profile) };
        }
        let (mut closures, mut bytes) = (Vec::new(), 0);
        for (number, entry) in all.after(self.read).take(MESSAGE_ENTRIES) {
            self.read = number;
            let is_news = entry.state != ClosureState::Gone || Some(number) > self.restarted_at;
            if let Some(closure) = is_news.then(|| message(graph, entry)).flatten() {
                bytes += closure.encoded_len() + entry.roads.len();
                closures.push(closure);
            }
            if bytes >= MESSAGE_BYTES {
                break;
            }
        }
        let complete = self.read == all.last_edit;
        let was_complete = std::mem::replace(&mut self.is_complete, complete);
        let version = Some(wire::version(dataset, graph));
        (!(was_complete && complete && closures.is_empty())).then_some(pb::WatchClosuresResponse {
            version,
            restart,
            closures,
            complete,
        })
    }
}

/// `None` for a road of another profile that is closed with no id.
fn message(graph: &Graph, closure: &Closure) -> Option<pb::Closure> {
    let own = closure.roads.iter().filter(|&&(profile, ..)| profile == graph.profile);
    let mut roads = Vec::from_iter(own.map(|&(_, road, only)| pb::DirectedRoad {
        road: graph.network.number(road).0,
        direction: only.map(wire::direction).unwrap_or_default().into(),
    }));
    roads.sort_unstable_by_key(|it| it.road);
    (!(closure.id.is_empty() && roads.is_empty())).then(|| pb::Closure {
        id: closure.id.clone(),
        roads,
        start: closure.start.map(clock::message),
        end: closure.end.map(clock::message),
        reason: closure.reason.clone(),
        source: closure.source.clone(),
        in_force: closure.state == ClosureState::InForce,
        gone: closure.state == ClosureState::Gone,
    })
}

#[cfg(test)]
mod tests {
    use std::collections::{BTreeMap, HashMap};

    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_reader_of_any_speed_has_every_closure_whenever_a_message_is_complete() {
        let (mut dataset, rng) =
            (crate::model::street(1), &mut Xoshiro256PlusPlus::seed_from_u64(1));
        let (mut numbers, mut truth, mut held) = (HashMap::new(), BTreeMap::new(), BTreeMap::new());
        let (mut cursor, mut restarts, mut completions) = (Cursor::new(ProfileId::default()), 0, 0);
        for round in 0..400 {
            for _ in 0..if round % 100 == 50 { 30_000 } else { rng.random_range(0..200) } {
                let (id, reason) = (rng.random_range(0..3_000).to_string(), format!("{round:100}"));
                let state = if rng.random() { ClosureState::Gone } else { ClosureState::InForce };
                let entry =
                    Closure { id: id.clone(), reason: reason.clone(), state, ..Closure::default() };
                let number =
                    Arc::make_mut(&mut dataset.closures).replace(numbers.remove(&id), entry);
                truth.remove(&id);
                if state == ClosureState::InForce {
                    numbers.insert(id.clone(), number);
                    truth.insert(id, reason);
                }
            }
            let Some(message) = cursor.advance(&dataset) else { continue };
            assert!(message.encoded_len() < 2 * MESSAGE_BYTES);
            restarts += usize::from(message.restart);
            held.retain(|_, _| !message.restart);
            for pb::Closure { id, reason, gone, .. } in message.closures {
                held.remove(&id);
                held.extend((!gone).then_some((id, reason)));
            }
            completions += usize::from(message.complete);
            assert!(!message.complete || held == truth, "round {round}");
        }
        assert!(restarts == 5 && (300..400).contains(&completions), "{restarts}, {completions}");
    }
}
