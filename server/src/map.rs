//! `MapService`: what is loaded. Lists are made piece by piece as the client reads them.

use std::sync::Arc;

use futures_util::stream::{self, BoxStream, StreamExt};
use offramp_engine::PlaceId;
use offramp_map::safety::SafetyLayer;
use offramp_map::{Link, Network, RoadId};
use offramp_proto::v1 as pb;
use offramp_proto::v1::map_service_server::MapService;
use prost::Message;
use tonic::{Request, Response, Status};

use crate::state::{Snapshot, State};
use crate::wire;
use crate::zones::zone_message;

/// A piece of a list ends once it has this many bytes.
const PIECE_BYTES: usize = 64 << 10;

pub(crate) struct MapHandler(pub(crate) Arc<State>);

#[tonic::async_trait]
impl MapService for MapHandler {
    type ListRoadsStream = BoxStream<'static, Result<pb::ListRoadsResponse, Status>>;
    type ListPlacesStream = BoxStream<'static, Result<pb::ListPlacesResponse, Status>>;
    type ListScoresStream = BoxStream<'static, Result<pb::ListScoresResponse, Status>>;
    type ListZonesStream = BoxStream<'static, Result<pb::ListZonesResponse, Status>>;
    type ListClosuresStream = BoxStream<'static, Result<pb::ListClosuresResponse, Status>>;

    async fn get_map(
        &self,
        _: Request<pb::GetMapRequest>,
    ) -> Result<Response<pb::GetMapResponse>, Status> {
        let Snapshot { network, version, snap_limit, bounds, layers, safety, zones, .. } =
            &*self.0.current();
        let layers = layers.iter().map(|layer| pb::LayerSummary {
            name: layer.name.to_string(),
            place_count: layer.places.place_count() as u32,
        });
        let zone_layers = zones.by_name.iter().map(|(name, layer)| pb::ZoneLayerSummary {
            name: name.to_string(),
            zone_count: layer.zones.iter().len() as u32,
        });
        Ok(Response::new(pb::GetMapResponse {
            version: Some(*version),
            junction_count: network.junction_count() as u32,
            road_count: network.road_count() as u32,
            south_west: bounds.map(|[corner, _]| wire::coordinate(corner)),
            north_east: bounds.map(|[_, corner]| wire::coordinate(corner)),
            layers: layers.collect(),
            safety_layers: safety.iter().map(safety_summary).collect(),
            zone_layers: zone_layers.collect(),
            snap_limit_m: snap_limit.metres(),
        }))
    }

    async fn list_roads(
        &self,
        _: Request<pb::ListRoadsRequest>,
    ) -> Result<Response<Self::ListRoadsStream>, Status> {
        let snapshot = self.0.current();
        let (network, limits_u_turns) =
            (snapshot.network.clone(), snapshot.network.limits_u_turns());
        let roads = (0..network.road_count())
            .map(move |number| road(&network, network.roads_by_number()[number]));
        let pieces = in_pieces(snapshot.version, roads).map(move |(version, roads)| {
            Ok(pb::ListRoadsResponse { version, roads, limits_u_turns })
        });
        Ok(Response::new(stream::iter(pieces).boxed()))
    }

    async fn list_places(
        &self,
        request: Request<pb::ListPlacesRequest>,
    ) -> Result<Response<Self::ListPlacesStream>, Status> {
        let snapshot = self.0.at(request.get_ref().min_version).await?;
        let layer = Arc::clone(&snapshot.layer_named("layer", &request.get_ref().layer)?.places);
        let (network, slots) = (snapshot.network.clone(), 0..layer.slot_count() as u32);
        let places =
            slots.filter_map(move |slot| Some(wire::place(&network, layer.get(PlaceId(slot))?)));
        let pieces = in_pieces(snapshot.version, places)
            .map(|(version, places)| Ok(pb::ListPlacesResponse { version, places }));
        Ok(Response::new(stream::iter(pieces).boxed()))
    }

    async fn list_zones(
        &self,
        request: Request<pb::ListZonesRequest>,
    ) -> Result<Response<Self::ListZonesStream>, Status> {
        let snapshot = self.0.at(request.get_ref().min_version).await?;
        let layer = snapshot.zones.named("layer", &request.get_ref().layer)?;
        let zones: Vec<_> = layer.zones.iter().cloned().collect();
        let pieces = in_pieces(snapshot.version, zones.into_iter().map(|zone| zone_message(&zone)))
            .map(|(version, zones)| pb::ListZonesResponse { version, zones })
            .map(|piece| {
                wire::check_size(&piece, "a zone has too many points to list").map(|()| piece)
            });
        Ok(Response::new(stream::iter(pieces).boxed()))
    }

