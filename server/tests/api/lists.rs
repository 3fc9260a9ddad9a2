//! Lists under way are capped, and shared between clients.

use std::time::Duration;

use offramp::{Options, Server};
use offramp_client::Client;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::map_service_client::MapServiceClient;
use tonic::transport::Channel;
use tonic::{Code, Streaming};

use crate::admin::put;
use crate::rig::{LAYER, Rig, at, atlas, street};
use crate::web::http;

const PLACES: usize = 3_000;

/// Its list of places takes 12 MB, which is more than a connection buffers.
async fn with_a_long_list(set: impl FnOnce(&mut Options)) -> Rig {
    let mut options = Options::default();
    set(&mut options);
    let rig = Rig::serving("127.0.0.1:0", Server::new(atlas(&street()), &options)).await;
    let place = |id: usize| put(&format!("{id:04000}"), at(0, 1.0));
    for batch in Vec::<Change>::from_iter((2..PLACES).map(place)).chunks(500) {
        rig.apply(batch.to_vec()).await;
    }
    rig
}

async fn unread(channel: Channel) -> tonic::Result<Streaming<pb::ListPlacesResponse>> {
    let request = pb::ListPlacesRequest { layer: LAYER.into(), ..Default::default() };
    Ok(MapServiceClient::new(channel).list_places(request).await?.into_inner())
}

#[tokio::test]
async fn a_client_that_reads_no_list_is_held_to_its_share_and_leaves_room_for_others() {
    let rig = with_a_long_list(|options| options.limits.max_lists = 2).await;
    let greedy = rig.connect().await;
    let first = unread(greedy.clone()).await.unwrap();
    let refused = unread(greedy.clone()).await.unwrap_err();
    assert!(refused.code() == Code::ResourceExhausted && refused.message().contains("--max-lists"));
    assert_eq!(rig.client().places(LAYER).await.unwrap().len(), PLACES);
    drop(first);
    assert_eq!(Client::new(greedy).places(LAYER).await.unwrap().len(), PLACES);
}

#[tokio::test]
async fn a_list_that_goes_unread_gives_up_its_turn_and_says_so() {
    let rig = with_a_long_list(|options| {
        (options.limits.max_lists, options.limits.idle_timeout) = (1, Duration::from_secs(3));
    })
    .await;
    let mut stalled = unread(rig.connect().await).await.unwrap();
    let body = format!(r#"{{"layer": "{LAYER}"}}"#);
    let (status, lines) =
        http(&rig.address, "POST /offramp.v1.MapService/ListPlaces", "", &body).await;
    assert_eq!((status, lines.matches(r#""id":"#).count()), (200, PLACES));
    let end = loop {
        match stalled.message().await {
            Ok(piece) => assert!(piece.is_some(), "the list seemed whole"),
            Err(status) => break status,
        }
    };
    assert_eq!(end.code(), Code::DeadlineExceeded);
}
