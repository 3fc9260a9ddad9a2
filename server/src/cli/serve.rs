//! `offramp serve`.

use std::io::{IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Context;
use clap::Parser;
use futures_util::StreamExt;
use futures_util::future::{FusedFuture, FutureExt};
use offramp::{
    Files, Jwt, Limits, NatsOptions, Options, Origin, ServeError, Server, Store, Tls, Token,
};
use tokio::net::TcpListener;
use tracing_subscriber::EnvFilter;

use super::data::SourceFlags;
use super::{Command, signals};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Every flag can also be set in the environment, as OFFRAMP_DATA_DIR for --data-dir.
On SIGHUP or `offramp reload`, the server reads its files again while it goes on serving.

Examples:
  offramp serve
  offramp serve --map city.osm.pbf --places food=osm:amenity=cafe,bar --warm food=1km --data-dir changes
  offramp serve --map city.osm.pbf --profile car,bike,foot
  offramp serve --config offramp.toml"
)]
pub(crate) struct Serve {
    /// A TOML file whose keys are these flags
    #[arg(long, value_name = "FILE")]
    config: Option<PathBuf>,

    /// The address to listen on. Port 0 takes any free port
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50051")]
    listen: String,

    /// The folder that keeps changes across restarts. It is made if need be
    #[arg(long, value_name = "DIR")]
    data_dir: Option<PathBuf>,

    /// Keep changes in NATS JetStream, which several servers can share. Commas go between nodes
    #[arg(long, value_name = "URL", conflicts_with = "data_dir")]
    nats: Option<String>,

    /// The most memory that the indexes which queries bring about hold together. With 0, none is built
    #[arg(long, value_name = "MIB", default_value_t = Options::default().index_bytes >> 20)]
    index_memory: usize,

    /// For how long such an index is kept without being used
    #[arg(long, value_name = "TIME", default_value = "5m", value_parser = humantime::parse_duration)]
    index_expiry: Duration,

    /// Build a query's indexes before /readyz says ready, and keep them: food=1km, food=nearest:5,
    /// food=soonest:5, food=safest:night, chargers=stops, parks=alpha:0.5 or shortest. With @foot
    /// after it, for that profile alone. May be repeated
    #[arg(long, value_name = "LAYER=QUERY")]
    warm: Vec<String>,

    /// The form of the log on standard error. RUST_LOG sets how much it says
    #[arg(long, value_enum, value_name = "FORMAT", default_value_t)]
    log_format: LogFormat,

    #[command(flatten, next_help_heading = "Data")]
    data: SourceFlags,

    #[command(flatten)]
    access: AccessFlags,

    #[command(flatten)]
    limits: Limits,

    #[command(flatten)]
    nats_options: NatsOptions,
}

#[derive(Clone, Debug, clap::Args)]
#[command(next_help_heading = "Access")]
struct AccessFlags {
    /// A file that holds the token for changes. Without it, they need loopback, and queries open to anyone
    #[arg(long, value_name = "FILE")]
    admin_token_file: Option<PathBuf>,

    /// A file that holds the token for queries. Without it or --jwt-key-file, anyone may ask
    #[arg(long, value_name = "FILE")]
    query_token_file: Option<PathBuf>,

    /// Take JWTs for queries, signed with a key in this file: a JWK set, public keys in PEM, or a shared
    /// secret on each line. It is read again each second
    #[arg(long, value_name = "FILE", requires = "jwt_audience")]
    jwt_key_file: Option<PathBuf>,

    /// The `aud` that a JWT must have
    #[arg(long, value_name = "NAME", requires = "jwt_key_file")]
    jwt_audience: Option<String>,

    /// The `iss` that a JWT must have
    #[arg(long, value_name = "NAME", requires = "jwt_key_file")]
    jwt_issuer: Option<String>,

    /// Let pages from this origin call the server, such as https://app.example or capacitor://localhost,
    /// or with * all. May be repeated
    #[arg(long, value_name = "URL")]
    allow_origin: Vec<Origin>,

    /// Speak TLS with this certificate chain, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,

    /// The certificate's private key, in PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default, clap::ValueEnum)]
enum LogFormat {
    #[default]
    Text,
    Json,
}

impl Serve {
    pub(super) fn run(self) -> anyhow::Result<()> {
        self.log_format.start();
        let runtime = tokio::runtime::Runtime::new()?;
        let outcome = runtime.block_on(self.serve());
        runtime.shutdown_background();
        outcome
    }

