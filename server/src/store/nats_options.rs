//! The settings of a store in NATS.

use std::path::PathBuf;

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

    /// The most that each of the store's two streams may hold [default: no limit, or a share of the
    /// account's storage if the account requires one]
    #[arg(long = "nats-stream-size", value_name = "MIB", value_parser = clap::value_parser!(u32).range(1..))]
    pub stream_mib: Option<u32>,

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
            stream_mib: None,
            credentials: None,
            authority: None,
            certificate: None,
            key: None,
        }
    }
}
