//! A store in NATS whose servers were of a release that made other roads of the same files.

use std::collections::BTreeMap;

use offramp::{Options, Server};
use offramp_map::load::{Atlas, PlaceLayer};
use offramp_map::testing::Sketch;
use offramp_map::{Coordinate, NetworkBuilder, NewRoad};
use prost::Message;

use super::nodes::{Nats, in_time};
use crate::admin::set_closed;
use crate::rig::{LAYER, Rig, atlas};

/// The fields that Offramp 0.1.0 knows. Decoding drops any other.
#[derive(PartialEq, Message)]
struct Head {
    #[prost(uint32, tag = "1")]
    format: u32,
    #[prost(fixed64, tag = "2")]
    epoch: u64,
    #[prost(btree_map = "string, fixed64", tag = "4")]
    basis: BTreeMap<String, u64>,
}

async fn head(nats: &Nats) -> Head {
    let jetstream = nats.jetstream().await;
    let stream = jetstream.get_stream(jetstream.stream_by_subject("offramp.head").await.unwrap());
    let last = stream.await.unwrap().get_last_raw_message_by_subject("offramp.head").await;
    Head::decode(last.unwrap().payload).unwrap()
}

async fn join(nats: &Nats, atlas: Atlas) -> Result<Server, String> {
    let options = Options::default();
    let joining = Server::with_store(atlas, &options, nats.store().await);
    in_time(joining).await.map_err(|refusal| refusal.to_string())
}

fn far_away() -> Atlas {
    let mut builder = NetworkBuilder::new();
    let [from, to] =
        [9.0, 9.001].map(|lon| builder.add_junction(Coordinate::new(45.0, lon).unwrap(), None));
    builder.add_road(NewRoad::new(from, to), &[]).unwrap();
    Atlas::new(builder.finish(), vec![PlaceLayer::new(LAYER, Vec::new())])
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn a_store_of_the_first_release_opens_under_the_new_roads() {
    let nats = Nats::one();
    nats.server().await.apply([set_closed(2, true)]).await;
    let released = head(&nats).await;
    let jetstream = nats.jetstream().await;
    let sent = jetstream.publish("offramp.head", released.encode_to_vec().into()).await;
    sent.unwrap().await.unwrap();

    let reread = || Sketch::new("A-B 1000, X-A 100, A-Y 500, B-Y 100").with_places(&[(1, 5.0)]);
    assert!(join(&nats, far_away()).await.unwrap_err().contains("the map differs"));
    let no_layer = Atlas::new(reread().network, Vec::new());
    assert!(join(&nats, no_layer).await.unwrap_err().contains("missing here"));

    let rig = Rig::serving("127.0.0.1:0", join(&nats, atlas(&reread())).await.unwrap()).await;
    let closed = rig.client().closures().await.unwrap();
    assert_eq!(Vec::from_iter(closed.iter().map(|road| road.number)), [3]);
    assert!(join(&nats, atlas(&reread())).await.is_ok());
    assert!(join(&nats, far_away()).await.unwrap_err().contains("the map differs"));
    assert_eq!(head(&nats).await, released, "the first release could not join again");
}
