//! `offramp serve`.

use std::io::Write;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::Context;
use offramp::{Options, Server, Store};
use offramp_map::load::Sources;
use tokio::net::TcpListener;

#[derive(Debug, clap::Args)]
pub(crate) struct Serve {
    #[command(flatten)]
    sources: Sources,

    /// The address to listen on. Port 0 takes any free port
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50051")]
    listen: String,

    /// The folder that keeps changes across restarts. It is made if need be
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// The most memory that the range indexes hold together. With 0, none is built
    #[arg(long, value_name = "MIB", default_value_t = Options::default().index_bytes >> 20)]
    index_memory: usize,
}

impl Serve {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let started = Instant::now();
        let store = match &self.data_dir {
            Some(folder) => Store::in_folder(folder)?,
            None => {
                tracing::info!(
                    "changes are held in memory, and lost on exit; --data-dir keeps them"
                );
                Store::in_memory()
            }
        };
        let atlas = self.sources.load()?;
        atlas.notes.iter().for_each(|note| tracing::info!("{note}"));
        let mut options = Options::default();
        options.index_bytes = self.index_memory.saturating_mul(1 << 20);

        let runtime = tokio::runtime::Runtime::new()?;
        let outcome = runtime.block_on(async {
            let server = Server::with_store(atlas, &options, store).await?;
            tracing::info!("loaded in {:.2?}", started.elapsed());
            let listener = (TcpListener::bind(&self.listen).await)
                .with_context(|| format!("cannot listen on {}", self.listen))?;
            writeln!(std::io::stdout(), "listening on {}", listener.local_addr()?)?;
            Ok(server.serve(listener, async { _ = tokio::signal::ctrl_c().await }).await?)
        });
        runtime.shutdown_background();
        outcome
    }
}
