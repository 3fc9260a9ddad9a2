//! A reload: new files become a second context, which takes the first one's place.
//!
//! | Step | Calls get | Changes and feeds go to |
//! |---|---|---|
//! | The files are read | The old context | The old |
//! | The new context takes all changes and feeds so far, and builds its indexes | The old | Both |
//! | The swap, while writers wait | | |
//! | The old context's streams are ended | The new | Both |
//!
//! Nothing that a client sees changes before the swap, so any failure only drops the new context.

use std::error::Error;
use std::sync::Arc;
use std::time::{Duration, Instant};

use offramp_map::load::Atlases;
use offramp_proto::v1 as pb;
use tokio::sync::mpsc;

use crate::changes::{self, MISFITS_LISTED};
use crate::context::{Context, Mirror, MirrorBacklog};
use crate::features::{self, ReloadError, Reply, Services, feeds};
use crate::indexes::Snapshot;
use crate::model::Dataset;
use crate::transport::{Secrets, Tls, Token, Transport};
use crate::wire;

/// Calls that began on the old map get its changes for at least this long. One may wait for a version.
const GRACE_PERIOD: Duration = Duration::from_secs(2);

/// What a reload has read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Files {
    /// The map and its layers, for each profile.
    pub atlases: Atlases,
    /// The queries to [warm](crate::Server::warm). With `None`, they stay as they are.
    pub warm: Option<Vec<String>>,
    /// For new connections. It replaces a certificate, and never turns TLS on or off.
    pub tls: Option<Tls>,
    /// The same for [`Options::admin_token`](crate::Options::admin_token).
    pub admin_token: Option<Token>,
    /// The same for [`Options::query_token`](crate::Options::query_token).
    pub query_token: Option<Token>,
}

impl Files {
    /// Takes one [`Atlas`](offramp_map::load::Atlas) or several, and leaves all else as it is.
    pub fn new(atlases: impl Into<Atlases>) -> Self {
        let (warm, tls, admin_token, query_token) = Default::default();
        Self { atlases: atlases.into(), warm, tls, admin_token, query_token }
    }
}

type Read = dyn Fn() -> Result<Files, Box<dyn Error + Send + Sync>> + Send + Sync;

/// Where new files come from, and who asks for them.
pub(super) struct Source {
    pub(super) read: Arc<Read>,
    pub(super) requests: mpsc::Receiver<Reply>,
}

pub(super) struct Reloads {
    pub(super) services: Arc<Services>,
    pub(super) transport: Arc<Transport>,
    pub(super) warm: Vec<String>,
}

/// The writers have mirrors for as long as this lives.
struct Mirroring {
    services: Arc<Services>,
    backlog: MirrorBacklog,
}

impl Reloads {
    /// Carries out one reload at a time, so that there are never more than two maps in memory.
    pub(super) async fn run(mut self, Source { read, mut requests }: Source) {
        let (metrics, mut replies) =
            (Arc::clone(&self.services.changes.current.metrics), Vec::new());
        while requests.recv_many(&mut replies, usize::MAX).await > 0 {
            let started = Instant::now();
            tracing::info!("reloading");
            metrics.reloading.set(1);
            let (outcome, old) = match self.reload(Arc::clone(&read)).await {
                Ok((report, old)) => {
                    let map = report.version.unwrap_or_default().map_fingerprint;
                    tracing::info!("reloaded in {:.2?}: the map is {map:016x}", started.elapsed());
                    (Ok(report), Some(old))
                }
                Err(cause) => {
                    let reason = format!("{cause:#}");
                    tracing::error!("the reload failed, and the old files stay in use: {reason}");
                    (Err(ReloadError::Failed(reason)), None)
                }
            };
            metrics.reloaded(outcome.is_ok());
            replies.drain(..).for_each(|reply| _ = reply.send(outcome.clone()));
            if let Some((context, mirroring)) = old {
                let started = Instant::now();
                context.streams.open.drain().await;
                if context.is_answering() {
                    tokio::time::sleep(GRACE_PERIOD.saturating_sub(started.elapsed())).await;
                }
                // Freeing a map takes a while.
                _ = off_thread(move || drop((mirroring, context))).await;
            }
            metrics.reloading.set(0);
        }
    }

