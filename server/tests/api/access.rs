//! Tokens, TLS and privacy.

use offramp::Token;
use offramp_client::{Client, Freshness, Query, Settings, Tracker};
use tonic::Code;

use crate::admin::{batch, set_closed};
use crate::command::Running;
use crate::rig::{LAYER, Rig, at, street};

#[tokio::test]
async fn each_token_opens_its_own_calls() {
    let (denied, unknown) = (Some(Code::PermissionDenied), Some(Code::Unauthenticated));
    for (admin, query, sent, outcomes) in [
        ("", "", "", [None, None]),
        ("a", "", "", [None, unknown]),
        ("a", "", "a", [None, None]),
        ("a", "q", "", [unknown, unknown]),
        ("a", "q", "aa", [unknown, unknown]),
        ("a", "q", "q", [None, denied]),
        ("a", "q", "a", [None, None]),
        ("", "q", "q", [None, denied]),
        ("", "q", "", [unknown, denied]),
    ] {
        let rig = Rig::with(&street(), |options| {
            (options.admin_token, options.query_token) = (Token::new(admin), Token::new(query));
        })
        .await;
        let settings = if sent.is_empty() {
            Settings::default()
        } else {
            Settings::default().token(sent).unwrap()
        };
        let client = settings.client(rig.channel.clone());
        let errors =
            [client.summary().await.err(), client.apply(batch([set_closed(0, true)])).await.err()];
        assert_eq!(errors.map(|error| error?.code()), outcomes, "{admin:?}, {query:?}, {sent:?}");
    }
}

#[tokio::test]
async fn a_watch_with_a_wrong_token_says_so() {
    let rig = Rig::with(&street(), |options| options.query_token = Token::new("q")).await;
    let watch = rig.client().watch(Tracker::new(Query::new(LAYER, 10.0)));
    watch.move_to(at(0, 0.0));
    assert_eq!(watch.settled().await.unwrap_err().code(), Some(Code::Unauthenticated));
    assert_ne!(watch.view().freshness, Freshness::Fresh);
}

#[tokio::test]
async fn over_tls_nothing_of_a_token_or_a_position_is_logged_or_stored() {
    let folder = tempfile::tempdir().unwrap();
    let identity = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let (chain, key) = (identity.cert.pem(), identity.signing_key.serialize_pem());
    for (name, text) in [("cert.pem", &*chain), ("key.pem", &key), ("token", "0pen-sesame\n")] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let flags = "--tls-cert cert.pem --tls-key key.pem --query-token-file token --data-dir store";
    let mut server = Running::on_one_road(folder.path(), &Vec::from_iter(flags.split(' ')));
    let stored = std::fs::read(folder.path().join("store/changes.sqlite")).unwrap();
    let plain = async { Client::connect(&server.address).await?.summary().await };
    assert!(plain.await.is_err());
    server.address.insert_str(0, "https://");
    assert!(Client::connect(&server.address).await.is_err(), "its certificate is not trusted");

    let ask = |line: &str| {
        server.ask(folder.path(), &format!("{line} --tls-ca cert.pem --token-file token"))
    };
    assert!(ask("range -1.0007341,0.0007341").unwrap().contains("007"));
    assert!(ask("range 47.7341,8.7341").unwrap_err().contains("7341"));
    ask("route 0@73.41 0@7.341").unwrap();
    let client = Settings::default()
        .trust(chain)
        .token("0pen-sesame")
        .unwrap()
        .connect(&server.address)
        .await;
    let watch = client.unwrap().watch(Tracker::new(Query::new(LAYER, 10.0)));
    watch.move_to(at(0, 73.41));
    watch.settled().await.unwrap();

    drop(server);
    let log = std::fs::read_to_string(folder.path().join("log")).unwrap();
    // Times, and the random bytes of a handshake, may hold any digits.
    let is_random =
        |word: &str| word.split(|c: char| !c.is_ascii_hexdigit()).any(|run| run.len() >= 32);
    let said: String = (log.lines().flat_map(|line| line.split(' ').skip(1)))
        .filter(|word| !is_random(word))
        .collect();
    assert!(
        said.contains("loaded")
            && ["sesame", "7341", "73.41"].iter().all(|secret| !said.contains(secret)),
        "{log}"
    );
    assert_eq!(std::fs::read(folder.path().join("store/changes.sqlite")).unwrap(), stored);
}
