//! The command line, one verb a file.

mod import;
mod serve;

/// Exact moving queries on road networks, over gRPC.
#[derive(Debug, clap::Parser)]
#[command(name = "offramp", version)]
pub(crate) enum Command {
    /// Load a map and its layers, and answer queries
    Serve(serve::Serve),
    /// Save a map with its regions, so that `--map` opens it in a fraction of the time
    Import(import::Import),
}

impl Command {
    pub(crate) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Serve(serve) => serve.run(),
            Self::Import(import) => import.run(),
        }
    }
}
