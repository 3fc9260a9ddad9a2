//! `RouteService`. Each kind of route is an [`Objective`](super::planning::Objective), and works in `Route` and `FollowRoute` alike.
//! This feature also owns the changes to roads.

mod arrival;
mod call;
mod changes;
mod checked;
mod follow;
mod stops_made;
mod trip;
mod via_reached;

use std::sync::Arc;

use call::RouteCall;
pub(crate) use call::legs_of_routes;
pub(super) use changes::SpeedChanges;
use follow::Follow;
use futures_util::stream::BoxStream;
use offramp_proto::v1 as pb;
use offramp_proto::v1::route_request::Objective as Asked;
use offramp_proto::v1::route_service_server::RouteService;
use tonic::{Request, Response, Status, Streaming};

use super::{safety, stops, zones};
use crate::context::{Context, View};
use crate::executor::Caller;
use crate::wire;

/// Without its index, a route in open space must make one of its own. So it waits for one that a change
/// has only just outdated.
async fn view_for(context: &Context, call: &Request<pb::RouteRequest>) -> Result<View, Status> {
    let (request, is_admin) = (call.get_ref(), Caller::of(call).is_admin);
    let (view, registry) = (
        context.view(&request.profile, request.min_version).await?.for_admin(is_admin),
        &context.registry,
    );
    let snapshot = match request.objective.as_ref().filter(|_| request.space() == pb::Space::Open) {
        Some(Asked::Zones(asked)) => {
            let layer =
                wire::zone_layer(view.dataset(), "zones.layer", &asked.layer).map(|it| it.id);
            let Ok(layer) = layer else { return Ok(view) };
            registry.await_index(&zones::ZoneGraphSpec(layer)).await
        }
        Some(
            Asked::Autonomy(pb::Autonomy { layer, .. }) | Asked::Stops(pb::Stops { layer, .. }),
        ) => {
            let layer = view.place_layer("layer", layer).map(|it| it.id);
            let Ok(layer) = layer else { return Ok(view) };
            registry.await_index(&stops::OpenIndexSpec { profile: view.profile, layer }).await
        }
        _ => return Ok(view),
    };
    Ok(context.view_of(snapshot, view.profile).for_admin(is_admin))
}

pub(super) struct Handler(pub(super) Arc<Context>);

#[tonic::async_trait]
impl RouteService for Handler {
    type FollowRouteStream = BoxStream<'static, Result<pb::FollowRouteResponse, Status>>;

    async fn route(
        &self,
        request: Request<pb::RouteRequest>,
    ) -> Result<Response<pb::RouteResponse>, Status> {
        let call = RouteCall::new(view_for(&self.0, &request).await?, request.get_ref())?;
        self.0.executor.call(Caller::of(&request).id, call).await.map(Response::new)
    }

    async fn safest_nearby(
        &self,
        request: Request<pb::SafestNearbyRequest>,
    ) -> Result<Response<pb::SafestNearbyResponse>, Status> {
        let view = self.0.view(&request.get_ref().profile, request.get_ref().min_version).await?;
        let call = safety::NearbyCall::new(
            view.for_admin(Caller::of(&request).is_admin),
            request.get_ref(),
        )?;
        self.0.executor.call(Caller::of(&request).id, call).await.map(Response::new)
    }

    async fn follow_route(
        &self,
        request: Request<Streaming<pb::FollowRouteRequest>>,
    ) -> Result<Response<Self::FollowRouteStream>, Status> {
        let follow = Follow::new(Arc::clone(&self.0), Caller::of(&request).is_admin);
        Ok(Response::new(self.0.streams.serve(request, follow)))
    }
}
