//! `Isochrone`. The engine's tests have its stretches on random maps, and its polygons.

use offramp_map::load::Atlas;
use offramp_map::polyline;
use offramp_map::testing::{Sketch, StreetPlan};
use offramp_proto::v1 as pb;
use offramp_proto::v1::analysis_service_client::AnalysisServiceClient;
use tokio_stream::StreamExt;
use tonic::Code;

use crate::admin::{refusal, set_closed};
use crate::feeds::{number, speed, traffic};
use crate::limits::assert_names;
use crate::rig::{Rig, at, coordinate, location};

fn around(position: pb::Position) -> pb::IsochroneRequest {
    pb::IsochroneRequest { location: location(position), ..Default::default() }
}

/// For each contour, its stretches as a road and two offsets in metres.
async fn reached(rig: &Rig, request: pb::IsochroneRequest) -> Vec<Vec<[u32; 3]>> {
    let stretches = |contour: &pb::Contour| {
        let mut all = Vec::from_iter(
            contour.stretches.iter().map(|it| [it.road, it.from_mm / 1000, it.to_mm / 1000]),
        );
        all.sort_unstable();
        all
    };
    rig.client().isochrone(request).await.unwrap().contours.iter().map(stretches).collect()
}

#[tokio::test]
async fn contours_follow_the_limits_the_direction_and_the_live_data() {
    let rig = Rig::new(&Sketch::new("A-B 100, B>C 1000, D>B 1000")).await;
    let by_length =
        pb::IsochroneRequest { distances_m: vec![300.0, 20.0, 0.0], ..around(at(0, 50.0)) };
    assert_eq!(
        reached(&rig, by_length.clone()).await,
        [vec![[0, 0, 100], [1, 0, 250]], vec![[0, 30, 70]], vec![]]
    );
    let inward = pb::IsochroneRequest { travel: pb::Travel::ToClient.into(), ..by_length };
    assert_eq!(reached(&rig, inward).await[0], [[0, 0, 100], [2, 750, 1000]]);

    let by_time = pb::IsochroneRequest { durations_s: vec![36.0], ..around(at(0, 100.0)) };
    assert_eq!(reached(&rig, by_time.clone()).await, [[[0, 0, 100], [1, 0, 500]]]);
    rig.set_traffic(traffic([speed(number(1, pb::Direction::Forward), 10.0)])).await;
    rig.apply([set_closed(0, true)]).await;
    assert_eq!(reached(&rig, by_time).await, [[[1, 0, 100]]]);
}

#[tokio::test]
async fn a_large_contour_comes_in_parts_which_the_client_joins() {
    let rig =
        Rig::at("127.0.0.1:0", Atlas::new(StreetPlan::grid(110, 50.0).finish(), Vec::new())).await;
    let request = pb::IsochroneRequest {
        distances_m: vec![1e5, 120.0],
        include_polylines: true,
        ..around(at(0, 0.0))
    };
    let pieces = AnalysisServiceClient::new(rig.channel.clone()).isochrone(request.clone()).await;
    assert!(pieces.unwrap().into_inner().collect::<Vec<_>>().await.len() > 1);

    let whole = rig.client().isochrone(request.clone()).await.unwrap();
    let counts = |all: &[pb::Contour]| {
        Vec::from_iter(all.iter().map(|it| (it.index, it.stretches.len(), it.polygons.len())))
    };
    assert_eq!(
        (counts(&whole.contours), whole.resolution_m),
        (vec![(0, 2 * 110 * 111, 1), (1, 12, 1)], 10.0)
    );
    let ring = polyline::decode(&whole.contours[0].polygons[0].rings[0]).unwrap();
    assert!(
        ring.first() == ring.last()
            && whole.contours[0].stretches.iter().all(|it| !it.polyline.is_empty())
    );
    let bare = pb::IsochroneRequest { omit_stretches: true, omit_polygons: true, ..request };
    assert_eq!(
        counts(&rig.client().isochrone(bare).await.unwrap().contours),
        [(0, 0, 0), (1, 0, 0)]
    );
}

#[tokio::test]
async fn a_request_that_is_malformed_names_the_field() {
    let rig = Rig::new(&Sketch::new("A-B 100")).await;
    let good = pb::IsochroneRequest { durations_s: vec![60.0], ..around(at(0, 1.0)) };
    for (request, words) in [
        (around(at(0, 1.0)), "durations_s or distances_m is missing"),
        (
            pb::IsochroneRequest { distances_m: vec![1.0], ..good.clone() },
            "together with distances_m",
        ),
        (
            pb::IsochroneRequest { durations_s: vec![1.0, f64::NAN], ..good.clone() },
            "durations_s[1]",
        ),
        (pb::IsochroneRequest { durations_s: vec![1e9], ..good.clone() }, "--max-duration"),
        (pb::IsochroneRequest { durations_s: vec![1.0; 17], ..good.clone() }, "16"),
        (pb::IsochroneRequest { buffer_m: Some(-1.0), ..good.clone() }, "buffer_m"),
        (pb::IsochroneRequest { travel: 9, ..good.clone() }, "travel"),
        (pb::IsochroneRequest { location: coordinate(40.0, 40.0), ..good.clone() }, "no road"),
    ] {
        assert_names(refusal(rig.client().isochrone(request).await), Code::InvalidArgument, words);
    }
}
