//! Runs the strategies in real time, one after another, with a task for each client.

use std::sync::Arc;
use std::time::Duration;

use offramp_client::Freshness;
use tokio::task::JoinSet;
use tokio::time::{Instant, interval, sleep_until};

use crate::meter::Meter;
use crate::report::{Latency, Measures};
use crate::simulation::{Stage, progress};
use crate::strategy::Strategy;
use crate::trips::Tick;
use crate::vehicle::{TICK, Vehicle};

pub(crate) async fn run(stage: &mut Stage<'_>) -> anyhow::Result<Vec<Measures>> {
    const MOST_TICKS: u64 = 100_000_000;
    anyhow::ensure!(
        u64::from(stage.trips.ticks) * u64::from(stage.trips.clients) <= MOST_TICKS,
        "--real-time plans every trip first, so --clients times --ticks may be at most {MOST_TICKS}"
    );
    let trips = Arc::new(stage.trips.next_ticks(stage.trips.ticks));
    let mut all = Vec::new();
    for &strategy in &stage.strategies {
        let (meter, mut measures) = (Meter::default(), Measures::new(strategy));
        let (done, bytes) =
            stage.timed(&mut measures, drive_all(stage, strategy, &trips, &meter)).await?;
        done.iter().for_each(|(vehicle, _)| measures.add_vehicle(vehicle));
        measures.add_ticks(&trips);
        measures.add_bytes(&meter);
        measures.latency_ms = Latency::of(done.into_iter().flat_map(|(_, waits)| waits).collect());
        measures.server_bytes_a_client = bytes.map(|bytes| bytes / u64::from(stage.trips.clients));
        all.push(measures);
    }
    Ok(all)
}

/// Gives the vehicles with their waits, and the most that the server's memory grew by. Every stream
/// stays open until the last vehicle has arrived.
async fn drive_all(
    stage: &Stage<'_>,
    strategy: Strategy,
    trips: &Arc<Vec<Vec<Tick>>>,
    meter: &Meter,
) -> anyhow::Result<(Vec<(Vehicle, Vec<Duration>)>, Option<u64>)> {
    let (_, at_rest) = stage.host.usage().await?;
    let channels = stage.connect(meter).await?.into_iter().cycle();
    let (start, ramp) = (Instant::now(), stage.args.ramp.min(Duration::from_secs(86_400)));
    let mut tasks = JoinSet::new();
    let (mut done, mut peak) = (Vec::new(), at_rest);
    let bar = progress(ramp.as_secs() + u64::from(stage.trips.ticks))?;

    let mut joiners = channels.zip(0..stage.trips.clients).peekable();
    let mut each_second = interval(TICK);
    while joiners.peek().is_some() || !tasks.is_empty() {
        let next_joins =
            joiners.peek().map(|&(_, client)| start + ramp * client / stage.trips.clients);
        tokio::select! {
            () = sleep_until(next_joins.unwrap_or(start)), if next_joins.is_some() => {
                // Timers are coarser than the gaps between clients.
                let is_due = |&(_, client): &_| ramp * client / stage.trips.clients <= start.elapsed();
                while let Some((channel, client)) = joiners.next_if(is_due) {
                    let (vehicle, trips) = (Box::pin(stage.vehicle(strategy, channel)), Arc::clone(trips));
                    tasks.spawn(async move { drive(vehicle.await?, &trips[client as usize]).await });
                }
            }
            Some(arrived) = tasks.join_next() => done.push(arrived??),
            _ = each_second.tick() => {
                peak = peak.max(stage.host.usage().await?.1);
                bar.set_position(start.elapsed().as_secs());
            }
        }
    }
    bar.finish_and_clear();
    Ok((done, peak.zip(at_rest).map(|(peak, at_rest)| peak - at_rest)))
}

/// A wait counts from when its tick was due, so a simulator that falls behind cannot hide a slow server.
async fn drive(mut vehicle: Vehicle, ticks: &[Tick]) -> anyhow::Result<(Vehicle, Vec<Duration>)> {
    let (mut clock, mut ticks) = (interval(TICK), ticks.iter());
    let (mut waits, mut asked_at) = (Vec::new(), Instant::now());
    while ticks.len() > 0 || vehicle.line.is_waiting() {
        let now = tokio::select! {
            due = clock.tick() => {
                ticks.next().inspect(|tick| vehicle.sense(tick));
                due
            }
            answer = vehicle.line.receive() => {
                let is_answer = !vehicle.line.is_waiting();
                if vehicle.tracker.freshness() != Freshness::Fresh {
                    vehicle.stale += asked_at.elapsed();
                }
                vehicle.deliver(answer?)?;
                waits.extend(is_answer.then(|| asked_at.elapsed()));
                Instant::now()
            }
        };
        if let Some(request) = vehicle.tracker.request() {
            asked_at = now;
            vehicle.line.send(request).await?;
        }
    }
    Ok((vehicle, waits))
}