    /// Gives the old context too, which is still kept up to date.
    async fn reload(
        &mut self,
        read: Arc<Read>,
    ) -> anyhow::Result<(pb::ReloadResponse, (Arc<Context>, Mirroring))> {
        let services = Arc::clone(&self.services);
        let old = services.changes.current.get();
        let (new, warm, secrets) = off_thread(move || load(&*read, &old)).await??;
        services.changes.join(&new).await?;

        let next = Arc::clone(&new);
        let mirroring = off_thread(move || Mirroring::start(services, &next)).await??;
        let warm = warm.unwrap_or_else(|| self.warm.clone());
        warm.iter().try_for_each(|query| features::warm(&new, query))?;
        features::prepare(&new);
        new.registry.wait_for(Snapshot::is_prepared).await;

        let transport = Arc::clone(&self.transport);
        let swapping = off_thread(move || {
            let old = mirroring.swap(&new, &transport)?;
            transport.renew(secrets);
            anyhow::Ok((mirroring.report(&old, &new), (old, mirroring)))
        });
        swapping.await?.inspect(|_| self.warm = warm)
    }
}

/// A context of the files alone. They are read on threads of their own, since changes need the usual pool.
fn load(
    read: &Read,
    old: &Context,
) -> anyhow::Result<(Arc<Context>, Option<Vec<String>>, Secrets)> {
    let pool = rayon::ThreadPoolBuilder::new().thread_name(|_| "reload".into()).build()?;
    pool.install(|| {
        let files = read().map_err(anyhow::Error::from_boxed)?;
        let Files { atlases, warm, tls, admin_token, query_token } = files;
        let ((first, others), epoch) = (atlases.into_parts(), old.registry.current().dataset.epoch);
        let context = old.successor(Dataset::new(first, others, epoch));
        Ok((context, warm, Secrets { tls, admin_token, query_token }))
    })
}

impl Mirroring {
    /// Returns once `new` has all the changes and feeds that there were.
    fn start(services: Arc<Services>, new: &Arc<Context>) -> anyhow::Result<Self> {
        let this = Self { services, backlog: MirrorBacklog::start() };
        let handlers = features::change_handlers(&new.registry.current().dataset);
        {
            let Services { changes, feeds, .. } = &*this.services;
            let (mut changes, mut feeds) = (changes.replicas(), feeds.replicas());
            let stored = changes::Replica::new(Arc::clone(new), handlers);
            changes.attach(Mirror::new(stored, &this.backlog));
            let fed = feeds::Replica::new(Arc::clone(new));
            feeds.attach(Mirror::new(fed, &this.backlog), feeds::now());
        }
        this.flush().map(|()| this)
    }

    fn flush(&self) -> anyhow::Result<()> {
        self.backlog.flush().ok_or_else(|| anyhow::anyhow!("the changes cannot be carried over"))
    }

    /// Gives the old context.
    fn swap(&self, new: &Arc<Context>, transport: &Transport) -> anyhow::Result<Arc<Context>> {
        let (Services { changes, feeds, .. }, routes) =
            (&*self.services, self.services.routes(new));
        // Writers then wait only for what has come since.
        self.flush()?;
        let (mut stored, mut fed) = (changes.replicas(), feeds.replicas());
        self.flush()?;
        stored.swap();
        fed.swap();
        let old = changes.current.replace(Arc::clone(new));
        transport.route_to(routes);
        feeds.wake();
        Ok(old)
    }

    /// Also logs what does not fit.
    fn report(&self, old: &Context, new: &Context) -> pb::ReloadResponse {
        let [old, new] = [old, new].map(|context| Arc::clone(&context.registry.current().dataset));
        let [was, is] = [&old, &new].map(|dataset| dataset.first_graph());
        let mut misfits = self.services.changes.report_misfits();
        let (misfit_count, speeds) =
            (misfits.len(), self.services.feeds.replicas().primary.misfit_count());
        misfits.truncate(MISFITS_LISTED);
        if speeds > 0 {
            tracing::warn!(
                "speeds from feeds that fit no road of this map, and are kept: {speeds}"
            );
        }
        pb::ReloadResponse {
            version: Some(wire::version(&new, is)),
            previous_map_fingerprint: was.network.fingerprint(),
            road_count: is.network.road_count() as u32,
            previous_road_count: was.network.road_count() as u32,
            misfit_count: misfit_count as u32,
            misfits,
            misfit_speed_count: speeds as u32,
        }
    }
}

impl Drop for Mirroring {
    fn drop(&mut self) {
        // Each is freed once its writer's lock has been released.
        let stored = self.services.changes.replicas().mirror.take();
        let fed = self.services.feeds.replicas().mirror.take();
        drop((stored, fed));
    }
}

impl std::fmt::Debug for Source {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Source").finish_non_exhaustive()
    }
}

async fn off_thread<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> anyhow::Result<T> {
    Ok(tokio::task::spawn_blocking(work).await?)
}
