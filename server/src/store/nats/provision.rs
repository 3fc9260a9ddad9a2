//! Makes a store's streams, within the limits of the NATS account.

use async_nats::Client;
use async_nats::jetstream::context::{CreateStreamError, CreateStreamErrorKind};
use async_nats::jetstream::response::Response;
use async_nats::jetstream::stream::{Config, DiscardPolicy, Info, StorageType};
use async_nats::jetstream::{self, Context, ErrorCode};
use futures_util::TryStreamExt;
use serde_json::Value;

use super::stream::Stream;
use super::{NatsOptions, failed};
use crate::store::StoreError;

/// The most that a stream reserves unasked, in an account that requires a limit.
const DEFAULT_BYTES: i64 = 1 << 30;
/// The two streams together leave half of the account's free storage to others.
const SHARE_OF_ACCOUNT: i64 = 4;

/// Opens `NAME-log` and `NAME-parts`, and makes them if need be.
pub(super) async fn streams(
    client: &Client,
    options: &NatsOptions,
) -> Result<(Stream, Stream), StoreError> {
    let (context, name) = (jetstream::new(client.clone()), &options.name);
    let asked = options.stream_mib.map(|mib| i64::from(mib) << 20);
    let config = |role: &str, subjects: &[&str]| Config {
        name: format!("{name}-{role}"),
        subjects: subjects.iter().map(|subject| format!("{name}.{subject}")).collect(),
        storage: StorageType::File,
        num_replicas: options.replicas.into(),
        max_bytes: asked.unwrap_or(-1),
        // A full stream must fail a batch, and never drop an old one.
        discard: DiscardPolicy::New,
        ..Config::default()
    };
    let configs = [config("log", &["log"]), config("parts", &["head", "piece.>"])];
    let log = open(&context, &configs[0], &configs).await?;
    let parts = open(&context, &configs[1], &configs).await?;
    for info in [log.cached_info(), parts.cached_info()] {
        // The second of two servers that make a stream at once is answered before the election.
        if info.cluster.as_ref().is_some_and(|cluster| cluster.leader.is_none()) {
            return Err(failed(format_args!("the stream {} has no leader", info.config.name)));
        }
        if let Some(bytes) = asked.filter(|&bytes| bytes != info.config.max_bytes) {
            resize(&context, info, bytes).await?;
        }
    }
    let replicas = log.cached_info().config.num_replicas;
    if replicas != usize::from(options.replicas) {
        tracing::info!("the store in NATS has {replicas} replicas, as it was made");
    }
    Ok((Stream::new(client.clone(), log), Stream::new(client.clone(), parts)))
}

async fn open(
    context: &Context,
    config: &Config,
    both: &[Config],
) -> Result<jetstream::stream::Stream, StoreError> {
    let mut opened = context.get_or_create_stream(config.clone()).await;
    if opened.as_ref().err().and_then(code) == Some(ErrorCode::STREAM_MAX_BYTES_REQUIRED) {
        let max_bytes = default_size(context, config.num_replicas, both).await?;
        tracing::info!(
            "the NATS account requires a limit, so {} gets {max_bytes} bytes",
            config.name
        );
        opened = context.get_or_create_stream(Config { max_bytes, ..config.clone() }).await;
    }
    opened.map_err(|cause| {
        let advice = match code(&cause) {
            Some(
                ErrorCode::STORAGE_RESOURCES_EXCEEDED | ErrorCode::STREAM_MAX_STREAM_BYTES_EXCEEDED,
            ) => "set a smaller --nats-stream-size",
            _ => "is JetStream on, with enough nodes and storage?",
        };
        failed(format_args!("cannot open the stream {}: {cause}; {advice}", config.name))
    })
}

fn code(cause: &CreateStreamError) -> Option<ErrorCode> {
    match cause.kind() {
        CreateStreamErrorKind::JetStream(error) => Some(error.error_code()),
        _ => None,
    }
}

/// The store's own streams are left out, so that both get one size whichever server makes them.
async fn default_size(
    context: &Context,
    replicas: usize,
    own: &[Config],
) -> Result<i64, StoreError> {
    // The client's own type for this needs fields that NATS 2.9 does not send.
    let account: Value = context.request("INFO", &()).await.map_err(failed)?;
    let streams: Vec<Info> = context.streams().try_collect().await.map_err(failed)?;
    let others = streams.iter().map(|info| &info.config);
    let others = others.filter(|other| own.iter().all(|own| own.name != other.name));
    Ok(share(&account, replicas, others))
}

/// An account has one set of limits, or a tier of them for each number of replicas. Every replica
/// counts against its storage.
fn share<'a>(account: &Value, replicas: usize, others: impl Iterator<Item = &'a Config>) -> i64 {
    let tier = account["tiers"].get(format!("R{replicas}"));
    let limit = |name: &str| tier.unwrap_or(account)["limits"][name].as_i64().filter(|&it| it > 0);
    let reserved: i64 = others
        .filter(|other| other.storage == StorageType::File)
        .filter(|other| tier.is_none() || other.num_replicas == replicas)
        .map(|other| other.max_bytes.max(0).saturating_mul(other.num_replicas as i64))
        .sum();
    let share = |storage| (storage - reserved) / replicas.max(1) as i64 / SHARE_OF_ACCOUNT;
    let limits = [limit("max_storage").map(share), limit("storage_max_stream_bytes")];
    limits.into_iter().flatten().fold(DEFAULT_BYTES, i64::min).max(1)
}

async fn resize(context: &Context, info: &Info, bytes: i64) -> Result<(), StoreError> {
    let (name, held) = (&info.config.name, info.state.bytes);
    // NATS drops the oldest messages to fit a lower limit, and other servers may be writing.
    let is_lower = info.config.max_bytes <= 0 || bytes < info.config.max_bytes;
    if is_lower && 2 * held > bytes.unsigned_abs() {
        tracing::warn!(
            "{name} keeps its limit: its {held} bytes are over half of --nats-stream-size"
        );
        return Ok(());
    }
    // As JSON, so that settings that the client does not know are kept.
    let mut found: Value =
        context.request(format!("STREAM.INFO.{name}"), &()).await.map_err(failed)?;
    let config = found.get_mut("config").and_then(Value::as_object_mut);
    let config =
        config.ok_or_else(|| failed(format_args!("cannot read the settings of {name}")))?;
    config.insert("max_bytes".into(), bytes.into());
    match context.request(format!("STREAM.UPDATE.{name}"), config).await.map_err(failed)? {
        Response::<Info>::Ok(_) => Ok(()),
        Response::Err { error } => {
            Err(failed(format_args!("cannot set {name} to --nats-stream-size: {error}")))
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_stream_takes_a_quarter_of_what_its_tier_has_free() {
        let others = [(1, 4_000), (3, 1_000), (3, -1)].map(|(num_replicas, max_bytes)| Config {
            num_replicas,
            max_bytes,
            ..Config::default()
        });
        let limits = |storage: i64, stream: i64| json!({"limits": {"max_storage": storage, "storage_max_stream_bytes": stream}});
        let tiered = json!({"tiers": {"R1": limits(8_000, 0), "R3": limits(27_000, -1)}});
        for (account, replicas, expected) in [
            (&tiered, 1, 1_000),
            (&tiered, 3, 2_000),
            (&limits(19_000, -1), 3, 1_000),
            (&limits(19_000, 500), 3, 500),
            (&limits(-1, -1), 3, DEFAULT_BYTES),
        ] {
            assert_eq!(share(account, replicas, others.iter()), expected, "{account}");
        }
    }
}
