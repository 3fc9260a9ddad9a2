//! The command line, one verb a file.

mod avoid;
mod change;
mod closures;
mod copy;
mod data;
mod feeds;
mod geojson;
mod import;
mod inspect;
mod isochrone;
mod load;
mod match_trace;
mod matrix;
mod print;
mod range;
mod reload;
mod remote;
mod route;
mod route_output;
mod safety;
mod serve;
mod settings;
mod signals;
mod spot;
mod stops;
mod zones;

pub(crate) use settings::arguments;

/// Exact moving queries on road networks, over gRPC.
#[derive(Debug, clap::Parser)]
#[command(name = "offramp", version)]
pub(crate) enum Command {
    /// Load a map and its layers, and answer queries
    Serve(Box<serve::Serve>),
    /// Save a map with its regions, so that `--map` opens it in a fraction of the time
    Import(import::Import),
    /// Show how a file is read: its encoding, columns and bounds, and what is skipped
    Inspect(inspect::Inspect),
    /// Ask a server for the places within a distance or a time by road, or the nearest
    Range(range::Range),
    /// Ask a server for a route
    Route(Box<route::Route>),
    /// Ask a server for the time and distance from each of many points to each other
    Matrix(matrix::Matrix),
    /// Ask a server for all that can be reached within some times or distances
    Isochrone(isochrone::Isochrone),
    /// Ask a server which routes some recorded trips took
    Match(match_trace::MatchTrace),
    #[command(flatten)]
    Safety(safety::Safety),
    #[command(flatten)]
    Change(change::Change),
    /// List the roads that are closed and the closures, or put, remove, load or watch closures
    Closures(Box<closures::Closures>),
    /// Put the places of a file into a running server
    Load(load::Load),
    /// Send a file of traffic speeds to a running server, or with no file list the speeds in force
    Traffic(feeds::Traffic),
    /// Tell a running server where a vehicle is
    Move(feeds::Move),
    /// Put, remove, load and list the zones of a running server
    #[command(subcommand)]
    Zones(zones::Zones),
    /// Have a running server read its map, its files and its certificate again, as SIGHUP does
    Reload(reload::Reload),
    /// Copy a store of changes from a folder into NATS, or back
    Copy(copy::Copy),
    /// Print a script that completes these commands in a shell
    #[command(after_help = "Example:\n  source <(offramp completions bash)")]
    Completions { shell: clap_complete::Shell },
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(serve) => serve.run(),
            Self::Import(import) => import.run(),
            Self::Inspect(inspect) => inspect.run(),
            Self::Range(range) => range.run(),
            Self::Route(route) => route.run(),
            Self::Matrix(matrix) => matrix.run(),
            Self::Isochrone(isochrone) => isochrone.run(),
            Self::Match(trace) => trace.run(),
            Self::Safety(safety) => safety.run(),
            Self::Change(change) => change.run(),
            Self::Closures(closures) => closures.run(),
            Self::Load(load) => load.run(),
            Self::Traffic(traffic) => traffic.run(),
            Self::Move(sighting) => sighting.run(),
            Self::Zones(zones) => zones.run(),
            Self::Reload(reload) => reload.run(),
            Self::Copy(copy) => copy.run(),
            Self::Completions { shell } => {
                let mut script = Vec::new();
                clap_complete::generate(
                    shell,
                    &mut <Self as clap::CommandFactory>::command(),
                    "offramp",
                    &mut script,
                );
                print::lines([String::from_utf8(script)?])
            }
        }
    }
}
