//! How the verbs that ask a server reach it.

use std::path::PathBuf;

use anyhow::Context;
use offramp_client::Client;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Server")]
pub(crate) struct Remote {
    /// The server to ask
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:50051")]
    server: String,

    /// A file that holds the token to send
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
}

impl Remote {
    pub(super) fn ask<T>(
        &self,
        work: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async {
            let mut client = Client::connect(&self.server).await.map_err(|error| {
                let cause = anyhow::Error::new(error).root_cause().to_string();
                anyhow::anyhow!(
                    "cannot connect to {}: {cause}; is `offramp serve` running?",
                    self.server
                )
            })?;
            if let Some(path) = &self.token_file {
                let token = std::fs::read_to_string(path);
                client = client.with_token(
                    &token.with_context(|| format!("cannot read {}", path.display()))?,
                )?;
            }
            work(client).await
        })
    }
}
