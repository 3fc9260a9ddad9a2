//! What a server counts, for Prometheus. No label holds anything that a client wrote.

use std::sync::atomic::AtomicU64;
use std::time::Instant;

use prometheus_client::encoding::EncodeLabelSet;
use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;
use tonic::Code;

use crate::state::Snapshot;

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Call {
    call: &'static str,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, EncodeLabelSet)]
struct Failure {
    call: &'static str,
    code: String,
}

#[derive(Debug)]
pub(crate) struct Metrics {
    registry: Registry,
    requests: Family<Call, Counter>,
    errors: Family<Failure, Counter>,
    latency: Family<Call, Histogram>,
    pushes: Family<Call, Counter>,
    pub(crate) open_streams: Gauge,
    pub(crate) open_connections: Gauge,
    pub(crate) index_hits: Counter,
    pub(crate) index_misses: Counter,
    pub(crate) log_lag: Gauge<f64, AtomicU64>,
    index_bytes: Gauge,
    data_version: Gauge,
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
            index_bytes: add(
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

    /// Counts a message on a stream: an answer to what was `asked` then, or else a push.
    pub(crate) fn sent(&self, call: &'static str, asked: Option<Instant>, problem: Option<i32>) {
        match asked {
            Some(asked) => self.answered(call, asked),
            None => _ = self.pushes.get_or_create(&Call { call }).inc(),
        }
        problem.into_iter().for_each(|code| self.failed(call, code.into()));
    }

    /// In the OpenMetrics text format.
    pub(crate) fn text(&self, snapshot: &Snapshot) -> String {
        self.index_bytes.set(snapshot.range_indexes.bytes() as i64);
        self.data_version.set(snapshot.version.number.cast_signed());
        let mut text = String::new();
        // Writing to a string cannot fail.
        _ = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        text
    }
}
