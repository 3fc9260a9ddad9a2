//! The lower floors of one server, as the features and the transport get them.

use std::sync::Arc;

use offramp_proto::v1 as pb;
use tonic::Status;

use crate::executor::Executor;
use crate::indexes::{self, Registry, Snapshot};
use crate::limits::Limits;
use crate::metrics::Metrics;
use crate::model::{Dataset, Editor, Graph, ProfileId};
use crate::streams::Streams;
use crate::wire;

#[derive(Debug)]
pub(crate) struct Context {
    pub(crate) registry: Arc<Registry>,
    pub(crate) executor: Arc<Executor>,
    pub(crate) streams: Arc<Streams>,
    pub(crate) metrics: Arc<Metrics>,
    pub(crate) limits: Arc<Limits>,
}

/// What one request is answered from: a snapshot, as one profile sees it.
#[derive(Clone, Debug)]
pub(crate) struct View {
    pub(crate) snapshot: Arc<Snapshot>,
    pub(crate) profile: ProfileId,
    pub(crate) limits: Arc<Limits>,
}

impl Context {
    pub(crate) fn new(dataset: Dataset, limits: Limits, indexes: indexes::Settings) -> Arc<Self> {
        let (executor, metrics) = (Arc::new(Executor::new()), Arc::new(Metrics::new()));
        let streams = Arc::new(Streams::new(Arc::clone(&executor), Arc::clone(&metrics)));
        let registry = Registry::new(dataset, indexes);
        Arc::new(Self { registry, executor, streams, metrics, limits: Arc::new(limits) })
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
        View { snapshot, profile, limits: Arc::clone(&self.limits) }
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
