//! `AdminService`. Each kind of change belongs to another feature.

use std::sync::Arc;

use offramp_proto::v1 as pb;
use offramp_proto::v1::admin_service_server::AdminService;
use tonic::{Request, Response, Status};

use crate::changes::Changes;

pub(super) struct Handler(pub(super) Arc<Changes>);

#[tonic::async_trait]
impl AdminService for Handler {
    async fn apply(
        &self,
        request: Request<pb::ApplyRequest>,
    ) -> Result<Response<pb::ApplyResponse>, Status> {
        let request = request.into_inner();
        let view = self.0.current.get().view(&request.profile, request.min_version).await?;
        let map = view.version();
        drop(view);
        let version = pb::DataVersion { number: self.0.apply(request).await?, ..map };
        Ok(Response::new(pb::ApplyResponse { version: Some(version) }))
    }
}
