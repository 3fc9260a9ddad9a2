//! The generated clients, set to take answers in gzip.
//!
//! The offer is not part of a [`Link`], since a generated client that was not told of it cannot read such
//! an answer. Requests stay plain, so that a server without gzip can read them.

use offramp_proto::v1::admin_service_client::AdminServiceClient;
use offramp_proto::v1::analysis_service_client::AnalysisServiceClient;
use offramp_proto::v1::closure_service_client::ClosureServiceClient;
use offramp_proto::v1::feed_service_client::FeedServiceClient;
use offramp_proto::v1::map_service_client::MapServiceClient;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use offramp_proto::v1::reload_service_client::ReloadServiceClient;
use offramp_proto::v1::route_service_client::RouteServiceClient;
use offramp_proto::v1::traffic_service_client::TrafficServiceClient;
use tonic::codec::CompressionEncoding::Gzip;

use crate::Link;

pub(crate) fn admin(link: Link) -> AdminServiceClient<Link> {
    AdminServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn analysis(link: Link) -> AnalysisServiceClient<Link> {
    AnalysisServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn feed(link: Link) -> FeedServiceClient<Link> {
    FeedServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn traffic(link: Link) -> TrafficServiceClient<Link> {
    TrafficServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn closures(link: Link) -> ClosureServiceClient<Link> {
    ClosureServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn map(link: Link) -> MapServiceClient<Link> {
    MapServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn range(link: Link) -> RangeServiceClient<Link> {
    RangeServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn reload(link: Link) -> ReloadServiceClient<Link> {
    ReloadServiceClient::new(link).accept_compressed(Gzip)
}

pub(crate) fn route(link: Link) -> RouteServiceClient<Link> {
    RouteServiceClient::new(link).accept_compressed(Gzip)
}
