//! The suite `route`: the hierarchy against a plain search and contraction hierarchies, and what it
//! takes to prepare, open and update it.

mod closure;
mod opening;
mod options;
mod peer;
mod random;
mod steps;

use anyhow::{Context, Result};
use offramp_engine::route::{
    Costs, Fastest, Hierarchy, Origin, Partition, Shortest, Topology, Trip,
};
use offramp_map::Network;

use crate::harness::{Options, Report, clocked, seeded};

pub(crate) const MAP: &str = "USA-road-d.NY.gr.gz";

type Case = fn(&Prepared, &Options, &mut Report<'_>) -> Result<()>;
const CASES: [(&str, Case); 6] = [
    ("random", random::run),
    ("steps", steps::run),
    ("alternatives", options::alternatives),
    ("avoid", options::avoid),
    ("closure", closure::run),
    ("open", opening::run),
];

pub(crate) fn run(options: &Options, report: &mut Report<'_>) -> Result<()> {
    let cases = options.chosen(&CASES, |case| case.0)?;
    let prepared = Prepared::new(options.sources_or(Some(MAP))?.load()?.network, None);
    for (name, case) in cases {
        case(&prepared, options, report).with_context(|| format!("case {name}"))?;
    }
    Ok(())
}

/// A map, with all that the server builds for routes on it.
struct Prepared {
    network: Network,
    topology: Topology,
    partition: Partition,
    hierarchy: Hierarchy,
    fastest: Costs,
    shortest: Costs,
    /// By the clock, on all cores.
    partition_ms: f64,
    /// The same for the borders and both metrics' costs.
    costs_ms: f64,
}

impl Prepared {
    fn new(network: Network, stored: Option<Partition>) -> Self {
        let topology = Topology::new(&network);
        let (partition, partition_ms) =
            clocked(|| stored.unwrap_or_else(|| Partition::new(&network, |_| ())));
        let ((fastest, shortest, hierarchy), costs_ms) = clocked(|| {
            let hierarchy = Hierarchy::new(&topology, &partition);
            let fastest = Costs::new(&hierarchy, &network, &Fastest);
            (fastest, Costs::new(&hierarchy, &network, &Shortest), hierarchy)
        });
        Self { network, topology, partition, hierarchy, fastest, shortest, partition_ms, costs_ms }
    }

    fn trips(&self, count: usize) -> Vec<Trip> {
        let mut rng = seeded::random();
        let mut position = || seeded::position(&self.network, &mut rng);
        let trip = |_| self.topology.trip(&self.network, Origin::at(position()), position());
        (0..count).map(trip).collect()
    }
}
