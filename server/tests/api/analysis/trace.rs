//! `MatchTrace`. The engine's tests have its stops, U-turns and accuracy.

use offramp::{Options, Server};
use offramp_map::load::Atlas;
use offramp_map::testing::{StreetPlan, metres_from_origin};
use offramp_proto::v1 as pb;
use tonic::Code;

use crate::admin::refusal;
use crate::limits::assert_names;
use crate::rig::Rig;

async fn town(set: impl FnOnce(&mut Options)) -> Rig {
    let (atlas, mut options) =
        (Atlas::new(StreetPlan::grid(5, 200.0).finish(), Vec::new()), Options::default());
    set(&mut options);
    Rig::serving("127.0.0.1:0", Server::new(atlas, &options)).await
}

/// Each fix is metres east and north, and seconds.
fn trace(fixes: &[[f64; 3]]) -> pb::MatchTraceRequest {
    let fix = |&[east, north, time_s]: &[f64; 3]| {
        let at = metres_from_origin([east, north]);
        pb::TraceFix {
            coordinate: Some(pb::LatLon { lat: at.lat(), lon: at.lon() }),
            time_s: Some(time_s),
            ..Default::default()
        }
    };
    pb::MatchTraceRequest { fixes: fixes.iter().map(fix).collect(), ..Default::default() }
}

const DRIVE: [[f64; 3]; 5] = [
    [50.0, 3.0, 0.0],
    [250.0, -4.0, 20.0],
    [9e3, 9e3, 30.0],
    [403.0, 100.0, 200.0],
    [398.0, 300.0, 220.0],
];

#[tokio::test]
async fn a_trace_gives_its_route_and_where_each_fix_is_on_it() {
    let client = town(|_| ()).await;
    let answer = client
        .client()
        .match_trace(pb::MatchTraceRequest { include_steps: true, ..trace(&DRIVE) })
        .await;
    let [pb::Matching { route: Some(route), fixes, confidence }] = &answer.unwrap().matchings[..]
    else {
        unreachable!()
    };
    let placed =
        fixes.iter().map(|it| (it.index, it.along_m.round(), it.snap.unwrap().distance_m.round()));
    assert_eq!(
        Vec::from_iter(placed),
        [(0, 0.0, 3.0), (1, 200.0, 4.0), (3, 450.0, 3.0), (4, 650.0, 2.0)]
    );
    let steps = Vec::from_iter(route.legs[0].steps.iter().map(|it| &*it.modifier));
    assert_eq!(
        (route.length_m, route.stretches.len(), steps),
        (fixes[3].along_m, 4, vec!["", "left", ""])
    );
    assert!((0.6..0.8).contains(confidence), "{confidence}");

    let split = pb::MatchTraceRequest { max_gap_s: Some(60.0), ..trace(&DRIVE) };
    assert_eq!(client.client().match_trace(split).await.unwrap().matchings.len(), 2);
    assert_eq!(client.client().match_trace(trace(&[DRIVE[2]; 2])).await.unwrap().matchings, []);
}

#[tokio::test]
async fn a_trace_that_is_malformed_or_too_long_names_the_field() {
    let rig =
        town(|options| (options.limits.max_fixes, options.limits.max_route_roads) = (5, 3)).await;
    let mut unplaced = trace(&DRIVE);
    unplaced.fixes[1].coordinate = None;
    for (request, words) in [
        (trace(&DRIVE[..1]), "at least two"),
        (trace(&[DRIVE[1], DRIVE[0]]), "fixes[1].time_s: 0.0 is before"),
        (trace(&[DRIVE[0], [0.0, 0.0, f64::NAN]]), "fixes[1].time_s: NaN"),
        (unplaced, "fixes[1].coordinate is missing"),
        (pb::MatchTraceRequest { max_gap_s: Some(-1.0), ..trace(&DRIVE) }, "max_gap_s"),
        (trace(&[DRIVE[0]; 6]), "--max-fixes"),
        (trace(&DRIVE), "--max-route-roads"),
    ] {
        assert_names(
            refusal(rig.client().match_trace(request).await),
            Code::InvalidArgument,
            words,
        );
    }
}
