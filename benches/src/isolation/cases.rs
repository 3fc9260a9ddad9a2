//! The cases. Each is a way in which one client could slow the others.

use std::pin::Pin;

use anyhow::Result;

use super::target::Load;
use super::{index_loads, query_loads, stream_loads};

const NEW_YORK: &str = "USA-road-d.NY.gr.gz";
const VANCOUVER: &str = "vancouver.osm.pbf";

/// What a load has measured for itself.
pub(super) type Figures = Vec<(&'static str, f64)>;
type Running = Pin<Box<dyn Future<Output = Result<Figures>> + Send>>;

pub(super) struct Case {
    pub(super) name: &'static str,
    pub(super) map: &'static str,
    pub(super) about: &'static str,
    pub(super) load: fn(Load) -> Running,
}

pub(super) static CASES: [Case; 16] = [
    Case {
        name: "wide-index",
        map: NEW_YORK,
        about: "a range index of 500 km, in use",
        load: |load| Box::pin(index_loads::wide(load)),
    },
    Case {
        name: "dense-indexes",
        map: VANCOUVER,
        about: "range indexes of 3.5 and 8 km, in use",
        load: |load| Box::pin(index_loads::dense(load)),
    },
    Case {
        name: "many-indexes",
        map: NEW_YORK,
        about: "250 range indexes, in use",
        load: |load| Box::pin(index_loads::many(load)),
    },
    Case {
        name: "safety-build",
        map: NEW_YORK,
        about: "safety indexes being built",
        load: |load| Box::pin(index_loads::safety_build(load)),
    },
    Case {
        name: "wide-watcher",
        map: NEW_YORK,
        about: "two idle streams of 2,000 km, one of them refused",
        load: |load| Box::pin(stream_loads::wide_watchers(load)),
    },
    Case {
        name: "wide-coverage",
        map: NEW_YORK,
        about: "four compact streams that ask for the largest look-ahead, again and again",
        load: |load| Box::pin(query_loads::wide_coverage(load)),
    },
    Case {
        name: "lists",
        map: NEW_YORK,
        about: "four ListRoads calls in JSON, again and again",
        load: |load| Box::pin(query_loads::lists(load)),
    },
    Case {
        name: "analyses",
        map: NEW_YORK,
        about: "two matrices of 5,000 by 5,000 and two isochrones of the whole map, again and again",
        load: |load| Box::pin(query_loads::analyses(load)),
    },
    Case {
        name: "slow-streams",
        map: NEW_YORK,
        about: "eight 30-stop FollowRoute streams on one connection, always reporting",
        load: |load| Box::pin(stream_loads::slow_streams(load)),
    },
    Case {
        name: "followers",
        map: NEW_YORK,
        about: "safest, zone and stops followers, and a vehicle that is stranded again and again",
        load: |load| Box::pin(stream_loads::followers(load)),
    },
    Case {
        name: "ragged-zone",
        map: NEW_YORK,
        about: "open-space routes across a zone of 150,000 points, with a deadline of 100 ms",
        load: |load| Box::pin(query_loads::ragged_zone(load)),
    },
    Case {
        name: "stops-scan",
        map: VANCOUVER,
        about: "short one-stop routes among 200,000 places",
        load: |load| Box::pin(query_loads::stops_scan(load)),
    },
    Case {
        name: "least-range",
        map: NEW_YORK,
        about: "routes whose range is too short, among 200,000 places, with a deadline of 100 ms",
        load: |load| Box::pin(query_loads::least_range(load)),
    },
    Case {
        name: "memory",
        map: NEW_YORK,
        about: "eight safety indexes, six alphas, wide queries and a million incidents, in 256 MiB",
        load: |load| Box::pin(index_loads::memory(load)),
    },
    Case {
        name: "restart",
        map: NEW_YORK,
        about: "2,500 streams with look-ahead that open at once",
        load: |load| Box::pin(stream_loads::restart(load)),
    },
    Case {
        name: "rate",
        map: NEW_YORK,
        about: "a vehicle that reports faster than --max-rate",
        load: |load| Box::pin(stream_loads::too_fast(load)),
    },
];
