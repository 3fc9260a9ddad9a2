//! The calls that are answered once.

use std::sync::Arc;

use offramp_map::Network;
use offramp_proto::v1 as pb;
use offramp_proto::v1::admin_service_client::AdminServiceClient;
use offramp_proto::v1::map_service_client::MapServiceClient;
use offramp_proto::v1::range_service_client::RangeServiceClient;
use offramp_proto::v1::route_service_client::RouteServiceClient;

use crate::{Client, Error, map};

impl Client {
    /// The places within a road distance of one location, nearest first.
    pub async fn range(&self, request: pb::RangeRequest) -> Result<pb::RangeResponse, Error> {
        Ok(RangeServiceClient::new(self.link()).range(request).await?.into_inner())
    }

    /// The best route between two locations.
    pub async fn route(&self, request: pb::RouteRequest) -> Result<pb::RouteResponse, Error> {
        Ok(RouteServiceClient::new(self.link()).route(request).await?.into_inner())
    }

    /// The places that can be reached most safely, safest first, each with its route.
    pub async fn safest_nearby(
        &self,
        request: pb::SafestNearbyRequest,
    ) -> Result<pb::SafestNearbyResponse, Error> {
        Ok(RouteServiceClient::new(self.link()).safest_nearby(request).await?.into_inner())
    }

    /// Applies all of the changes or none, and gives the first version that holds them.
    pub async fn apply(&self, request: pb::ApplyRequest) -> Result<pb::DataVersion, Error> {
        let applied = AdminServiceClient::new(self.link()).apply(request).await?.into_inner();
        applied.version.ok_or_else(|| Error::malformed("it has no version"))
    }

    /// What the server has loaded.
    pub async fn summary(&self) -> Result<pb::GetMapResponse, Error> {
        Ok(MapServiceClient::new(self.link()).get_map(pb::GetMapRequest {}).await?.into_inner())
    }

    /// Fetches the server's map, with every road open.
    pub async fn map(&self) -> Result<Arc<Network>, Error> {
        map::fetch(self.link()).await.map(Arc::new)
    }

    /// Every place of a layer.
    pub async fn places(&self, layer: &str) -> Result<Vec<pb::Place>, Error> {
        let request = pb::ListPlacesRequest { layer: layer.to_owned(), ..Default::default() };
        let mut pieces =
            MapServiceClient::new(self.link()).list_places(request).await?.into_inner();
        let mut places = Vec::new();
        while let Some(piece) = pieces.message().await? {
            places.extend(piece.places);
        }
        Ok(places)
    }

    /// Every road's score in a safety layer, by road number.
    pub async fn scores(&self, safety: &str) -> Result<Vec<u32>, Error> {
        let request = pb::ListScoresRequest { safety: safety.to_owned(), ..Default::default() };
        let mut pieces =
            MapServiceClient::new(self.link()).list_scores(request).await?.into_inner();
        let mut scores = Vec::new();
        while let Some(piece) = pieces.message().await? {
            scores.extend(piece.scores);
        }
        Ok(scores)
    }

    /// The roads that are closed now, by number.
    pub async fn closures(&self) -> Result<Vec<pb::Road>, Error> {
        let request = pb::ListClosuresRequest::default();
        let mut pieces =
            MapServiceClient::new(self.link()).list_closures(request).await?.into_inner();
        let mut roads = Vec::new();
        while let Some(piece) = pieces.message().await? {
            roads.extend(piece.roads);
        }
        Ok(roads)
    }
}
