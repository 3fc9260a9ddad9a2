//! `MapService`: what is loaded.

mod lists;
mod speeds;

use std::sync::Arc;

use lists::in_pieces;
use offramp_engine::PlaceId;
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_server::MapService;
use tonic::{Request, Response, Status};

use crate::context::{Context, View};
use crate::executor::Caller;
use crate::model::{Graph, ScoreLayer};
use crate::streams::Pieces;
use crate::{metrics, wire};

pub(super) struct Handler {
    pub(super) context: Arc<Context>,
}

#[tonic::async_trait]
impl MapService for Handler {
    type ListRoadsStream = Pieces<pb::ListRoadsResponse>;
    type ListPlacesStream = Pieces<pb::ListPlacesResponse>;
    type ListScoresStream = Pieces<pb::ListScoresResponse>;
    type ListZonesStream = Pieces<pb::ListZonesResponse>;
    type ListClosuresStream = Pieces<pb::ListClosuresResponse>;

    async fn get_map(
        &self,
        request: Request<pb::GetMapRequest>,
    ) -> Result<Response<pb::GetMapResponse>, Status> {
        let view = self.context.view("", None).await?.for_admin(Caller::of(&request).is_admin);
        let view = view.for_profile_index(request.get_ref().profile_index)?;
        let profiles = view.dataset().graphs().iter().map(|graph| graph.traveller.to_string());
        let fingerprints = view.dataset().graphs().iter().map(|graph| graph.network.fingerprint());
        let Graph { network, snap_limit, bounds, safety, .. } = view.graph();
        let layers = view.place_layers().map(|layer| pb::LayerSummary {
            name: layer.name.to_string(),
            place_count: layer.places.place_count() as u32,
            moving: layer.is_moving,
        });
        let zone_layers = view.dataset().zones.iter().map(|(name, layer)| pb::ZoneLayerSummary {
            name: name.to_string(),
            zone_count: layer.zones.iter().len() as u32,
        });
        Ok(Response::new(pb::GetMapResponse {
            version: Some(view.version()),
            junction_count: network.junction_count() as u32,
            road_count: network.road_count() as u32,
            south_west: bounds.map(|[corner, _]| wire::coordinate(corner)),
            north_east: bounds.map(|[_, corner]| wire::coordinate(corner)),
            layers: layers.collect(),
            safety_layers: safety.iter().map(safety_summary).collect(),
            zone_layers: zone_layers.collect(),
            snap_limit_m: snap_limit.metres(),
            profiles: profiles.collect(),
            map_fingerprints: fingerprints.collect(),
            feeds_incomplete_s: self.context.feeds_incomplete().map(|it| it.as_secs_f64()),
        }))
    }

    async fn list_roads(
        &self,
        request: Request<pb::ListRoadsRequest>,
    ) -> Result<Response<Self::ListRoadsStream>, Status> {
        let pieces = |view: View| {
            let view = view.for_profile_index(request.get_ref().profile_index)?;
            let network = view.graph().network.clone();
            let limits_u_turns = network.limits_u_turns();
            let roads = (0..network.road_count())
                .map(move |number| wire::road(&network, network.roads_by_number()[number]));
            Ok(in_pieces(view.version(), roads).map(move |(version, roads)| {
                Ok(pb::ListRoadsResponse { version, roads, limits_u_turns })
            }))
        };
        self.send(Caller::of(&request).id, None, pieces).await.map(Response::new)
    }

    async fn list_places(
        &self,
        request: Request<pb::ListPlacesRequest>,
    ) -> Result<Response<Self::ListPlacesStream>, Status> {
        let pieces = |view: View| {
            let view = view.for_profile("profile", &request.get_ref().profile)?;
            let view = view.for_admin(Caller::of(&request).is_admin);
            let layer = Arc::clone(&view.place_layer("layer", &request.get_ref().layer)?.places);
            let (network, slots) = (view.graph().network.clone(), 0..layer.slot_count() as u32);
            let places = slots
                .filter_map(move |slot| Some(wire::place(&network, layer.get(PlaceId(slot))?)));
            Ok(in_pieces(view.version(), places)
                .map(|(version, places)| Ok(pb::ListPlacesResponse { version, places })))
        };
        self.send(Caller::of(&request).id, request.get_ref().min_version, pieces)
            .await
            .map(Response::new)
    }

