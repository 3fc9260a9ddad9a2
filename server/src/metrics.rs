//! What a server counts, for Prometheus. No label holds anything that a client wrote.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicU64;
use std::time::Instant;

use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tonic::Code;

use crate::model::Dataset;

/// The kind of the range indexes, which have figures of their own too.
pub(crate) const RANGE_INDEX: &str = "range";

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Call {
    call: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Failure {
    call: &'static str,
    code: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Kind {
    kind: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Outcome {
    outcome: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Map {
    profile: &'static str,
    fingerprint: String,
}

#[derive(Debug)]
pub(crate) struct Metrics {
    registry: Registry,
    requests: Family<Call, Counter>,
    errors: Family<Failure, Counter>,
    latency: Family<Call, Histogram>,
    pushes: Family<Call, Counter>,
    reviews: Family<Call, Counter>,
    pub(crate) route_searches: Counter,
    pub(crate) pending_notices: Gauge,
    pub(crate) open_streams: Gauge,
    pub(crate) open_connections: Gauge,
    pub(crate) index_hits: Counter,
    pub(crate) index_misses: Counter,
    pub(crate) log_lag: Gauge<f64, AtomicU64>,
    pub(crate) fed_speeds: Gauge,
    pub(crate) moving_places: Gauge,
    pub(crate) feeds_incomplete: Gauge<f64, AtomicU64>,
    range_index_bytes: Gauge,
    index_bytes: Family<Kind, Gauge>,
    data_version: Gauge,
    maps: Family<Map, Gauge>,
    reloads: Family<Outcome, Counter>,
    last_reload_failed: Gauge,
    pub(crate) reloading: Gauge,
    pub(crate) misfits: Gauge,
}

impl Metrics {
    pub(crate) fn new() -> Self {
        fn add<M: prometheus_client::registry::Metric + Clone>(
            to: &mut Registry,
            name: &str,
            help: &str,
            metric: M,
        ) -> M {
            to.register(name, help, metric.clone());
            metric
        }
        let mut registry = Registry::with_prefix("offramp");
        let to = &mut registry;
        let latency: Family<Call, Histogram> =
            Family::new_with_constructor(|| Histogram::new(exponential_buckets(50e-6, 2.0, 18)));
        Self {
            requests: add(to, "requests", "Calls, and requests on streams", Family::default()),
            errors: add(
                to,
                "errors",
                "Calls that failed, and problems on streams",
                Family::default(),
            ),
            latency: add(to, "request_seconds", "The time from a request to its answer", latency),
            pushes: add(to, "pushes", "Answers that a change caused", Family::default()),
            reviews: add(to, "reviews", "Jobs that a change caused", Family::default()),
            route_searches: add(
                to,
                "route_searches",
                "Searches for a followed route that a change caused",
                Counter::default(),
            ),
            pending_notices: add(
                to,
                "pending_notices",
                "Changes that streams have yet to look at",
                Gauge::default(),
            ),
            open_streams: add(to, "open_streams", "Streams, and calls under way", Gauge::default()),
            open_connections: add(to, "open_connections", "Connections", Gauge::default()),
            index_hits: add(
                to,
                "range_index_hits",
                "Range queries with an index",
                Counter::default(),
            ),
            index_misses: add(
                to,
                "range_index_misses",
                "Range queries without",
                Counter::default(),
            ),
            index_bytes: add(to, "index_bytes", "The memory of all indexes", Family::default()),
            range_index_bytes: add(
                to,
                "range_index_bytes",
                "The memory of the range indexes",
                Gauge::default(),
            ),
            data_version: add(
                to,
                "data_version",
                "The number of the present version",
                Gauge::default(),
            ),
            log_lag: add(
                to,
                "log_lag_seconds",
                "For how long changes may have been missed",
                Gauge::default(),
            ),
            fed_speeds: add(
                to,
                "fed_speeds",
                "Directions of roads with a speed from a feed",
                Gauge::default(),
            ),
            moving_places: add(to, "moving_places", "Places from feeds", Gauge::default()),
            feeds_incomplete: add(
                to,
                "feeds_incomplete_seconds",
                "Until the feeds that were missed have expired",
                Gauge::default(),
            ),
            maps: add(to, "map_info", "The map of each profile", Family::default()),
            reloads: add(to, "reloads", "Reloads, by their outcome", Family::default()),
            last_reload_failed: add(
                to,
                "last_reload_failed",
                "1 if the last reload failed",
                Gauge::default(),
            ),
            reloading: add(
                to,
                "reloading",
                "1 until a reload has let go of the other map",
                Gauge::default(),
            ),
            misfits: add(
                to,
                "misfit_changes",
                "Stored changes that do not fit the files",
                Gauge::default(),
            ),
            registry,
        }
    }

    pub(crate) fn answered(&self, call: &'static str, asked: Instant) {
        self.requests.get_or_create(&Call { call }).inc();
        self.latency.get_or_create(&Call { call }).observe(asked.elapsed().as_secs_f64());
    }

    pub(crate) fn failed(&self, call: &'static str, code: Code) {
        self.errors.get_or_create(&Failure { call, code: format!("{code:?}") }).inc();
    }

    pub(crate) fn reloaded(&self, has_worked: bool) {
        let outcome = if has_worked { "ok" } else { "failed" };
        self.reloads.get_or_create(&Outcome { outcome }).inc();
        self.last_reload_failed.set((!has_worked).into());
    }

    /// Counts a stream's work on what was `asked` then, or else on a change. `sent` is there if a message
    /// came of it, with the code of its problem.
    pub(crate) fn stream_woke(
        &self,
        call: &'static str,
        asked: Option<Instant>,
        sent: Option<Option<Code>>,
    ) {
        match asked {
            Some(asked) => self.answered(call, asked),
            None => {
                self.reviews.get_or_create(&Call { call }).inc();
                self.pushes.get_or_create(&Call { call }).inc_by(sent.is_some().into());
            }
        }
        sent.flatten().into_iter().for_each(|code| self.failed(call, code));
    }

    /// In the OpenMetrics text format. `indexes` has the kind and the bytes of each.
    pub(crate) fn text(
        &self,
        dataset: &Dataset,
        indexes: impl Iterator<Item = (&'static str, usize)>,
    ) -> String {
        let mut kinds = BTreeMap::new();
        indexes.for_each(|(kind, bytes)| *kinds.entry(kind).or_default() += bytes as i64);
        self.range_index_bytes.set(kinds.get(RANGE_INDEX).copied().unwrap_or(0));
        self.index_bytes.clear();
        kinds.into_iter().for_each(|(kind, bytes)| {
            _ = self.index_bytes.get_or_create(&Kind { kind }).set(bytes)
        });
        self.data_version.set(dataset.version.cast_signed());
        self.maps.clear();
        for graph in dataset.graphs() {
            let fingerprint = format!("{:016x}", graph.network.fingerprint());
            self.maps.get_or_create(&Map { profile: graph.traveller.name(), fingerprint }).set(1);
        }
        let mut text = String::new();
        // Writing to a string cannot fail.
        _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}