    async fn list_closures(
        &self,
        request: Request<pb::ListClosuresRequest>,
    ) -> Result<Response<Self::ListClosuresStream>, Status> {
        let snapshot = self.0.at(request.get_ref().min_version).await?;
        let (network, mut closed) =
            (snapshot.network.clone(), Vec::from_iter(snapshot.network.closed_roads()));
        closed.sort_unstable_by_key(|&id| network.number(id));
        let pieces =
            in_pieces(snapshot.version, closed.into_iter().map(move |id| road(&network, id)))
                .map(|(version, roads)| Ok(pb::ListClosuresResponse { version, roads }));
        Ok(Response::new(stream::iter(pieces).boxed()))
    }

    async fn list_scores(
        &self,
        request: Request<pb::ListScoresRequest>,
    ) -> Result<Response<Self::ListScoresStream>, Status> {
        let snapshot = self.0.at(request.get_ref().min_version).await?;
        let scores = snapshot.safety_named("safety", &request.get_ref().safety)?.scores().clone();
        let network = snapshot.network.clone();
        let scores = (0..network.road_count())
            .map(move |number| u32::from(scores.of(network.roads_by_number()[number])));
        let pieces = in_pieces(snapshot.version, scores)
            .map(|(version, scores)| Ok(pb::ListScoresResponse { version, scores }));
        Ok(Response::new(stream::iter(pieces).boxed()))
    }

    async fn get_usage(
        &self,
        _: Request<pb::GetUsageRequest>,
    ) -> Result<Response<pb::GetUsageResponse>, Status> {
        Ok(Response::new(pb::GetUsageResponse {
            cpu_s: cpu_time::ProcessTime::try_now()?.as_duration().as_secs_f64(),
            resident_bytes: memory_stats::memory_stats().map_or(0, |now| now.physical_mem as u64),
            index_bytes: self.0.current().range_indexes.bytes() as u64,
            open_streams: self.0.metrics.open_streams.get().unsigned_abs(),
        }))
    }
}

/// Cuts a list into at least one piece. The first carries the version.
fn in_pieces<M: Message>(
    version: pb::DataVersion,
    mut items: impl Iterator<Item = M>,
) -> impl Iterator<Item = (Option<pb::DataVersion>, Vec<M>)> {
    let mut version = Some(version);
    std::iter::from_fn(move || {
        let (mut piece, mut bytes) = (Vec::new(), 0);
        while bytes < PIECE_BYTES
            && let Some(item) = items.next()
        {
            bytes += item.encoded_len();
            piece.push(item);
        }
        (version.is_some() || !piece.is_empty()).then(|| (version.take(), piece))
    })
}

fn safety_summary(layer: &SafetyLayer) -> pb::SafetyLayerSummary {
    let (radius, filter) = layer.counting().unzip();
    pb::SafetyLayerSummary {
        name: layer.name().to_owned(),
        radius_m: radius.map(|radius| radius.metres()),
        hours: filter.and_then(|filter| Some(filter.hours?.to_string())).unwrap_or_default(),
        kinds: filter.map(|filter| filter.kinds.clone()).unwrap_or_default(),
    }
}

pub(crate) fn road(network: &Network, id: RoadId) -> pb::Road {
    let road = network.road(id);
    let steps = network.line(id).iter().scan([0; 2], |last: &mut [i64; 2], point| {
        let [lat, lon] = point.e7().map(i64::from);
        let [last_lat, last_lon] = std::mem::replace(last, [lat, lon]);
        Some([lat - last_lat, lon - last_lon])
    });
    pb::Road {
        number: network.number(id).0,
        from_junction: road.from.0,
        to_junction: road.to.0,
        length_mm: road.length.0,
        oneway: road.oneway,
        speed_kmh: road.speed.kmh() as f32,
        line_e7: steps.flatten().collect(),
        osm_way: network.osm_way(id),
        osm_from_node: network.osm_node(road.from),
        osm_to_node: network.osm_node(road.to),
        no_through: network.is_no_through(id),
        bans: network.bans_from(id).map(|links| ban(network, links)).collect(),
    }
}

fn ban(network: &Network, links: &[Link]) -> pb::Ban {
    let step = |link: &Link| pb::ban::Step {
        road: network.number(link.road()).0,
        direction: wire::direction(link.direction()).into(),
    };
    pb::Ban { steps: links.iter().map(step).collect() }
}
