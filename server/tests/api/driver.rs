//! The tokio driver.

use offramp_client::{Client, Error, Freshness, Query, Tracker, View};

use crate::rig::{LAYER, Rig, at, atlas, street};

fn ids(view: &View) -> Vec<&str> {
    view.places.iter().map(|place| place.id.as_str()).collect()
}

#[tokio::test]
async fn a_watch_is_stale_until_answered_and_then_follows_by_itself() {
    let map = street();
    let rig = Rig::new(&map).await;
    let watch = rig.client().watch(Tracker::with_map(Query::new(LAYER, 300.0), rig.map().await));
    watch.move_to(at(0, 0.0));
    assert_eq!(watch.view().freshness, Freshness::Waiting);
    let view = watch.settled().await.unwrap();
    assert_eq!(ids(&view), ["p0"]);
    assert_eq!(view.places[0].coordinate.unwrap().lat, map.places[0].coordinate.lat());

    watch.move_to(at(0, 900.0));
    assert_eq!((ids(&watch.view()), watch.view().freshness), (vec!["p1"], Freshness::Fresh));
}

#[tokio::test]
async fn places_arrive_with_their_properties() {
    let mut map = street().with_places(&[(0, 1.0), (0, 2.0)]);
    for (place, kind) in map.places.iter_mut().zip(["cafe", "bar", "cafe"]) {
        place.properties.push(("amenity".into(), kind.into()));
    }
    let rig = Rig::new(&map).await;
    let watch = rig.client().watch(Tracker::new(Query::new(LAYER, 5000.0)));
    watch.move_to(at(0, 0.0));
    let view = watch.settled().await.unwrap();
    let kinds = view.places.iter().map(|place| place.properties.get("amenity").map(String::as_str));
    assert_eq!(Vec::from_iter(kinds), [Some("cafe"), Some("bar"), Some("cafe"), None]);
}

#[tokio::test]
async fn after_a_restart_a_watch_says_that_it_is_stale_and_then_starts_from_a_full_answer() {
    let mut map = street();
    let rig = Rig::new(&map).await;
    let address = rig.address.clone();
    let mut watch =
        rig.client().watch(Tracker::with_map(Query::new(LAYER, 300.0), rig.map().await));
    watch.move_to(at(0, 0.0));
    assert_eq!(ids(&watch.settled().await.unwrap()), ["p0"]);

    rig.stop().await;
    while watch.changed().await.freshness != Freshness::Disconnected {}
    assert_eq!(ids(&watch.view()), ["p0"]);

    map.places[0].id = "q".into();
    let _restarted = Rig::at(&address, atlas(&map)).await;
    assert_eq!(ids(&watch.settled().await.unwrap()), ["q"]);
}

#[tokio::test]
async fn an_unknown_layer_and_a_malformed_address_are_errors() {
    let rig = Rig::new(&street()).await;
    let watch = rig.client().watch(Tracker::new(Query::new("food", 300.0)));
    watch.move_to(at(0, 0.0));
    assert!(watch.settled().await.unwrap_err().to_string().contains("the layers are: fuel"));
    assert!(matches!(Client::connect("not a url").await, Err(Error::Connect { .. })));
}

#[tokio::test(start_paused = true)]
async fn a_call_or_a_list_that_a_server_never_answers_ends_at_the_default_deadline() {
    let (silent, _other_end) = tokio::io::duplex(1 << 16);
    let mut socket = Some(hyper_util::rt::TokioIo::new(silent));
    let connector = tower::service_fn(move |_| std::future::ready(socket.take().ok_or("used")));
    let endpoint = tonic::transport::Endpoint::from_static("http://localhost");
    let client = Client::new(endpoint.connect_with_connector_lazy(connector));
    let started = tokio::time::Instant::now();
    for error in [client.summary().await.unwrap_err(), client.places(LAYER).await.unwrap_err()] {
        assert_eq!(error.code(), Some(tonic::Code::DeadlineExceeded), "{error}");
    }
    assert_eq!(started.elapsed().as_secs(), 60);
}
