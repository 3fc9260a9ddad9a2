//! How to reach NATS.

use std::fmt;
use std::path::PathBuf;
use std::time::Duration;

use async_nats::{Client, ConnectOptions, ServerAddr};
use percent_encoding::percent_decode_str;

/// A node that has died without a word is given up on after a few of these.
const PING_INTERVAL: Duration = Duration::from_secs(2);

/// All but the URLs of a store in NATS JetStream. These are also flags of `offramp serve`.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None, next_help_heading = "NATS")]
#[non_exhaustive]
pub struct NatsOptions {
    /// The name that the store's streams and subjects start with
    #[arg(long = "nats-name", id = "nats_name", value_name = "NAME", default_value = NAME)]
    pub name: String,

    /// How many nodes hold each change. It counts when the store is first made
    #[arg(long = "nats-replicas", value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u8).range(1..=5))]
    pub replicas: u8,

    /// A NATS .creds file. A user and a password, or a token, go in the URL
    #[arg(long = "nats-creds", id = "nats_creds", value_name = "FILE")]
    pub credentials: Option<PathBuf>,

    /// Insist on TLS, and trust the certificates in this PEM file
    #[arg(long = "nats-ca", value_name = "FILE")]
    pub authority: Option<PathBuf>,

    /// A client certificate, in PEM
    #[arg(long = "nats-cert", value_name = "FILE", requires = "key")]
    pub certificate: Option<PathBuf>,

    /// That certificate's private key, in PEM
    #[arg(long = "nats-key", value_name = "FILE", requires = "certificate")]
    pub key: Option<PathBuf>,
}

const NAME: &str = "offramp";

impl Default for NatsOptions {
    fn default() -> Self {
        Self {
            name: NAME.into(),
            replicas: 1,
            credentials: None,
            authority: None,
            certificate: None,
            key: None,
        }
    }
}

/// No error repeats a URL, which may hold a password.
pub(super) async fn connect(urls: &str, options: &NatsOptions) -> Result<Client, String> {
    let NatsOptions { name, credentials, authority, certificate, key, .. } = options;
    if name.is_empty()
        || !name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-_".contains(&byte))
    {
        return Err("--nats-name may hold only letters, digits, - and _".into());
    }
    let nodes: Result<Vec<ServerAddr>, _> = urls.split(',').map(|url| url.trim().parse()).collect();
    let nodes = nodes
        .map_err(|_| "expected URLs such as nats://127.0.0.1:4222, with commas between them")?;
    let mut connecting = ConnectOptions::new().name("offramp").ping_interval(PING_INTERVAL);
    let decoded = |text: &str| percent_decode_str(text).decode_utf8_lossy().into_owned();
    connecting = match nodes.iter().find_map(|node| Some((node.username()?, node.password()))) {
        Some((user, Some(password))) => {
            connecting.user_and_password(decoded(user), decoded(password))
        }
        Some((token, None)) => connecting.token(decoded(token)),
        None => connecting,
    };
    if let Some(path) = credentials {
        let unusable = |cause| because(format_args!("cannot use {}", path.display()), cause);
        connecting = connecting.credentials_file(path).await.map_err(unusable)?;
    }
    if let Some(path) = authority {
        connecting = connecting.add_root_certificates(path.clone()).require_tls(true);
    }
    if let Some((certificate, key)) = certificate.clone().zip(key.clone()) {
        connecting = connecting.add_client_certificate(certificate, key).require_tls(true);
    }
    connecting.connect(nodes).await.map_err(|cause| because("cannot connect", cause))
}

fn because(what: impl fmt::Display, cause: impl fmt::Display) -> String {
    format!("{what}: {cause}")
}
