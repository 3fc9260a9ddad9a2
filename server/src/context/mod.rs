//! The lower floors of one server, as the features and the transport get them.
//!
//! A context has one map. A call or a stream stays with the one that it began on, so the roads that it
//! remembers never change their meaning.

mod current;
mod mirror;

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

pub(crate) use current::Current;
pub(crate) use mirror::{Mirror, MirrorBacklog, Mirrored};
use offramp_proto::v1 as pb;
use tokio::time::Instant;
use tonic::Status;

use crate::executor::Executor;
use crate::indexes::{self, Registry, Snapshot};
use crate::limits::Limits;
use crate::metrics::Metrics;
use crate::model::{Dataset, Editor, Graph, PlaceLayer, ProfileId};
use crate::streams::{LongAnswers, Streams};
use crate::wire;

#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) registry: Arc<Registry>,
    pub(crate) executor: Arc<Executor>,
    pub(crate) streams: Arc<Streams>,
    pub(crate) lists: LongAnswers,
    /// Matrices and isochrones.
    pub(crate) analyses: LongAnswers,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) limits: Arc<Limits>,
    /// When all feeds that other servers have had, and this one has not, have expired.
    feeds_complete_at: Arc<Mutex<Option<Instant>>>,
    indexes: indexes::Settings,
}

/// What one request is answered from: a snapshot, as one profile sees it.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) profile: ProfileId,
    pub(crate) limits: Arc<Limits>,
    is_admin: bool,
}

impl Context {
    pub(crate) fn new(
        mut dataset: Dataset,
        limits: Limits,
        indexes: indexes::Settings,
    ) -> Arc<Self> {
        dataset.require_fingerprint(limits.require_fingerprint);
        let (executor, metrics) = (Arc::new(Executor::new()), Arc::new(Metrics::new()));
        let streams = Arc::new(Streams::new(Arc::clone(&executor), Arc::clone(&metrics)));
        let registry = Registry::new(dataset, indexes);
        let lists = LongAnswers::new("lists", limits.max_lists, limits.idle_timeout);
        let analyses = LongAnswers::new("analyses", limits.max_analyses, limits.idle_timeout);
        let (limits, feeds_complete_at) = (Arc::new(limits), Arc::default());
        Arc::new(Self {
            registry,
            executor,
            streams,
            lists,
            analyses,
            metrics,
            limits,
            feeds_complete_at,
            indexes,
        })
    }

    /// The same server's context for other files. The two share the processor, the limits and the metrics.
    pub(crate) fn successor(&self, mut dataset: Dataset) -> Arc<Self> {
        dataset.require_fingerprint(self.limits.require_fingerprint);
        let (executor, metrics) = (Arc::clone(&self.executor), Arc::clone(&self.metrics));
        Arc::new(Self {
            registry: Registry::new(dataset, self.indexes),
            streams: Arc::new(Streams::new(Arc::clone(&executor), Arc::clone(&metrics))),
            executor,
            lists: self.lists.clone(),
            analyses: self.analyses.clone(),
            metrics,
            limits: Arc::clone(&self.limits),
            feeds_complete_at: Arc::clone(&self.feeds_complete_at),
            indexes: self.indexes,
        })
    }

    /// Whether anything holds it besides the caller and the two writers.
    pub(crate) fn is_answering(self: &Arc<Self>) -> bool {
        Arc::strong_count(self) > 3
    }

    /// Notes that this server may have missed feeds that hold for so much longer.
    pub(crate) fn miss_feeds(&self, lasting: Duration) {
        if self.feeds_incomplete().is_none() {
            tracing::warn!("feeds that other servers have had may be missing for {lasting:.0?}");
        }
        let mut complete_at = self.feeds_complete_at.lock().unwrap_or_else(PoisonError::into_inner);
        *complete_at = (*complete_at).max(Some(Instant::now() + lasting));
    }

    /// The time until the feeds that it may have missed have expired, if there are any.
    pub(crate) fn feeds_incomplete(&self) -> Option<Duration> {
        let complete_at = *self.feeds_complete_at.lock().unwrap_or_else(PoisonError::into_inner);
        complete_at?.checked_duration_since(Instant::now())
    }

    /// Changes the data: queries see the edits when this returns, and streams hear of them soon after.
    /// This stores nothing. A batch of changes comes here from the log.
    pub(crate) fn commit(&self, edit: impl FnOnce(&mut Editor)) {
        // Whoever sees the change must find it counted, though the notifier gets it a moment later.
        self.metrics.pending_notices.inc();
        self.registry.commit(edit, |step| self.streams.notifier.announce(step));
        self.metrics.pending_notices.dec();
    }

    /// A view that is no older than `min_version`, for the name in a request's `profile`.
    pub(crate) async fn view(
        &self,
        profile: &str,
        min_version: Option<pb::DataVersion>,
    ) -> Result<View, Status> {
        let snapshot = self.registry.await_version(min_version).await;
        let profile = wire::profile(&snapshot.dataset, "profile", profile)?;
        wire::require_version(&snapshot.dataset, min_version)?;
        Ok(self.view_of(snapshot, profile))
    }

    pub(crate) fn view_of(&self, snapshot: Arc<Snapshot>, profile: ProfileId) -> View {
        View { snapshot, profile, limits: Arc::clone(&self.limits), is_admin: false }
    }
}

impl View {
    /// The same snapshot, for the profile that a request's `field` names.
    pub(crate) fn for_profile(self, field: &str, name: &str) -> Result<Self, Status> {
        Ok(Self { profile: wire::profile(self.dataset(), field, name)?, ..self })
    }

    /// The same for a request's `profile_index`.
    pub(crate) fn for_profile_index(self, index: u32) -> Result<Self, Status> {
        Ok(Self { profile: wire::profile_at(self.dataset(), index)?, ..self })
    }

    /// The same for a caller who may, or may not, see the layers of `--admin-layer`. By default none may.
    pub(crate) fn for_admin(self, is_admin: bool) -> Self {
        Self { is_admin, ..self }
    }

    fn shows(&self, layer: &str) -> bool {
        self.is_admin || !self.limits.admin_layers.iter().any(|name| name == layer)
    }

    /// The layers of places that its caller may see.
    pub(crate) fn place_layers(&self) -> impl Iterator<Item = &PlaceLayer> {
        self.graph().layers.iter().filter(|layer| self.shows(&layer.name))
    }

    /// Finds one by the name in a request's `field`.
    pub(crate) fn place_layer(&self, field: &str, name: &str) -> Result<&PlaceLayer, Status> {
        if !self.shows(name) {
            let name = wire::quoted(name);
            return Err(Status::permission_denied(format!(
                "{field}: the layer {name} needs the admin token"
            )));
        }
        let known = self.place_layers().map(|layer| &*layer.name);
        self.graph().place_layer(name).ok_or_else(|| wire::unknown(field, "layer", name, known))
    }

    pub(crate) fn dataset(&self) -> &Dataset {
        &self.snapshot.dataset
    }

    pub(crate) fn graph(&self) -> &Graph {
        self.dataset().graph(self.profile)
    }

    pub(crate) fn version(&self) -> pb::DataVersion {
        wire::version(self.dataset(), self.graph())
    }
}
