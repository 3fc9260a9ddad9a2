//! Runs the strategies in real time, one after another.
//!
//! One loop wakes each client when it has something to do, and reads all the streams. A task and a timer
//! for each client would cost more than the server does.

mod member;

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::stream::{self, FuturesUnordered, SelectAll, StreamExt};
use tokio::time::{Instant, MissedTickBehavior, interval, interval_at};

use crate::args::Strategy;
use crate::meter::Meter;
use crate::progress;
use crate::report::{Latency, Measures};
use crate::setup::Setup;
use crate::trips::{PlannedTrip, TICK};
use crate::world::World;
use member::{Member, NextMove, SharedPlaces, Wait};

/// As fine as tokio's timers are.
const BEAT: Duration = Duration::from_millis(1);
/// Of one look-ahead client in a few minutes.
const USUAL_REQUESTS: usize = 8;

pub(crate) async fn run(setup: &mut Setup<'_>, world: &mut World) -> anyhow::Result<Vec<Measures>> {
    let needs_routes = setup.strategies.contains(&Strategy::Route);
    // Some 10 GB: a tick that is only a position takes a tenth of what any other does.
    let most: u64 =
        if needs_routes || setup.args.gives_fixes() { 100_000_000 } else { 1_000_000_000 };
    anyhow::ensure!(
        u64::from(setup.trips.ticks) * u64::from(setup.trips.clients) <= most,
        "--real-time plans every trip first, so --clients times --ticks may be at most {most}"
    );
    let trips = setup.trips.plan(needs_routes);
    let mut all = Vec::new();
    for &strategy in &setup.strategies {
        let (meter, mut measures) = (Meter::default(), Measures::new(strategy.name()));
        let at_rest = setup.host.usage().await?.1;
        let (mut fleet, mut peak) = (Fleet::new(&trips, setup.args.ramp), at_rest);
        let driving = async {
            tokio::select! {
                done = fleet.drive(setup, strategy, &meter) => done,
                failed = each_second(setup, world, &mut peak) => failed,
            }
        };
        setup.host.timed(&mut measures, driving).await?;
        fleet.members.iter().flatten().for_each(|member| measures.add_vehicle(&member.0.vehicle));
        measures.ticks = trips.iter().map(|trip| trip.tick_count() as u64).sum();
        measures.km = trips.iter().map(|trip| trip.km).sum();
        measures.add_bytes(&meter);
        measures.latency_ms = Latency::of(fleet.waits.iter().map(|wait| wait.lasted));
        let steady =
            fleet.start + TICK * fleet.ramp_seconds as u32..fleet.start + TICK * setup.trips.ticks;
        let steady = fleet.waits.iter().filter(|wait| steady.contains(&wait.began));
        measures.steady_latency_ms = Latency::of(steady.clone().map(|wait| wait.lasted));
        measures.steady_unsent_ms = Latency::of(steady.map(|wait| wait.unsent));
        let grown = peak.zip(at_rest).map(|(peak, at_rest)| peak - at_rest);
        measures.server_bytes_a_client = grown.map(|bytes| bytes / u64::from(setup.trips.clients));
        all.push(measures);
    }
    Ok(all)
}

/// Makes the changes that are due, and notes the server's memory. It returns only on an error.
async fn each_second(
    setup: &Setup<'_>,
    world: &mut World,
    peak: &mut Option<u64>,
) -> anyhow::Result<()> {
    let bar = progress::bar(setup.args.ramp.as_secs() + u64::from(setup.trips.ticks))?;
    let mut clock = interval(TICK);
    loop {
        clock.tick().await;
        *peak = setup.host.usage().await?.1.max(*peak);
        world.pass(1, &setup.host.client).await?;
        bar.inc(1);
    }
}

struct Fleet<'a> {
    trips: &'a [PlannedTrip],
    /// `None` until its stream is open. Every stream stays open until the last client has arrived.
    members: Vec<Option<Box<(Member<'a>, NextMove)>>>,
    /// Soonest first. A member that a message has given other plans may still be here.
    alarms: BinaryHeap<Reverse<(Instant, usize)>>,
    arrived: usize,
    places: SharedPlaces,
    ramp_seconds: usize,
    start: Instant,
    waits: Vec<Wait>,
}

