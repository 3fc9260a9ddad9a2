//! How a client sizes its look-ahead, on a grid of streets with a place on each.

use offramp_client::{Prefer, Query, Strategy, Tracker};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::phone::{Phone, Point, fix, map};

const BLOCKS: i32 = 30;
const RADIUS_M: f64 = 500.0;
const WAYS: [(i32, i32); 4] = [(1, 0), (0, 1), (-1, 0), (0, -1)];

/// The requests and the bytes of a drive at 10 m/s that turns at one junction in five.
async fn cost(query: Query, seconds_apart: usize, seconds: usize) -> (usize, usize) {
    let metres = |(east, north): (i32, i32)| (f64::from(east) * 100.0, f64::from(north) * 100.0);
    let starts = (0..BLOCKS).flat_map(|one| (0..=BLOCKS).map(move |other| (one, other)));
    let lines = starts.flat_map(|(a, b)| [[(a, b), (a + 1, b)], [(b, a), (b, a + 1)]]);
    let lines: Vec<[Point; 2]> = lines.map(|line| line.map(metres)).collect();
    let roads = Vec::from_iter(lines.iter().map(|line| (&line[..], false)));
    let places = Vec::from_iter((0..roads.len() as u32).step_by(7).map(|road| (road, 37)));
    let mut phone = Phone::new(map(&roads, &places), RADIUS_M, Strategy::LookAhead).await;
    phone.tracker = Tracker::new(query);

    let (rng, mut at, mut way) = (&mut Xoshiro256PlusPlus::seed_from_u64(1), (15, 15), 0);
    for second in 0..seconds {
        let (step, along) = (WAYS[way], (second % 10) as f64 * 10.0);
        let (east, north) = metres(at);
        if second % seconds_apart == 0 {
            phone
                .observe(fix(
                    (east + along * f64::from(step.0), north + along * f64::from(step.1)),
                    second as u64,
                ))
                .await;
        }
        if second % 10 == 9 {
            at = (at.0 + step.0, at.1 + step.1);
            way = (way + [1, 3, 0, 0, 0, 0, 0, 0, 0, 0][rng.random_range(0..10)]) % 4;
            while [at.0 + WAYS[way].0, at.1 + WAYS[way].1]
                .iter()
                .any(|it| !(0..=BLOCKS).contains(it))
            {
                way = (way + 1) % 4;
            }
        }
    }
    (phone.requests, phone.bytes)
}

fn query() -> Query {
    Query::new("places", RADIUS_M)
}

#[tokio::test]
async fn look_ahead_never_loses_to_polling_by_much() {
    for (seconds_apart, seconds, most) in
        [(1, 1_500, 0.34), (3, 300, 1.0), (15, 1_500, 1.0), (15, 150, 1.25), (60, 1_500, 1.0)]
    {
        let (_, polled) = cost(query().strategy(Strategy::Periodic), seconds_apart, seconds).await;
        for prefer in [Prefer::Bytes, Prefer::Balance, Prefer::Requests] {
            let (_, bytes) = cost(query().prefer(prefer), seconds_apart, seconds).await;
            let most = if prefer == Prefer::Requests { 1.25 } else { most };
            assert!(
                bytes as f64 <= most * polled as f64,
                "{prefer:?}, {seconds_apart} s: {bytes} against {polled}"
            );
        }
    }
}

#[tokio::test]
async fn an_app_chooses_between_requests_and_bytes() {
    let mut costs = Vec::new();
    for prefer in [Prefer::Bytes, Prefer::Balance, Prefer::Requests] {
        costs.push(cost(query().prefer(prefer), 1, 1_000).await);
    }
    assert!(costs.is_sorted_by(|one, next| one.0 > next.0 && one.1 < next.1), "{costs:?}");
}
