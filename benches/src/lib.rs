//! Offramp's benchmarks, and the papers' methods that they measure it against.
//!
//! Each suite is a folder. It sets up its cases and hands their methods to the harness, which times
//! them on the same seeded queries, checks that they agree, and prints a row for each.

mod client;
mod country;
mod feeds;
mod files;
mod harness;
mod isolation;
mod live;
mod load;
mod look_ahead;
mod matrix;
mod nearest;
pub mod range;
mod range_ablation;
mod range_scale;
mod range_stress;
mod relay;
mod reload;
mod route;
mod route_unpacking;
pub mod safest;
mod stops;
mod zones;

use std::io::Write;
use std::path::PathBuf;

use clap::{Parser, Subcommand};

use harness::{Options, Report};

/// Times Offramp and its baselines on the same seeded queries, and checks that they agree.
#[derive(Debug, Parser)]
#[command(name = "offramp-bench", version)]
#[command(subcommand_value_name = "SUITE", subcommand_help_heading = "Suites")]
pub struct Command {
    #[command(subcommand)]
    suite: Suite,
    #[command(flatten)]
    options: Options,
}

#[derive(Debug, Subcommand)]
enum Suite {
    /// What a tick costs a client, on a position and on a raw fix.
    Client,
    /// A server's memory and start on a large map, and how its work grows with the map.
    Country(country::Size),
    /// The child process that `country` measures.
    #[command(hide = true)]
    ServeCountry { city: Option<String> },
    /// Traffic feeds under a fleet of followers and watchers, and moving vehicles under dispatchers.
    Feeds(feeds::Load),
    /// The child process that `feeds` puts under load.
    #[command(hide = true)]
    ServeFeeds { store: PathBuf },
    /// Reading a file of a million rows, and one of a tenth as many.
    Files,
    /// What one client's worst habits cost changes, health checks and other clients' queries.
    Isolation,
    /// The child process that `isolation` puts under load.
    #[command(hide = true)]
    ServeIsolation {
        name: String,
        #[arg(long)]
        warm: bool,
    },
    /// How soon a change reaches queries, and the watchers that it concerns.
    Live,
    /// A server's processor time for a look-ahead request, against another build's.
    LookAhead(look_ahead::Builds),
    /// Tables of times and distances over HTTP, against OSRM.
    Matrix(matrix::Peer),
    /// The child process that `matrix` asks.
    #[command(hide = true)]
    ServeMap { file: String },
    /// The k nearest places and ranges by time, against a search at each tick and INSQ.
    Nearest,
    /// A server at five times the load that it can serve, and after that.
    Overload(load::Period),
    /// A server's memory and streams, while clients come and go and changes flow.
    Soak(load::Period),
    /// The child process that `overload` and `soak` put under load.
    #[command(hide = true)]
    ServeCity { index_bytes: usize },
    /// Range queries with safe exits: the engine against the paper's BASIC and ADV.
    Range,
    /// The paper's tables of pruning rules and orderings.
    RangeAblation,
    /// Queries and loading on a generated city, and on one ten times as large.
    RangeScale,
    /// Queries without an index at their hardest: one-ways, huge results, empty results.
    RangeStress,
    /// How soon a change on one server is pushed from another. Start `scripts/cluster` first.
    Relay(relay::Ends),
    /// A new map under moving clients and a stream of changes: on one server, and on three with NATS.
    Reload(reload::Load),
    /// Routes: the hierarchy against a plain search and `fast_paths`, and updating it.
    Route,
    /// Paths across a region: hybrid and full path views, quadtrees and a plain search.
    RouteUnpacking,
    /// Safest places against the paper's INE, R-tree, Ct-tree and SNVD, and safest routes.
    Safest,
    /// Routes within a range and with a number of stops, in open space and on roads.
    Stops,
    /// Routes through zones, in open space and on roads, against the paper's methods.
    Zones,
    /// The child process in which `range-scale` measures loading.
    #[command(hide = true)]
    LoadCity { junctions: u32 },
    /// The child process in which `files` measures reading.
    #[command(hide = true)]
    ReadFile { case: String, path: PathBuf },
}

impl Command {
    /// Runs the suite, and writes its rows to `out`. Methods that disagree are an error.
    pub fn run(&self, out: &mut dyn Write) -> anyhow::Result<()> {
        let options = &self.options;
        if cfg!(debug_assertions) {
            eprintln!("this is a debug build: use --release for times that mean something");
        }
        match self.suite {
            Suite::Client => client::run(options, &mut Report::new(options, out)),
            Suite::Country(size) => country::run(options, size, &mut Report::new(options, out)),
            Suite::ServeCountry { ref city } => country::serve(options, city.as_deref(), out),
            Suite::Feeds(load) => feeds::run(options, load, &mut Report::new(options, out)),
            Suite::ServeFeeds { ref store } => feeds::serve(options, store, out),
            Suite::Files => files::run(options, &mut Report::new(options, out)),
            Suite::Isolation => isolation::run(options, &mut Report::new(options, out)),
            Suite::ServeIsolation { ref name, warm } => isolation::serve(options, name, warm, out),
            Suite::Live => live::run(options, &mut Report::new(options, out)),
            Suite::LookAhead(ref builds) => {
                look_ahead::run(options, builds, &mut Report::new(options, out))
            }
            Suite::Matrix(ref peer) => matrix::run(options, peer, &mut Report::new(options, out)),
            Suite::ServeMap { ref file } => matrix::serve(options, file, out),
            Suite::Nearest => nearest::run(options, &mut Report::new(options, out)),
            Suite::Overload(period) => {
                load::overload(options, period, &mut Report::new(options, out))
            }
            Suite::Soak(period) => load::soak(period, &mut Report::new(options, out)),
            Suite::ServeCity { index_bytes } => load::serve_city(index_bytes, out),
            Suite::Range => range::run(options, &mut Report::new(options, out)),
            Suite::RangeAblation => range_ablation::run(options, &mut Report::new(options, out)),
            Suite::RangeScale => range_scale::run(options, &mut Report::new(options, out)),
            Suite::RangeStress => range_stress::run(options, &mut Report::new(options, out)),
            Suite::Relay(ref ends) => relay::run(options, ends, &mut Report::new(options, out)),
            Suite::Reload(load) => reload::run(options, load, &mut Report::new(options, out)),
            Suite::Route => route::run(options, &mut Report::new(options, out)),
            Suite::RouteUnpacking => route_unpacking::run(options, &mut Report::new(options, out)),
            Suite::Safest => safest::run(options, &mut Report::new(options, out)),
            Suite::Stops => stops::run(options, &mut Report::new(options, out)),
            Suite::Zones => zones::run(options, &mut Report::new(options, out)),
            Suite::LoadCity { junctions } => range_scale::load_city(junctions, out),
            Suite::ReadFile { ref case, ref path } => files::read_file(case, path, out),
        }
    }
}