impl<'a> Fleet<'a> {
    fn new(trips: &'a [PlannedTrip], ramp: Duration) -> Self {
        Self {
            trips,
            members: trips.iter().map(|_| None).collect(),
            alarms: BinaryHeap::with_capacity(trips.len()),
            arrived: 0,
            places: SharedPlaces::default(),
            ramp_seconds: ramp.as_secs().clamp(1, u32::MAX.into()) as usize,
            start: Instant::now(),
            // Growing a long list would stall the run.
            waits: Vec::with_capacity(USUAL_REQUESTS * trips.len()),
        }
    }

    async fn drive(
        &mut self,
        setup: &Setup<'_>,
        strategy: Strategy,
        meter: &Meter,
    ) -> anyhow::Result<()> {
        let (connections, count, ramp) =
            (setup.connect(meter).await?, self.trips.len(), self.ramp_seconds);
        let (mut opening, mut answers) = (FuturesUnordered::new(), SelectAll::new());
        let joining = (0..ramp.min(count)).flat_map(|second| (second..count).step_by(ramp));
        let mut joining = joining.peekable();
        self.start = Instant::now();
        let mut beat = interval_at(self.start, BEAT);
        beat.set_missed_tick_behavior(MissedTickBehavior::Skip);
        while self.arrived < count {
            tokio::select! {
                now = beat.tick().map(|_| Instant::now()) => {
                    while let Some(client) = joining.next_if(|&client| self.joins_at(client) <= now) {
                        let connection = connections[client / ramp % connections.len()].clone();
                        let vehicle = setup.vehicle(strategy, connection, client);
                        opening.push(async move { (client, vehicle.await) });
                    }
                    self.wake_until(now).await?;
                }
                Some((client, vehicle)) = opening.next() => {
                    let mut vehicle = vehicle?;
                    answers.extend(vehicle.stream.answers.take().map(|stream| {
                        stream.map(Some).chain(stream::iter([None])).map(move |next| (client, next))
                    }));
                    let (start, drives_ahead) = (self.joins_at(client) + TICK, !setup.args.has_changes());
                    let member = Member::new(vehicle, &self.trips[client], start, drives_ahead);
                    self.members[client] = Some(Box::new((member, NextMove::AwaitsAnswer)));
                    self.advance(client).await?;
                }
                Some((client, next)) = answers.next() => {
                    if let Some((member, _)) = self.members[client].as_deref_mut() {
                        self.waits.extend(member.deliver(next, &mut self.places).await?);
                    }
                    self.advance(client).await?;
                }
            }
        }
        Ok(())
    }

    /// Each client has a moment of the second to itself, for its stream to open and for all its ticks.
    fn joins_at(&self, client: usize) -> Instant {
        let moment = TICK.mul_f64(client as f64 / self.trips.len() as f64);
        self.start + TICK * (client % self.ramp_seconds) as u32 + moment
    }

    async fn wake_until(&mut self, now: Instant) -> anyhow::Result<()> {
        while let Some(&Reverse((due, client))) = self.alarms.peek().filter(|it| it.0.0 <= now) {
            self.alarms.pop();
            if self.members[client].as_ref().is_some_and(|it| it.1 == NextMove::Wakes(due)) {
                self.advance(client).await?;
            }
        }
        Ok(())
    }

    async fn advance(&mut self, client: usize) -> anyhow::Result<()> {
        let Some((member, next)) = self.members[client].as_deref_mut() else { return Ok(()) };
        let before = std::mem::replace(next, member.advance().await?);
        self.arrived += usize::from(*next == NextMove::HasArrived);
        self.arrived -= usize::from(before == NextMove::HasArrived);
        if let NextMove::Wakes(due) = *next
            && *next != before
        {
            self.alarms.push(Reverse((due, client)));
        }
        Ok(())
    }
}
