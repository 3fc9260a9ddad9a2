//! `TrafficService`: the speeds in force.

use offramp_map::{Direction, RoadId};
use offramp_proto::v1 as pb;
use offramp_proto::v1::traffic_service_server::TrafficService;
use tonic::{Request, Response, Status};

use super::Handler;
use super::lists::in_pieces;
use crate::context::View;
use crate::executor::Caller;
use crate::model::Graph;
use crate::streams::Pieces;
use crate::wire;

#[tonic::async_trait]
impl TrafficService for Handler {
    type ListSpeedsStream = Pieces<pb::ListSpeedsResponse>;

    async fn list_speeds(
        &self,
        request: Request<pb::ListSpeedsRequest>,
    ) -> Result<Response<Self::ListSpeedsStream>, Status> {
        let pb::ListSpeedsRequest { profile, min_version } = request.get_ref();
        let pieces = |view: View| {
            let view = view.for_profile("profile", profile)?;
            let (version, numbers) = (view.version(), 0..view.graph().network.road_count());
            let speeds = numbers.flat_map(move |number| {
                let road = view.graph().network.roads_by_number()[number];
                [Direction::Forward, Direction::Backward].map(|it| unusual(view.graph(), road, it))
            });
            Ok(in_pieces(version, speeds.flatten())
                .map(|(version, speeds)| Ok(pb::ListSpeedsResponse { version, speeds })))
        };
        self.send(Caller::of(&request).id, *min_version, pieces).await.map(Response::new)
    }
}

fn unusual(graph: &Graph, id: RoadId, direction: Direction) -> Option<pb::RoadSpeed> {
    let (network, road) = (&graph.network, graph.network.road(id));
    let (speed, usual) = (network.speed_toward(id, direction), network.usual_speed(id, direction));
    let is_blocked = graph.traffic.is_blocked(id, direction);
    (road.directions().contains(&direction) && (is_blocked || speed != usual)).then(|| {
        pb::RoadSpeed {
            road: Some(pb::DirectedRoad {
                road: network.number(id).0,
                direction: wire::direction(direction).into(),
            }),
            kmh: if is_blocked { 0.0 } else { speed.kmh() },
            usual_kmh: usual.kmh(),
            osm_way: network.osm_way(id),
            osm_from_node: network.osm_node(road.end(direction.reversed())),
            osm_to_node: network.osm_node(road.end(direction)),
        }
    })
}
