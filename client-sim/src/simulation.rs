//! One run of the simulator, from its flags to its report.

use std::fs::File;
use std::io::Write;
use std::sync::Arc;

use anyhow::Context;
use cpu_time::ThreadTime;
use indicatif::{ProgressBar, ProgressStyle};
use offramp_map::Network;
use offramp_map::read::{self, TraceFile};
use tonic::transport::Channel;

use crate::args::Args;
use crate::host::{Host, Loopback};
use crate::line::Line;
use crate::meter::Meter;
use crate::report::{self, Measures, Report};
use crate::strategy::Strategy;
use crate::trips::Trips;
use crate::vehicle::Vehicle;
use crate::{fleet, replay};

/// What every strategy is run on.
pub(crate) struct Stage<'a> {
    pub(crate) args: &'a Args,
    pub(crate) host: Host,
    pub(crate) map: &'a Arc<Network>,
    pub(crate) layer: String,
    pub(crate) strategies: Vec<Strategy>,
    pub(crate) trips: Trips<'a>,
}

pub(crate) fn run(args: &Args) -> anyhow::Result<()> {
    // Made first, so that a wrong path does not lose a long run.
    let json = args
        .json
        .as_ref()
        .map(|path| File::create(path).with_context(|| format!("cannot write {}", path.display())));
    let json = json.transpose()?;
    let trace = args.trace.as_deref().map(read::trace).transpose()?;
    trace.iter().for_each(|trace| eprintln!("{}", trace.note));
    let (url, loopback) = match &args.server {
        Some(url) => (url.clone(), None),
        None => Loopback::start(&args.sources).map(|server| (server.url.clone(), Some(server)))?,
    };
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    let report = runtime.block_on(async {
        simulate(args, trace, Host::connect(&url, loopback.is_some()).await?).await
    })?;

    if let Some(mut file) = json {
        writeln!(file, "{}", serde_json::to_string_pretty(&report)?)?;
    }
    write!(std::io::stdout(), "{}", report::table(&report))?;
    let failed = report.strategies.iter().find(|measures| measures.failed_ticks > 0);
    failed.map_or(Ok(()), |Measures { name, failed_ticks, .. }| {
        anyhow::bail!("{name} showed a wrong result as fresh at {failed_ticks} ticks")
    })
}

async fn simulate(args: &Args, trace: Option<TraceFile>, host: Host) -> anyhow::Result<Report> {
    let given = args.sources.places.first().map(|source| source.name());
    let layer = host.layer(args.layer.as_deref().or(given)).await?;
    let map = &host.map().await?;
    let trips = match &trace {
        Some(trace) => Trips::recorded(args, trace, map, host.snap_limit().await?),
        None => Trips::driven(args, map)?,
    };
    let mut strategies = Vec::new();
    for strategy in &args.strategy {
        if !strategies.contains(strategy) {
            strategies.push(*strategy);
        }
    }
    if trace.is_some() && strategies.contains(&Strategy::Route) {
        anyhow::ensure!(
            strategies.len() > 1,
            "a recorded trip has no planned route; choose another --strategy"
        );
        eprintln!("a recorded trip has no planned route, so `route` is left out");
        strategies.retain(|&strategy| strategy != Strategy::Route);
    }

    let mut stage = Stage { args, host, map, layer: layer.name, strategies, trips };
    let strategies = if args.real_time {
        fleet::run(&mut stage).await?
    } else {
        replay::run(&mut stage).await?
    };
    Ok(Report {
        junctions: map.junction_count(),
        layer: stage.layer,
        places: layer.place_count,
        radius_m: args.radius.metres(),
        speed_kmh: args.speed.kmh(),
        clients: stage.trips.clients,
        seed: args.seed,
        setup_bytes: stage.host.meter.up() + stage.host.meter.down(),
        strategies,
    })
}

impl Stage<'_> {
    /// Opens the connections that one strategy's clients share.
    pub(crate) async fn connect(&self, meter: &Meter) -> anyhow::Result<Vec<Channel>> {
        let mut channels = Vec::new();
        for _ in 0..self.args.connections(self.trips.clients) {
            channels.push(meter.connect(&self.host.url).await?);
        }
        Ok(channels)
    }

    /// A client, whose stream opens when the future is first polled.
    pub(crate) fn vehicle(
        &self,
        strategy: Strategy,
        channel: Channel,
    ) -> impl Future<Output = anyhow::Result<Vehicle>> + use<> {
        let (tracker, map) =
            (strategy.tracker(self.args, &self.layer, self.map), Arc::clone(self.map));
        async move { Ok(Vehicle::new(strategy, tracker, map, Line::open(channel).await?)) }
    }

    /// Runs `work`, and adds the processor time that it takes on both sides.
    pub(crate) async fn timed<T>(
        &self,
        measures: &mut Measures,
        work: impl Future<Output = anyhow::Result<T>>,
    ) -> anyhow::Result<T> {
        let (server_before, _) = self.host.usage().await?;
        let client_before = ThreadTime::now();
        let output = work.await?;
        measures.client_cpu_s += client_before.elapsed().as_secs_f64();
        measures.server_cpu_s += (self.host.usage().await?.0 - server_before).max(0.0);
        Ok(output)
    }
}

/// A bar on standard error, if that is a terminal.
pub(crate) fn progress(ticks: u64) -> anyhow::Result<ProgressBar> {
    let style = ProgressStyle::with_template("{wide_bar} {pos}/{len} ticks, {eta} left")?;
    Ok(ProgressBar::new(ticks).with_style(style))
}
