//! Clients that connect, watch or follow a route for a moment and vanish, while changes are stored.
//!
//! The time is cut into five rounds, of which the first is the warm-up. After each, all clients have
//! gone and the server is measured.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use offramp_client::{Client, Follower, Query, Tracker};
use offramp_map::Network;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use rand::{RngExt, SeedableRng};
use tokio::task::JoinSet;
use tokio::time::{interval, sleep};

use super::{Period, megabytes, start_city, usage};
use crate::harness::seeded::{self, Random};
use crate::harness::wire::{location, on_wire};
use crate::harness::{Report, Row};

const ROUNDS: [&str; 5] = ["warm-up", "round 2", "round 3", "round 4", "offramp"];
/// A client comes, and a change is made, this often.
const BEAT: Duration = Duration::from_millis(50);
const STAY: Duration = Duration::from_secs(5);
/// How many roads and places the changes are about.
const SUBJECTS: u32 = 200;

pub(crate) fn run(period: Period, report: &mut Report<'_>) -> Result<()> {
    let round = Duration::from_secs(period.seconds.unwrap_or(600)) / ROUNDS.len() as u32;
    let city = start_city(offramp::Options::default().index_bytes)?;
    let rows =
        tokio::runtime::Builder::new_current_thread().enable_all().build()?.block_on(async {
            let client = Client::connect(&city.address).await?;
            let (map, rng, mut rows) = (client.map().await?, &mut seeded::random(), Vec::new());
            for name in ROUNDS {
                let (start, mut beat, mut visits, mut applies) =
                    (Instant::now(), interval(BEAT), JoinSet::new(), Vec::new());
                while start.elapsed() < round {
                    beat.tick().await;
                    visits.spawn(visit(
                        city.address.clone(),
                        Arc::clone(&map),
                        Random::from_rng(rng),
                        STAY.min(round),
                    ));
                    let (started, changes) =
                        (Instant::now(), vec![pb::Change { change: Some(change(&map, rng)) }]);
                    client.apply(pb::ApplyRequest { changes, ..Default::default() }).await?;
                    applies.push(started.elapsed());
                }
                visits.join_all().await.into_iter().collect::<Result<()>>()?;
                sleep(Duration::from_secs(1)).await;
                let usage = usage(&client).await?;
                ensure!(
                    usage.open_streams == 1,
                    "{} streams outlived their clients",
                    usage.open_streams - 1
                );
                rows.push(
                    Row::of_times(name, applies)
                        .with("server_mb", megabytes(&usage))
                        .with("open_streams", usage.open_streams - 1),
                );
            }
            Ok(rows)
        })?;
    report.case("soak", "the time to apply a change, with a new client for each", &rows)
}

fn change(map: &Network, rng: &mut Random) -> Change {
    let (subject, at) = (rng.random_range(0..SUBJECTS), seeded::position(map, rng));
    let road = location(map, seeded::position(map, &mut Random::seed_from_u64(subject.into())));
    let place = pb::Place {
        id: format!("soak-{subject}"),
        position: Some(on_wire(map, at)),
        ..Default::default()
    };
    match rng.random_range(0..3) {
        0 => Change::SetClosed(pb::SetClosed { road, closed: rng.random() }),
        1 => Change::SetSpeed(pb::SetSpeed { road, speed_kmh: Some(rng.random_range(5.0..80.0)) }),
        _ => Change::PutPlace(pb::PutPlace { layer: "food".into(), place: Some(place) }),
    }
}

async fn visit(address: String, map: Arc<Network>, mut rng: Random, stay: Duration) -> Result<()> {
    const MOVES: u32 = 3;
    let client = Client::connect(&address).await?;
    let [origin, destination] = [(); 2].map(|()| location(&map, seeded::position(&map, &mut rng)));
    let trip = pb::RouteRequest { origin, destination, ..Default::default() };
    let _guidance = rng.random_ratio(1, 4).then(|| client.follow(Follower::new(trip)));
    let radius_m = if rng.random_ratio(1, 20) { rng.random_range(100.0..1000.0) } else { 1000.0 };
    let watch = client.watch(Tracker::with_map(Query::new("food", radius_m), Arc::clone(&map)));
    for _ in 0..MOVES {
        watch.move_to(on_wire(&map, seeded::position(&map, &mut rng)));
        watch.settled().await?;
        sleep(stay / MOVES).await;
    }
    Ok(())
}
