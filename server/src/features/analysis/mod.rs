//! `AnalysisService`: matrices, isochrones and map matching. OSRM's API is built on the same parts.

mod isochrone;
mod matrix;
mod matrix_call;
mod points;
mod trace;

use std::sync::Arc;

use futures_util::stream::{self, StreamExt};
use isochrone::IsochroneCall;
pub(crate) use matrix::Matrix;
use matrix_call::MatrixCall;
use offramp_proto::v1 as pb;
use offramp_proto::v1::analysis_service_server::AnalysisService;
pub(crate) use points::move_onto_one_component;
use tonic::{Request, Response, Status};
use trace::TraceCall;
pub(crate) use trace::matchings;

use crate::context::Context;
use crate::executor::Caller;
use crate::streams::Pieces;

pub(super) struct Handler(pub(super) Arc<Context>);

#[tonic::async_trait]
impl AnalysisService for Handler {
    type MatrixStream = Pieces<pb::MatrixResponse>;
    type IsochroneStream = Pieces<pb::IsochroneResponse>;

    async fn matrix(
        &self,
        request: Request<pb::MatrixRequest>,
    ) -> Result<Response<Self::MatrixStream>, Status> {
        let (context, client, request) = (&self.0, Caller::of(&request).id, request.into_inner());
        let (size, barred) =
            ([request.sources.len(), request.targets.len()], matrix_call::barred(&request)?);
        let slot = Matrix::admit(context, client, size).await?;
        let view = context.view(&request.profile, request.min_version).await?;
        let view = Matrix::await_costs(context, view, barred, size[0]).await;
        let (first, rows) =
            context.executor.call(client, MatrixCall { view, request, barred }).await?;
        let pieces =
            stream::iter([Ok(first)]).chain(Arc::clone(&context.executor).pieces(client, rows));
        Ok(Response::new(context.analyses.send(slot, pieces)))
    }

    async fn isochrone(
        &self,
        request: Request<pb::IsochroneRequest>,
    ) -> Result<Response<Self::IsochroneStream>, Status> {
        let (context, client, request) = (&self.0, Caller::of(&request).id, request.get_ref());
        let slot = context.analyses.slot(client).await?;
        let call = IsochroneCall::new(
            context.view(&request.profile, request.min_version).await?,
            request,
        )?;
        let messages = context.executor.call(client, call).await?;
        let pieces = Arc::clone(&context.executor).pieces(client, messages);
        Ok(Response::new(context.analyses.send(Some(slot), pieces)))
    }

    async fn match_trace(
        &self,
        request: Request<pb::MatchTraceRequest>,
    ) -> Result<Response<pb::MatchTraceResponse>, Status> {
        let (client, request) = (Caller::of(&request).id, request.into_inner());
        let call =
            TraceCall::new(self.0.view(&request.profile, request.min_version).await?, &request)?;
        self.0.executor.call(client, call).await.map(Response::new)
    }
}
