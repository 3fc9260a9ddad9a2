//! Hands feeds to the other servers over a [`Bus`], which stores nothing and may lose messages.
//!
//! Each server numbers its messages, and sends at least one a second. So a server notices a gap, whether it
//! has just joined, was cut off or fell behind. It cannot have what it missed, but that expires: each
//! message says for how long anything that its sender knows of may still hold.

use std::collections::HashMap;
use std::hash::{BuildHasher, RandomState};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use futures_util::StreamExt;
use futures_util::stream::BoxStream;
use offramp_proto::v1 as pb;
use prost::Message;
use prost::bytes::Bytes;
use tokio::sync::{Notify, OwnedSemaphorePermit, Semaphore, mpsc};
use tokio::task::JoinSet;
use tokio::time::{Instant, MissedTickBehavior, interval};

use super::feed::{Feed, LONGEST_TTL};
use super::replica::Entry;
use super::writer::Submission;
use crate::context::Current;
use crate::store::Bus;

const HEARTBEAT: Duration = Duration::from_secs(1);
/// How long a server that joins listens for the others before it serves.
pub(super) const JOINING: Duration = Duration::from_millis(200);
/// A server that has been silent so long is forgotten. If it speaks again, that counts as a gap.
const SILENCE: Duration = Duration::from_secs(60);
/// A feed goes in messages of at most this size, unless one row has more.
const MESSAGE_BYTES: usize = 64 << 10;
/// Feeds that would make the outbox larger are lost.
const OUTBOX_BYTES: usize = 64 << 20;

/// A message is its sender's id, in eight bytes, and then this.
#[derive(Clone, PartialEq, Message)]
struct Envelope {
    /// A heartbeat has none.
    #[prost(oneof = "Feed", tags = "1, 2, 3")]
    feed: Option<Feed>,
    /// From 0.
    #[prost(uint64, tag = "8")]
    sequence: u64,
    /// Until all feeds that the sender has had or missed have expired.
    #[prost(uint64, tag = "9")]
    horizon_ms: u64,
    /// For a server that has just joined: the layers of moving places, some of which may be empty.
    #[prost(string, repeated, tag = "10")]
    layers: Vec<String>,
    /// Whether the feed follows in a form for other maps.
    #[prost(bool, tag = "11")]
    has_portable: bool,
}

struct Relay {
    current: Arc<Current>,
    bus: Arc<dyn Bus>,
    id: [u8; 8],
    state: Mutex<State>,
    /// Says that a server has been heard for the first time.
    newcomer: Notify,
}

struct State {
    next_sequence: u64,
    /// When the last of all feeds that this server knows of expires.
    horizon: Option<Instant>,
}

/// Where the writer leaves the feeds that it has taken. It never waits for the bus.
#[derive(Clone)]
pub(super) struct Outbox {
    relay: Arc<Relay>,
    feeds: mpsc::UnboundedSender<(Entry, OwnedSemaphorePermit)>,
    room: Arc<Semaphore>,
}

impl Outbox {
    pub(super) fn send(&self, entry: Entry) {
        let feed = &entry.feed;
        self.relay.extend_horizon(feed.time_to_live());
        let bytes = u32::try_from(size_of::<Feed>() + feed.encoded_len()).unwrap_or(u32::MAX);
        match Arc::clone(&self.room).try_acquire_many_owned(bytes) {
            Ok(room) => _ = self.feeds.send((entry, room)),
            Err(_) => self.relay.state().next_sequence += 1,
        }
    }
}

/// Starts to send and to receive.
pub(super) async fn start(
    current: Arc<Current>,
    bus: Arc<dyn Bus>,
    writer: mpsc::Sender<Submission>,
    tasks: &mut JoinSet<()>,
) -> Outbox {
    let (id, messages) = (RandomState::new().hash_one(()).to_le_bytes(), bus.subscribe().await);
    let state = Mutex::new(State { next_sequence: 0, horizon: None });
    let relay = Arc::new(Relay { current, bus, id, state, newcomer: Notify::new() });
    let (feeds, outbox) = mpsc::unbounded_channel();
    tasks.spawn(Arc::clone(&relay).receive(messages, writer));
    tasks.spawn(Arc::clone(&relay).send(outbox));
    Outbox { relay, feeds, room: Arc::new(Semaphore::new(OUTBOX_BYTES)) }
}

