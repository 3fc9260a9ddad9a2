//! How to reach a server: its token, whom to trust for its certificate, and how to notice its death.

use std::time::Duration;

use tonic::transport::{Certificate, Channel, ClientTlsConfig, Endpoint};

use crate::servers::{self, Servers};
use crate::tokens::{TokenSource, Tokens};
use crate::{Bearer, Client, Error};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);

/// Makes a [`Client`] that differs from the one that [`Client::connect`] gives.
#[derive(Clone, Debug)]
pub struct Settings {
    bearer: Bearer,
    token_source: Option<TokenSource>,
    deadline: Duration,
    authority: Option<Certificate>,
    ping_interval: Duration,
    ping_timeout: Duration,
}

impl Default for Settings {
    /// A ping wakes a phone's radio, so it must be rarer than the requests that the phone makes.
    fn default() -> Self {
        Self {
            bearer: Bearer::default(),
            token_source: None,
            deadline: Duration::from_secs(30),
            authority: None,
            ping_interval: Duration::from_secs(300),
            ping_timeout: Duration::from_secs(20),
        }
    }
}

impl Settings {
    /// Sends a token with each call.
    pub fn token(self, token: &str) -> Result<Self, Error> {
        Ok(Self { bearer: Bearer::new(token)?, token_source: None, ..self })
    }

    /// Gets a short-lived token from `fetch` before the first call, and another whenever the server
    /// refuses the last. A stream goes on with the new one.
    #[must_use]
    pub fn token_source<F, E>(self, fetch: impl Fn() -> F + Send + Sync + 'static) -> Self
    where
        F: Future<Output = Result<String, E>> + Send + 'static,
        E: std::fmt::Display,
    {
        Self { bearer: Bearer::default(), token_source: Some(TokenSource::new(fetch)), ..self }
    }

    /// Fails a single call with `DeadlineExceeded` if its server has not answered in this time, which is
    /// 30 s by default. A list has it for each piece, and a token source for each token.
    #[must_use]
    pub fn deadline(self, deadline: Duration) -> Self {
        Self { deadline, ..self }
    }

    /// For `https://` URLs, trusts these certificates in PEM form, and not the system's.
    #[must_use]
    pub fn trust(self, pem: impl AsRef<[u8]>) -> Self {
        Self { authority: Some(Certificate::from_pem(pem)), ..self }
    }

    /// Pings a server after `interval` of silence, and gives up on it `timeout` later.
    #[must_use]
    pub fn ping(self, interval: Duration, timeout: Duration) -> Self {
        Self { ping_interval: interval, ping_timeout: timeout, ..self }
    }

    /// Connects to a URL, or to any one of several with commas between them.
    pub async fn connect(&self, urls: &str) -> Result<Client, Error> {
        let endpoints = self.endpoints(urls)?;
        let mut channels: Vec<Channel> = endpoints.iter().map(Endpoint::connect_lazy).collect();
        let mut current = 0;
        channels[current] = loop {
            match endpoints[current].connect().await {
                Ok(channel) => {
                    channels.rotate_left(std::mem::take(&mut current));
                    break channel;
                }
                Err(_) if current + 1 < endpoints.len() => current += 1,
                Err(source) => return Err(Error::Connect { url: urls.to_owned(), source }),
            }
        };
        Ok(self.client_of(channels))
    }

    /// The same for an app that may start with no network: it connects when a call needs it to.
    ///
    /// # Panics
    ///
    /// Outside a tokio runtime.
    pub fn connect_lazy(&self, urls: &str) -> Result<Client, Error> {
        Ok(self.client_of(self.endpoints(urls)?.iter().map(Endpoint::connect_lazy).collect()))
    }

    fn endpoints(&self, urls: &str) -> Result<Vec<Endpoint>, Error> {
        let mut urls: Vec<&str> = urls.split(',').map(str::trim).collect();
        // A fleet spreads over the servers.
        let first = servers::random_below(urls.len());
        urls.rotate_left(first);
        urls.iter().map(|url| self.endpoint(url)).collect()
    }

    /// One URL with these settings, for a caller that makes its own channel.
    pub fn endpoint(&self, url: &str) -> Result<Endpoint, Error> {
        let scheme = if self.authority.is_some() { "https" } else { "http" };
        let whole = if url.contains("://") { url.to_owned() } else { format!("{scheme}://{url}") };
        let endpoint = Endpoint::from_shared(whole).and_then(|endpoint| match &self.authority {
            _ if endpoint.uri().scheme_str() != Some("https") => Ok(endpoint),
            Some(authority) => {
                endpoint.tls_config(ClientTlsConfig::new().ca_certificate(authority.clone()))
            }
            // Rust cannot read a phone's own store of certificates.
            #[cfg(any(target_os = "android", target_os = "ios"))]
            None => endpoint.tls_config(ClientTlsConfig::new().with_webpki_roots()),
            #[cfg(not(any(target_os = "android", target_os = "ios")))]
            None => endpoint.tls_config(ClientTlsConfig::new().with_native_roots()),
        });
        Ok((endpoint.map_err(|source| Error::Connect { url: url.to_owned(), source })?)
            .connect_timeout(CONNECT_TIMEOUT)
            .http2_keep_alive_interval(self.ping_interval)
            .keep_alive_timeout(self.ping_timeout))
    }

    /// Uses a channel that the caller has made.
    pub fn client(&self, channel: Channel) -> Client {
        self.client_of(vec![channel])
    }

    fn client_of(&self, channels: Vec<Channel>) -> Client {
        let tokens = Tokens::new(self.bearer.clone(), self.token_source.clone());
        Client::of(Servers::new(channels, tokens, self.deadline))
    }
}

/// The command-line flags for a token and a certificate authority.
#[cfg(feature = "clap")]
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct CredentialFlags {
    /// A file that holds the token to send
    #[arg(long, value_name = "FILE")]
    token_file: Option<std::path::PathBuf>,

    /// For an https:// server, trust the certificates in this PEM file and not the system's
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<std::path::PathBuf>,
}

#[cfg(feature = "clap")]
impl Settings {
    /// Reads the files that the flags name.
    pub fn from_flags(flags: &CredentialFlags) -> std::io::Result<Self> {
        let read = |path: &std::path::Path| {
            let failed =
                |cause| std::io::Error::other(format!("cannot read {}: {cause}", path.display()));
            std::fs::read_to_string(path).map_err(failed)
        };
        let mut settings = Self::default();
        if let Some(path) = &flags.token_file {
            settings = settings.token(&read(path)?).map_err(std::io::Error::other)?;
        }
        if let Some(path) = &flags.tls_ca {
            settings = settings.trust(read(path)?);
        }
        Ok(settings)
    }
}
