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

    /// The map that road numbers are of, as `reload` prints it. A server with another refuses them
    /// [default: the server's present map]
    #[arg(long, value_name = "HEX", value_parser = fingerprint)]
    fingerprint: Option<u64>,

    /// How long the server may take to answer each call
    #[arg(long, value_name = "TIME", default_value = "30s", value_parser = humantime::parse_duration)]
    deadline: Duration,

    #[command(flatten)]
    credentials: offramp_client::CredentialFlags,
}

fn fingerprint(text: &str) -> Result<u64, &'static str> {
    let number = u64::from_str_radix(text, 16).ok().filter(|&it| it != 0 && text.len() == 16);
    number.ok_or("expected 16 hexadecimal digits")
}

impl Remote {
    pub(super) fn urls(&self) -> impl Iterator<Item = &str> {
        self.server.split(',').map(str::trim)
    }

    pub(super) fn ask<T>(
        &self,
        work: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        self.ask_at(&self.server, work)
    }

    pub(super) fn ask_at<T>(
        &self,
        urls: &str,
        work: impl AsyncFnOnce(Client) -> anyhow::Result<T>,
    ) -> anyhow::Result<T> {
        let settings = Settings::from_flags(&self.credentials)?.deadline(self.deadline);
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        runtime.block_on(async {
            let client = settings.connect(urls).await.map_err(|error| {
                let cause = anyhow::Error::new(error).root_cause().to_string();
                anyhow::anyhow!("cannot connect to {urls}: {cause}")
            })?;
            let profile = self.profile.as_deref().unwrap_or_default();
            let client = client.profile(profile.trim().to_lowercase());
            self.fingerprint.into_iter().for_each(|map| client.use_map(map));
            work(client).await
        })
    }
}
