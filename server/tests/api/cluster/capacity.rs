//! Accounts and streams that have limits.

use offramp_client::Client;
use offramp_proto::v1::change::Change;

use super::nodes::{Nats, contents};
use crate::admin::{batch, put, remove};
use crate::rig::at;
use crate::storage::ballast;

async fn limits(nats: &Nats) -> [i64; 2] {
    let context = nats.jetstream().await;
    let limit = async |name| context.get_stream(name).await.unwrap().cached_info().config.max_bytes;
    [limit("offramp-log").await, limit("offramp-parts").await]
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn an_account_that_requires_a_limit_needs_no_flag() {
    for (nodes, account, expected) in [
        (3, "max_file: 120MB", 10 << 20),
        (1, "max_file: 120MB, disk_max_stream_bytes: 5MB", 5 << 20),
    ] {
        let config = format!(
            "accounts {{ A {{ users: [{{ user: u, password: p }}], \
             jetstream {{ max_bytes_required: true, {account} }} }} }}\nno_auth_user: u"
        );
        let nats = Nats::start(nodes, tempfile::tempdir().unwrap(), &config);
        assert_eq!(nats.server().await.apply([remove("p0")]).await.number, 1);
        assert_eq!(limits(&nats).await, [expected; 2]);
    }
}

/// Changes with no effect, which take about `bytes` in the log.
fn padding(bytes: usize) -> impl Iterator<Item = Change> {
    ballast().into_iter().take(bytes / 260 * 2)
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_full_stream_fails_a_batch_and_loses_nothing_and_can_be_enlarged() {
    let (nats, folder) = (Nats::one(), tempfile::tempdir().unwrap());
    let server = nats.process(folder.path(), &["--nats-stream-size", "1"]);
    let client = Client::connect(&server.address).await.unwrap();
    assert_eq!(limits(&nats).await, [1 << 20; 2]);
    let is_full = |failure: offramp_client::Error, stream: &str| {
        assert!(format!("{failure:?}").contains(&format!("{stream} is full")), "{failure:?}");
    };

    // The pieces that did fit are removed again.
    is_full(
        client.apply(batch([ballast(), ballast()].concat())).await.unwrap_err(),
        "offramp-parts",
    );
    let context = nats.jetstream().await;
    assert!(context.get_stream("offramp-parts").await.unwrap().cached_info().state.bytes < 1_000);

    // With each of these limits the body of a second such batch may fit, but the whole message does not.
    client.apply(batch(padding(10_000).chain([put("first", at(0, 1.0))]))).await.unwrap();
    let info = nats.log().await.cached_info().clone();
    for spare in (-60..0).step_by(10) {
        let mut config = info.config.clone();
        config.max_bytes = 2 * info.state.bytes as i64 + spare;
        context.update_stream(config).await.unwrap();
        let changes = padding(10_000).chain([put("later", at(0, 1.0))]);
        is_full(client.apply(batch(changes)).await.unwrap_err(), "offramp-log");
    }

    let second = tempfile::tempdir().unwrap();
    let second = nats.process(second.path(), &["--nats-stream-size", "4"]);
    let reader = Client::connect(&second.address).await.unwrap();
    assert_eq!(contents(&reader).await, (1, "007 first".into()));
    assert_eq!(client.apply(batch([ballast(), ballast()].concat())).await.unwrap().number, 2);
}
