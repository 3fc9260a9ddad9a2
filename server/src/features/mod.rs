//! What the server does, a folder for each feature. Each owns its handler, its kinds of change and its
//! indexes, and is registered here.
//!
//! `safety`, `zones` and `stops` add kinds of route. They build on `planning`, and `route` serves them.

mod admin;
pub(crate) mod analysis;
pub(crate) mod closures;
pub(crate) mod display;
pub(crate) mod feeds;
mod map;
pub(crate) mod planning;
mod range;
mod reload;
pub(crate) mod route;
mod safety;
mod stops;
mod warm;
mod zones;

use std::sync::Arc;

use offramp_proto::v1::admin_service_server::AdminServiceServer;
use offramp_proto::v1::analysis_service_server::AnalysisServiceServer;
use offramp_proto::v1::closure_service_server::ClosureServiceServer;
use offramp_proto::v1::feed_service_server::FeedServiceServer;
use offramp_proto::v1::map_service_server::MapServiceServer;
use offramp_proto::v1::reload_service_server::ReloadServiceServer;
use offramp_proto::v1::route_service_server::RouteServiceServer;
use offramp_proto::v1::traffic_service_server::TrafficServiceServer;
pub(crate) use reload::Reply;
pub use reload::{ReloadError, Reloader};
use tonic::service::Routes;
pub use warm::WarmError;
pub(crate) use warm::warm;

use crate::changes::{ChangeHandler, Changes};
use crate::context::Context;
use crate::model::Dataset;

pub(crate) fn change_handlers(files: &Dataset) -> Vec<Box<dyn ChangeHandler>> {
    vec![
        Box::new(range::PlaceChanges::default()),
        Box::new(route::SpeedChanges::default()),
        Box::new(closures::ClosureChanges::default()),
        Box::new(safety::SafetyChanges::default()),
        Box::new(zones::ZoneChanges::new(files)),
    ]
}

/// Starts to build the indexes that every server has.
pub(crate) fn prepare(context: &Context) {
    for graph in context.registry.current().dataset.graphs() {
        context.registry.pin(planning::RouteTablesSpec(graph.profile));
        context.registry.pin(range::TurnModelSpec(graph.profile));
    }
}

/// The parts of the services that last through reloads.
pub(crate) struct Services {
    pub(crate) changes: Arc<Changes>,
    pub(crate) feeds: Arc<feeds::Handler>,
    reloader: Option<Reloader>,
}

impl Services {
    pub(crate) async fn start(changes: Arc<Changes>, reloader: Option<Reloader>) -> Self {
        let feeds = feeds::Handler::start(Arc::clone(&changes.current), changes.log.bus()).await;
        Self { changes, feeds: Arc::new(feeds), reloader }
    }

    /// All services, on one context's map.
    pub(crate) fn routes(&self, context: &Arc<Context>) -> Routes {
        let (most, context) = (context.limits.max_message, || Arc::clone(context));
        let (map, admin) = (
            Arc::new(map::Handler { context: context() }),
            admin::Handler(Arc::clone(&self.changes)),
        );
        let reload = reload::Handler(self.reloader.clone());
        Routes::new(range::Handler(context()))
            .add_service(
                RouteServiceServer::new(route::Handler(context())).max_decoding_message_size(most),
            )
            .add_service(
                ClosureServiceServer::new(closures::Handler::start(context()))
                    .max_decoding_message_size(most),
            )
            .add_service(
                AnalysisServiceServer::new(analysis::Handler(context()))
                    .max_decoding_message_size(most),
            )
            .add_service(
                FeedServiceServer::from_arc(Arc::clone(&self.feeds))
                    .max_decoding_message_size(most),
            )
            .add_service(
                TrafficServiceServer::from_arc(Arc::clone(&map)).max_decoding_message_size(most),
            )
            .add_service(MapServiceServer::from_arc(map).max_decoding_message_size(most))
            .add_service(AdminServiceServer::new(admin).max_decoding_message_size(most))
            .add_service(ReloadServiceServer::new(reload).max_decoding_message_size(most))
    }
}