    async fn serve(&self) -> anyhow::Result<()> {
        let (mut stop, mut listen) = (signals::prepare()?.boxed().fuse(), self.listen.clone());
        // From here on a SIGHUP ends nothing. One during the start is a reload as soon as the port is open.
        let (mut hangups, mut is_first) = (signals::hangups()?, true);
        let scheme = if self.access.tls_cert.is_some() { "https" } else { "http" };
        loop {
            let started = Instant::now();
            // A reload may have taken other files than the first start did.
            let renewed =
                (!std::mem::take(&mut is_first)).then(Self::as_configured_now).transpose()?;
            let mut server = tokio::select! {
                server = self.load(renewed.as_deref().unwrap_or(self)) => server?,
                () = &mut stop => return Ok(()),
            };
            tracing::info!("loaded in {:.2?}", started.elapsed());
            let listener = TcpListener::bind(&listen)
                .await
                .with_context(|| format!("cannot listen on {listen}"))?;
            listen = listener.local_addr()?.to_string();
            // Whoever waited for this line may have gone.
            _ = writeln!(std::io::stdout(), "listening on {listen}");
            tracing::info!("the map is at {scheme}://{listen}/");
            let access = self.access.clone();
            let reloader = server.reload_from(move || Ok(Self::read_again(&access)?));
            // The server logs each outcome.
            let reloading = hangups.by_ref().for_each(async |()| _ = reloader.reload().await);
            let outcome = tokio::select! {
                outcome = server.serve(listener, &mut stop) => outcome,
                never = reloading.then(|()| std::future::pending()) => never,
            };
            match outcome {
                Err(ServeError::LeftBehind(cause)) if !stop.is_terminated() => {
                    tracing::warn!("starting again: {cause}")
                }
                outcome => return Ok(outcome?),
            }
        }
    }

    /// The command line, with what the config file says now.
    fn as_configured_now() -> anyhow::Result<Box<Self>> {
        let parsed = Command::try_parse_from(super::arguments()?);
        match parsed.map_err(|error| anyhow::anyhow!("{}", first_line(&error.to_string())))? {
            Command::Serve(serve) => Ok(serve),
            _ => anyhow::bail!("the command is not `serve`"),
        }
    }

    /// Of the config file, only the data and `warm` count anew.
    fn read_again(access: &AccessFlags) -> anyhow::Result<Files> {
        let (Self { data, warm, .. }, options) = (*Self::as_configured_now()?, access.options()?);
        let mut files = Files::new(data.load_unchanging()?);
        (files.warm, files.tls) = (Some(warm), options.tls);
        (files.admin_token, files.query_token) = (options.admin_token, options.query_token);
        Ok(files)
    }

    /// Takes the data and the queries to warm from `files`. What can fail quickly comes before the map.
    async fn load(&self, files: &Self) -> anyhow::Result<Server> {
        let (mut options, data) = (self.access.options()?, files.data.clone());
        (options.limits, options.index_bytes) =
            (self.limits.clone(), self.index_memory.saturating_mul(1 << 20));
        options.index_expiry = self.index_expiry;
        let store = match (&self.data_dir, &self.nats) {
            (Some(folder), _) => Store::in_folder(folder)?,
            (None, Some(urls)) => Store::in_nats(urls, &self.nats_options).await?,
            (None, None) => {
                tracing::info!(
                    "changes are held in memory, and lost on exit; --data-dir keeps them"
                );
                Store::in_memory()
            }
        };
        let atlases = tokio::task::spawn_blocking(move || data.load()).await??;
        let server = Server::with_profiles(atlases, &options, store).await?;
        files.warm.iter().try_for_each(|query| server.warm(query))?;
        Ok(server)
    }
}

/// The rest of one of clap's errors is about its usage.
fn first_line(error: &str) -> &str {
    error.lines().next().unwrap_or_default().trim_start_matches("error: ")
}

impl AccessFlags {
    fn options(&self) -> anyhow::Result<Options> {
        let read = |path: &Path| {
            std::fs::read(path).with_context(|| format!("cannot read {}", path.display()))
        };
        let token = |path: &Path| {
            let token = Token::new(&String::from_utf8_lossy(&read(path)?));
            token.with_context(|| {
                format!("{} must hold a token: one line of ASCII text", path.display())
            })
        };
        let mut options = Options::default();
        options.admin_token = self.admin_token_file.as_deref().map(token).transpose()?;
        options.query_token = self.query_token_file.as_deref().map(token).transpose()?;
        if let Some((keys, audience)) = self.jwt_key_file.as_ref().zip(self.jwt_audience.as_ref()) {
            options.jwt = Some(self.jwt_issuer.iter().fold(Jwt::new(keys, audience)?, Jwt::issuer));
        }
        options.allowed_origins.clone_from(&self.allow_origin);
        if let Some((chain, key)) = self.tls_cert.as_deref().zip(self.tls_key.as_deref()) {
            let tls = Tls::from_pem(&read(chain)?, &read(key)?);
            options.tls =
                Some(tls.with_context(|| format!("{} and {}", chain.display(), key.display()))?);
        }
        Ok(options)
    }
}

impl LogFormat {
    fn start(self) {
        // The libraries' own traces hold what clients send, so RUST_LOG cannot turn those on.
        let asked = std::env::var("RUST_LOG").unwrap_or_else(|_| "info".into());
        let filter = EnvFilter::new(format!(
            "{asked},h2=warn,hyper=warn,tonic=warn,tungstenite=warn,async_nats=info"
        ));
        let log = tracing_subscriber::fmt()
            .with_env_filter(filter)
            .with_writer(std::io::stderr)
            .with_target(false);
        match self {
            Self::Text => log.with_ansi(std::io::stderr().is_terminal()).init(),
            Self::Json => log.json().flatten_event(true).init(),
        }
    }
}