    async fn list_zones(
        &self,
        request: Request<pb::ListZonesRequest>,
    ) -> Result<Response<Self::ListZonesStream>, Status> {
        let pieces = |view: View| {
            let zones = Arc::clone(
                &wire::zone_layer(view.dataset(), "layer", &request.get_ref().layer)?.zones,
            );
            let zones = std::iter::once(zones).flat_map(|all| Vec::from_iter(all.iter().cloned()));
            Ok(in_pieces(view.version(), zones.map(|zone| wire::zone_message(&zone)))
                .map(|(version, zones)| pb::ListZonesResponse { version, zones })
                .map(|piece| {
                    wire::check_size(&piece, "a zone has too many points to list").map(|()| piece)
                }))
        };
        self.send(Caller::of(&request).id, request.get_ref().min_version, pieces)
            .await
            .map(Response::new)
    }

    async fn list_closures(
        &self,
        request: Request<pb::ListClosuresRequest>,
    ) -> Result<Response<Self::ListClosuresStream>, Status> {
        let pieces = |view: View| {
            let view = view.for_profile_index(request.get_ref().profile_index)?;
            let wants_all = request.get_ref().include_one_direction;
            let closed = std::iter::once(view.graph().network.clone()).flat_map(move |network| {
                let mut closed = Vec::from_iter(network.roads_with_closures());
                closed.retain(|&id| wants_all || network.is_closed(id));
                closed.sort_unstable_by_key(|&id| network.number(id));
                closed.into_iter().map(move |id| wire::road(&network, id))
            });
            Ok(in_pieces(view.version(), closed)
                .map(|(version, roads)| Ok(pb::ListClosuresResponse { version, roads })))
        };
        self.send(Caller::of(&request).id, request.get_ref().min_version, pieces)
            .await
            .map(Response::new)
    }

    async fn list_scores(
        &self,
        request: Request<pb::ListScoresRequest>,
    ) -> Result<Response<Self::ListScoresStream>, Status> {
        let pieces = |view: View| {
            let view = view.for_profile("profile", &request.get_ref().profile)?;
            let found = wire::score_layer(view.graph(), "safety", &request.get_ref().safety)?;
            let (network, scores) = (view.graph().network.clone(), found.layer.scores().clone());
            let scores = (0..network.road_count())
                .map(move |number| u32::from(scores.of(network.roads_by_number()[number])));
            Ok(in_pieces(view.version(), scores)
                .map(|(version, scores)| Ok(pb::ListScoresResponse { version, scores })))
        };
        self.send(Caller::of(&request).id, request.get_ref().min_version, pieces)
            .await
            .map(Response::new)
    }

    async fn get_usage(
        &self,
        _: Request<pb::GetUsageRequest>,
    ) -> Result<Response<pb::GetUsageResponse>, Status> {
        let snapshot = self.context.registry.current();
        let range_indexes =
            snapshot.index_bytes().filter(|&(kind, _)| kind == metrics::RANGE_INDEX);
        Ok(Response::new(pb::GetUsageResponse {
            cpu_s: cpu_time::ProcessTime::try_now()?.as_duration().as_secs_f64(),
            resident_bytes: memory_stats::memory_stats().map_or(0, |now| now.physical_mem as u64),
            index_bytes: range_indexes.map(|(_, bytes)| bytes as u64).sum(),
            open_streams: self.context.metrics.open_streams.get().unsigned_abs(),
        }))
    }
}

fn safety_summary(ScoreLayer { layer, .. }: &ScoreLayer) -> pb::SafetyLayerSummary {
    let (radius, filter) = layer.counting().unzip();
    pb::SafetyLayerSummary {
        name: layer.name().to_owned(),
        radius_m: radius.map(|radius| radius.metres()),
        hours: filter.and_then(|filter| Some(filter.hours?.to_string())).unwrap_or_default(),
        kinds: filter.map(|filter| filter.kinds.clone()).unwrap_or_default(),
    }
}
