//! What a run measured. These types are the JSON file, field for field.

mod page;
mod table;
mod ticks;

use std::sync::Arc;
use std::time::Duration;

use offramp_map::Network;
use serde::Serialize;

use crate::args::{Args, Scenario};
use crate::client_stream::Messages;
use crate::meter::Meter;
use crate::track::Track;
use crate::trips::Tick;
use crate::vehicle::Vehicle;
pub(crate) use page::page;
pub(crate) use table::table;
pub(crate) use ticks::TicksFile;

#[derive(Debug, Serialize)]
pub(crate) struct Report {
    #[serde(skip)]
    pub(crate) map: Arc<Network>,
    #[serde(skip)]
    pub(crate) scenario: Scenario,
    pub(crate) junctions: usize,
    /// `None` where the clients follow routes.
    pub(crate) layer: Option<String>,
    pub(crate) places: u32,
    /// `None` for a query by time, or with no limit.
    pub(crate) radius_m: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) within_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) nearest: Option<u32>,
    /// How many there are.
    pub(crate) filters: usize,
    pub(crate) to_client: bool,
    pub(crate) costs: bool,
    pub(crate) speed_kmh: f64,
    pub(crate) clients: u32,
    pub(crate) seed: u64,
    pub(crate) changes: u64,
    /// How many feeds of traffic were sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) feeds: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) eta_margin_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) poll_interval_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) poll_distance_m: Option<f64>,
    /// Whether look-ahead clients set off with the cache of other trips.
    pub(crate) kept_cache: bool,
    pub(crate) radio_tail_s: f64,
    /// The fixes of a trace that have no road within the snap limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) off_map_ticks: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) scored_against: Option<GroundTruth>,
    /// Fetching the map and the places, and asking what the server has used.
    pub(crate) setup_bytes: u64,
    pub(crate) strategies: Vec<Measures>,
}

impl Report {
    /// Which places the clients wanted, in words.
    fn query(&self) -> String {
        let parts = [
            self.nearest.map(|count| format!("the {count} nearest")),
            self.radius_m.map(|metres| format!("within {metres} m")),
            self.within_s.map(|seconds| format!("within {seconds} s")),
            self.to_client.then(|| "toward the client".to_owned()),
            (self.filters > 0).then(|| "filtered".to_owned()),
            self.costs.then(|| "with costs".to_owned()),
        ];
        Vec::from_iter(parts.into_iter().flatten()).join(", ")
    }

    /// The strategy that the others are compared with, if it was run.
    fn polling(&self) -> Option<&Measures> {
        self.strategies.iter().find(|measures| ["periodic", "polling"].contains(&measures.name))
    }
}

/// Where `--verify` takes a tick's true position from.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum GroundTruth {
    TruePosition,
    TrueRoute,
    MatchedRoute,
}

impl GroundTruth {
    pub(crate) fn of(args: &Args) -> Self {
        match (&args.trace, &args.true_route) {
            (None, _) => Self::TruePosition,
            (Some(_), Some(_)) => Self::TrueRoute,
            (Some(_), None) => Self::MatchedRoute,
        }
    }
}

/// One strategy's totals, over all clients.
#[derive(Debug, Default, Serialize)]
pub(crate) struct Measures {
    pub(crate) name: &'static str,
    pub(crate) km: f64,
    pub(crate) ticks: u64,
    #[serde(flatten)]
    pub(crate) messages: Messages,
    pub(crate) bytes_up: u64,
    pub(crate) bytes_down: u64,
    pub(crate) server_cpu_s: f64,
    pub(crate) client_cpu_s: f64,
    /// By the model of [`Radio`](crate::radio::Radio), and not measured.
    pub(crate) radio_awake_s: f64,
    /// For how long clients said that they were stale.
    pub(crate) stale_s: f64,
    /// The ticks at whose end a client showed something else than the true result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) stale_ticks: Option<u64>,
    /// The ticks that have a true result.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) scored_ticks: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) closed_roads_entered: Option<u64>,
    /// The greatest difference between a vehicle's time left and a fresh route's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) worst_eta_error_s: Option<f64>,
    /// The stale ticks and the closed roads entered that nothing excuses.
    #[serde(skip)]
    pub(crate) failed_ticks: u64,
    #[serde(skip)]
    pub(crate) tracks: Vec<Track>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) latency_ms: Option<Latency>,
    /// The same for the time after the last client has joined, and before the first has finished.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) steady_latency_ms: Option<Latency>,
    /// The part of those waits that passed before the simulator sent the request.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) steady_unsent_ms: Option<Latency>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) server_bytes_a_client: Option<u64>,
}

impl Measures {
    pub(crate) fn new(name: &'static str) -> Self {
        Self { name, ..Self::default() }
    }

    pub(crate) fn add_ticks(&mut self, trips: &[Vec<Tick>]) {
        for tick in trips.iter().flatten() {
            self.ticks += 1;
            self.km += tick.driven.metres() / 1000.0;
        }
    }

    /// Counts a tick that has a true result.
    pub(crate) fn score(&mut self, is_right: bool, must_be_right: bool) {
        *self.scored_ticks.get_or_insert(0) += 1;
        *self.stale_ticks.get_or_insert(0) += u64::from(!is_right);
        self.failed_ticks += u64::from(!is_right && must_be_right);
    }

    pub(crate) fn add_vehicle(&mut self, vehicle: &Vehicle) {
        self.tracks.push(vehicle.track.clone());
        self.messages += vehicle.stream.messages;
        self.radio_awake_s += vehicle.radio_awake().as_secs_f64();
        self.stale_s += vehicle.stale.as_secs_f64();
    }

    pub(crate) fn add_bytes(&mut self, meter: &Meter) {
        self.bytes_up += meter.up();
        self.bytes_down += meter.down();
    }
}

/// Percentiles of the wait for an answer.
#[derive(Clone, Copy, Debug, Serialize)]
pub(crate) struct Latency {
    pub(crate) p50: f64,
    pub(crate) p90: f64,
    pub(crate) p99: f64,
    pub(crate) max: f64,
}

impl Latency {
    pub(crate) fn of(waits: impl Iterator<Item = Duration>) -> Option<Self> {
        let mut waits: Vec<_> = waits.collect();
        waits.sort_unstable();
        let at = |percent: usize| {
            let wait = waits.get((waits.len() * percent).div_ceil(100).checked_sub(1)?)?;
            Some(wait.as_secs_f64() * 1000.0)
        };
        Some(Self { p50: at(50)?, p90: at(90)?, p99: at(99)?, max: at(100)? })
    }
}
