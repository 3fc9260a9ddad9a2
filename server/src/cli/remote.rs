//! How the verbs that ask a server reach it.

use std::time::Duration;

use offramp_client::{Client, Settings};

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Server")]
pub(crate) struct Remote {
    /// The server to ask, or several with commas between them
    #[arg(long, value_name = "URL", default_value = "http://127.0.0.1:50051")]
    server: String,

    /// Whose roads are meant, such as bike [default: the server's first]
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,

    /// How long the server may take to answer each call
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = humantime::parse_duration)]
    deadline: Duration,

    #[command(flatten)]
    credentials: offramp_client::CredentialFlags,
}

impl Remote {
    pub(super) fn ask<T>(
        &self,
        work: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let settings = Settings::from_flags(&self.credentials)?.deadline(self.deadline);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async {
            let client = settings.connect(&self.server).await.map_err(|error| {
                let cause = anyhow::Error::new(error).root_cause().to_string();
                anyhow::anyhow!("cannot connect to {}: {cause}", self.server)
            })?;
            let profile = self.profile.as_deref().unwrap_or_default();
            work(client.profile(profile.trim().to_lowercase())).await
        })
    }
}
