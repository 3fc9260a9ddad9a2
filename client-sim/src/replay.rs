//! Runs the strategies under virtual time, as fast as the server answers.
//!
//! Time goes in blocks. The trips of a block are driven once, every strategy replays them, and then
//! all are checked against one true result. Only the replaying is timed.

use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use futures_util::future::try_join_all;
use offramp_client::{Freshness, Place};
use rayon::prelude::*;

use crate::meter::Meter;
use crate::report::{Measures, TicksFile};
use crate::simulation::{Stage, progress};
use crate::strategy::Strategy;
use crate::trips::Tick;
use crate::vehicle::Vehicle;
use crate::verify::Verifier;

/// A block has about this many ticks of all clients together, which bounds the memory.
const BLOCK_TICKS: u32 = 5_000;
const LEAST_BLOCK: u32 = 10;

/// What a client showed at the end of a tick.
#[derive(Clone)]
struct Shown {
    places: Rc<[Arc<Place>]>,
    /// False while an answer is on its way, and for a client that has only a fix to go by.
    must_be_right: bool,
}

impl Shown {
    fn ids(&self) -> Vec<&str> {
        let mut ids: Vec<&str> = self.places.iter().map(|place| place.id.as_str()).collect();
        ids.sort_unstable();
        ids
    }
}

/// One strategy's clients.
struct Team {
    vehicles: Vec<Vehicle>,
    meter: Meter,
    measures: Measures,
}

pub(crate) async fn run(stage: &mut Stage<'_>) -> anyhow::Result<Vec<Measures>> {
    let args = stage.args;
    let mut file = args.ticks_out.as_deref().map(TicksFile::create).transpose()?;
    let verifier = match args.verify {
        true => {
            Some(Verifier::new(stage.map, stage.host.places(&stage.layer).await?, args.radius)?)
        }
        false => None,
    };
    let mut teams = Vec::new();
    for &strategy in &stage.strategies {
        teams.push(Team::new(stage, strategy).await?);
    }

    let bar = progress(stage.trips.ticks.into())?;
    let block = (BLOCK_TICKS / stage.trips.clients).max(LEAST_BLOCK);
    for first in (0..stage.trips.ticks).step_by(block as usize) {
        let count = block.min(stage.trips.ticks - first);
        let trips = stage.trips.next_ticks(count);
        let truth: Option<Vec<Option<Vec<&str>>>> = verifier.as_ref().map(|verifier| {
            trips.par_iter().flatten().map(|tick| Some(verifier.result(tick.position?))).collect()
        });
        for team in &mut teams {
            let shown = team.replay(stage, &trips).await?;
            if let Some(truth) = &truth {
                team.check(shown.iter().flatten().zip(truth));
            }
            let Some(file) = &mut file else { continue };
            for (client, (ticks, shown)) in trips.iter().zip(&shown).enumerate() {
                for ((tick, shown), number) in ticks.iter().zip(shown).zip(first..) {
                    let at = tick.position.map(|at| (stage.map.number(at.road), at.offset));
                    file.write(team.measures.name, client, number, at, &shown.ids())?;
                }
            }
        }
        bar.inc(count.into());
    }
    bar.finish_and_clear();
    file.map_or(Ok(()), TicksFile::finish)?;
    Ok(teams.into_iter().map(Team::finish).collect())
}

impl Team {
    async fn new(stage: &Stage<'_>, strategy: Strategy) -> anyhow::Result<Self> {
        let meter = Meter::default();
        let channels = stage.connect(&meter).await?.into_iter().cycle();
        let mut vehicles = Vec::new();
        for channel in channels.take(stage.trips.clients as usize) {
            vehicles.push(stage.vehicle(strategy, channel).await?);
        }
        Ok(Self { vehicles, meter, measures: Measures::new(strategy) })
    }

    /// Gives what each client showed at each tick, if anything will look at that.
    async fn replay(
        &mut self,
        stage: &Stage<'_>,
        trips: &[Vec<Tick>],
    ) -> anyhow::Result<Vec<Vec<Shown>>> {
        let records = stage.args.verify || stage.args.ticks_out.is_some();
        let drives = (self.vehicles.iter_mut().zip(trips))
            .map(|(vehicle, ticks)| drive(vehicle, ticks, stage.args.latency, records));
        let logs = stage.timed(&mut self.measures, try_join_all(drives)).await?;
        let (shown, recording): (_, Vec<Duration>) = logs.into_iter().unzip();
        let cpu = self.measures.client_cpu_s - recording.iter().sum::<Duration>().as_secs_f64();
        self.measures.client_cpu_s = cpu.max(0.0);
        self.measures.add_ticks(trips);
        Ok(shown)
    }

    /// A tick off the map has no true result.
    fn check<'a>(&mut self, ticks: impl Iterator<Item = (&'a Shown, &'a Option<Vec<&'a str>>)>) {
        let stale_ticks = self.measures.stale_ticks.get_or_insert(0);
        for (shown, _) in
            ticks.filter(|(shown, truth)| truth.as_ref().is_some_and(|ids| shown.ids() != *ids))
        {
            *stale_ticks += 1;
            self.measures.failed_ticks += u64::from(shown.must_be_right);
        }
    }

    fn finish(mut self) -> Measures {
        self.vehicles.iter().for_each(|vehicle| self.measures.add_vehicle(vehicle));
        self.measures.add_bytes(&self.meter);
        self.measures
    }
}

/// Drives one client through a block. Gives what it showed, and the time that noting that took.
async fn drive(
    vehicle: &mut Vehicle,
    ticks: &[Tick],
    latency: Duration,
    records: bool,
) -> anyhow::Result<(Vec<Shown>, Duration)> {
    let (mut log, mut recording) = (Vec::new(), Duration::ZERO);
    let (mut revision, mut places) = (None, Rc::default());
    for tick in ticks {
        vehicle.drive(tick, latency).await?;
        if records {
            let tracker = &vehicle.tracker;
            if revision.replace(tracker.revision()) != revision {
                let started = Instant::now();
                places = tracker.places().cloned().collect();
                recording += started.elapsed();
            }
            // With no latency every answer comes within its tick, so no wrong result is excused.
            let is_fresh = latency.is_zero() || tracker.freshness() == Freshness::Fresh;
            log.push(Shown {
                places: Rc::clone(&places),
                must_be_right: is_fresh && tick.fix.is_none(),
            });
        }
    }
    Ok((log, recording))
}
