//! `ReloadService`, and the handle that asks for a reload. The server itself carries it out.

use offramp_proto::v1 as pb;
use offramp_proto::v1::reload_service_server::ReloadService;
use tokio::sync::{mpsc, oneshot};
use tonic::{Request, Response, Status};

/// So many callers wait for the next reload, which serves them all.
const WAITING_CALLERS: usize = 64;
/// A status travels in a header, and clients refuse large ones.
const LONGEST_REASON: usize = 600;

pub(crate) type Reply = oneshot::Sender<Result<pb::ReloadResponse, ReloadError>>;

/// Has a server read its files again. It comes from [`Server::reload_from`](crate::Server::reload_from).
#[derive(Clone, Debug)]
pub struct Reloader(mpsc::Sender<Reply>);

/// Why a server has not taken new files.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum ReloadError {
    /// They cannot be read or used, and it goes on with the old ones.
    #[error("{0}")]
    Failed(String),
    /// It has stopped serving.
    #[error("the server is shutting down")]
    Stopped,
}

impl Reloader {
    pub(crate) fn new() -> (Self, mpsc::Receiver<Reply>) {
        let (sender, requests) = mpsc::channel(WAITING_CALLERS);
        (Self(sender), requests)
    }

    /// Returns once new calls are answered from files that were read after this call began. It waits for
    /// the server to serve, and for any earlier reload.
    pub async fn reload(&self) -> Result<pb::ReloadResponse, ReloadError> {
        let (reply, outcome) = oneshot::channel();
        _ = self.0.send(reply).await;
        outcome.await.unwrap_or(Err(ReloadError::Stopped))
    }
}

pub(super) struct Handler(pub(super) Option<Reloader>);

#[tonic::async_trait]
impl ReloadService for Handler {
    async fn reload(
        &self,
        _: Request<pb::ReloadRequest>,
    ) -> Result<Response<pb::ReloadResponse>, Status> {
        let no_files = || Status::unimplemented("this server has no files to read again");
        let outcome = self.0.as_ref().ok_or_else(no_files)?.reload().await;
        outcome.map(Response::new).map_err(|error| match error {
            ReloadError::Failed(reason) => Status::failed_precondition(format!(
                "the server goes on with its old files: {}",
                String::from_iter(reason.chars().take(LONGEST_REASON))
            )),
            ReloadError::Stopped => Status::unavailable(error.to_string()),
        })
    }
}
