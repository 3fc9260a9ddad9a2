//! The suites `overload` and `soak`. Their server has the generated city.

mod overload;
mod soak;

use std::io::Write;

use anyhow::Result;
use offramp::{Server, Store};
use offramp_map::load::Sources;

use crate::harness::server::{self, ServerProcess, megabytes, usage};

pub(crate) use overload::run as overload;
pub(crate) use soak::run as soak;

#[derive(Clone, Copy, Debug, clap::Args)]
pub(crate) struct Period {
    /// How long the load lasts. Without it, a minute of overload or ten of soak.
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..=86_400))]
    seconds: Option<u64>,
}

pub(crate) fn serve_city(index_bytes: usize, out: &mut dyn Write) -> Result<()> {
    let (folder, mut options) = (tempfile::tempdir()?, offramp::Options::default());
    options.index_bytes = index_bytes;
    tokio::runtime::Runtime::new()?.block_on(async {
        let store = Store::in_folder(folder.path())?;
        let server = Server::with_store(Sources::default().load()?, &options, store).await?;
        server.prepared().await;
        server::serve(server, out).await
    })
}

fn start_city(index_bytes: usize) -> Result<ServerProcess> {
    ServerProcess::start(["serve-city", &index_bytes.to_string()])
}
