//! The feeds in one context's data.

use std::sync::Arc;
use std::time::Instant;

use tonic::Status;

use super::feed::{Feed, Skipped};
use super::places::PlaceFeeds;
use super::portable::PortableFeed;
use super::traffic::TrafficFeeds;
use crate::context::{Context, Mirror, Mirrored};
use crate::model::Editor;
use crate::wire;

pub(crate) struct Replica {
    context: Arc<Context>,
    traffic: TrafficFeeds,
    places: PlaceFeeds,
}

/// A feed on its way into a replica, or from there to another.
#[derive(Clone)]
pub(super) struct Entry {
    pub(super) feed: Feed,
    /// Whether a client has sent it here. Otherwise another replica has taken it and passed it on.
    pub(super) is_own: bool,
    /// Whether its [`PortableFeed`] form follows.
    pub(super) has_portable: bool,
}

impl Entry {
    pub(super) fn passed_on(feed: Feed) -> Self {
        Self { feed, is_own: false, has_portable: false }
    }
}

/// What one commit has made of its entries.
#[derive(Default)]
pub(super) struct Committed {
    pub(super) outcomes: Vec<Result<Skipped, Status>>,
    /// The rows that it took from clients, for the other servers.
    pub(super) outgoing: Vec<Entry>,
}

impl Replica {
    pub(crate) fn new(context: Arc<Context>) -> Self {
        Self { context, traffic: TrafficFeeds::default(), places: PlaceFeeds::default() }
    }

    pub(super) fn next_expiry(&self) -> Option<Instant> {
        self.traffic.next_expiry().into_iter().chain(self.places.next_expiry()).min()
    }

    /// The speeds whose roads this map lacks.
    pub(crate) fn misfit_count(&self) -> usize {
        self.traffic.misfit_count()
    }

    pub(super) fn measure(&self) {
        self.context.metrics.fed_speeds.set(self.traffic.len() as i64);
        self.context.metrics.moving_places.set(self.places.len() as i64);
    }

    /// Takes out what has expired by `now`, and puts in the entries.
    pub(super) fn write(
        &mut self,
        entries: Vec<Entry>,
        now: Instant,
        (mirror, has_peers): (Option<&Mirror<Self>>, bool),
    ) -> Committed {
        let (mut committed, mut mirrored) = (Committed::default(), Vec::new());
        Arc::clone(&self.context).commit(|editor| {
            self.places.expire(editor, now);
            self.traffic.expire(editor, now);
            for mut entry in entries {
                mirrored.extend((mirror.is_some() && !entry.is_own).then(|| entry.clone()));
                let outcome = self.apply(editor, &mut entry, now);
                if entry.is_own && outcome.is_ok() && (has_peers || mirror.is_some()) {
                    let portable =
                        PortableFeed::of(editor.dataset(), &entry.feed).map(Feed::Portable);
                    let taken = Entry { is_own: false, has_portable: portable.is_some(), ..entry };
                    for entry in [taken].into_iter().chain(portable.map(Entry::passed_on)) {
                        mirrored.extend(mirror.map(|_| entry.clone()));
                        committed.outgoing.push(entry);
                    }
                }
                committed.outcomes.push(outcome);
            }
            if let Some(mirror) = mirror {
                mirror.repeat(move |replica| _ = replica.write(mirrored, now, (None, false)));
            }
        });
        committed
    }

    /// Of a feed and its portable form, exactly one counts on any map.
    fn apply(
        &mut self,
        editor: &mut Editor,
        Entry { feed, is_own, has_portable }: &mut Entry,
        now: Instant,
    ) -> Result<Skipped, Status> {
        let (dataset, (profile, fingerprint)) = (editor.dataset(), feed.map());
        let graph = dataset.graph(wire::profile(dataset, "profile", profile)?);
        let is_same_map = graph.network.fingerprint() == fingerprint;
        let into = (editor, &*self.context.limits);
        match feed {
            Feed::Portable(_) if is_same_map => Ok(Skipped::default()),
            Feed::Portable(PortableFeed { speeds, places, .. }) => {
                self.traffic.apply_portable(into.0, std::mem::take(speeds), now);
                places
                    .as_mut()
                    .map_or(Ok(Skipped::default()), |it| self.places.apply(into, it, now))
            }
            _ if *has_portable && !is_same_map => Ok(Skipped::default()),
            Feed::Traffic(feed) => self.traffic.apply(into, feed, now, *is_own),
            Feed::Places(feed) => self.places.apply(into, feed, now),
        }
    }
}

impl Mirrored<Replica> {
    /// Gives a mirror all that is in force, with the time that it has left, and then each later feed.
    pub(crate) fn attach(&mut self, mirror: Mirror<Replica>, now: Instant) {
        let Replica { context, traffic, places } = &self.primary;
        let dataset = &context.registry.current().dataset;
        let speeds =
            PortableFeed { speeds: traffic.portable(dataset, now), ..PortableFeed::default() };
        let places = places.as_feeds(dataset, context.limits.max_batch, now);
        let feeds = places.into_iter().map(Feed::Places).chain([Feed::Portable(speeds)]);
        let entries = feeds.map(Entry::passed_on).collect();
        mirror.repeat(move |replica| {
            let outcomes = replica.write(entries, now, (None, false)).outcomes;
            let skipped: u32 = outcomes.iter().flatten().map(|skipped| skipped.count).sum();
            if skipped > 0 {
                tracing::warn!("moving places that are near no road of the new map: {skipped}");
            }
            if let Some(refusal) = outcomes.into_iter().find_map(Result::err) {
                tracing::warn!("moving places are not carried over: {}", refusal.message());
            }
        });
        self.mirror = Some(mirror);
    }
}