impl Relay {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn extend_horizon(&self, from_now: Duration) {
        if !from_now.is_zero() {
            let horizon = &mut self.state().horizon;
            *horizon = (*horizon).max(Some(Instant::now() + from_now));
        }
    }

    async fn send(
        self: Arc<Self>,
        mut outbox: mpsc::UnboundedReceiver<(Entry, OwnedSemaphorePermit)>,
    ) {
        let mut heartbeats = interval(HEARTBEAT);
        heartbeats.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            tokio::select! {
                Some((entry, _room)) = outbox.recv() => self.publish_in_parts(entry).await,
                () = self.newcomer.notified() => {
                    let snapshot = self.current.snapshot();
                    let moving = snapshot.dataset.first_graph().layers.iter().filter(|it| it.is_moving);
                    let layers = moving.map(|layer| layer.name.to_string()).collect();
                    drop(snapshot);
                    self.publish(Envelope { layers, ..Envelope::default() }).await;
                }
                _ = heartbeats.tick() => {
                    // The gap will say for how much longer, once there is a connection again.
                    if !self.bus.is_connected() && self.state().horizon.is_some() {
                        self.current.get().miss_feeds(3 * HEARTBEAT);
                    }
                    self.publish(Envelope::default()).await;
                }
            }
        }
    }

    async fn publish_in_parts(&self, Entry { feed, has_portable, .. }: Entry) {
        let (most, mut parts) = (MESSAGE_BYTES.min(self.bus.max_payload() / 2), vec![feed]);
        while let Some(mut part) = parts.pop() {
            match (part.encoded_len() > most).then(|| part.split_off_half()).flatten() {
                Some(later) => parts.extend([later, part]),
                None => {
                    let feed = Some(part);
                    self.publish(Envelope { feed, has_portable, ..Envelope::default() }).await;
                }
            }
        }
    }

    async fn publish(&self, mut envelope: Envelope) {
        {
            let mut state = self.state();
            let left = state.horizon.map(|it| it.saturating_duration_since(Instant::now()));
            envelope.horizon_ms = left.unwrap_or_default().as_micros().div_ceil(1000) as u64;
            envelope.sequence = state.next_sequence;
            state.next_sequence += 1;
        }
        self.bus.publish([&self.id[..], &envelope.encode_to_vec()].concat().into()).await;
    }

    async fn receive(
        self: Arc<Self>,
        mut messages: BoxStream<'static, Bytes>,
        writer: mpsc::Sender<Submission>,
    ) {
        // For each other server: the sequence that it will send next, and when it was last heard.
        let mut peers = HashMap::<[u8; 8], (u64, Instant)>::new();
        while let Some(message) = messages.next().await {
            let parts = message.split_first_chunk().filter(|&(sender, _)| *sender != self.id);
            let Some((sender, Ok(envelope))) = parts.map(|(id, it)| (*id, Envelope::decode(it)))
            else {
                continue;
            };
            let Envelope { feed, sequence, horizon_ms, layers, has_portable } = envelope;
            let known = peers.insert(sender, (sequence.wrapping_add(1), Instant::now()));
            if known.is_none() {
                peers.retain(|_, (_, heard)| heard.elapsed() < SILENCE);
                self.newcomer.notify_one();
            }
            let horizon = Duration::from_millis(horizon_ms).min(LONGEST_TTL);
            if sequence != known.map_or(0, |(next, _)| next) && !horizon.is_zero() {
                self.extend_horizon(horizon);
                self.current.get().miss_feeds(horizon);
            }
            feed.iter().for_each(|feed| self.extend_horizon(feed.time_to_live()));
            let empty = |layer| Feed::Places(pb::MovePlacesRequest { layer, ..Default::default() });
            let sent = feed.map(|feed| Entry { feed, is_own: false, has_portable });
            for entry in layers.into_iter().map(empty).map(Entry::passed_on).chain(sent) {
                _ = writer.send(Submission { entry, reply: None }).await;
            }
        }
    }
}
