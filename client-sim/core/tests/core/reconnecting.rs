//! What a supervisor does when a stream is lost.

use std::time::Duration;

use offramp_client_core::supervisor::{ClientInfo, Remedy, Supervisor};
use offramp_client_core::{Follower, Freshness, Query, Tracker, messages as pb};
use pb::follow_route_response::Outcome;

pub(crate) const UNAVAILABLE: i32 = 14;
pub(crate) const UNAUTHENTICATED: i32 = 16;

pub(crate) fn problem(code: i32) -> pb::Problem {
    pb::Problem { code, ..Default::default() }
}

pub(crate) fn client(servers: usize, renews_tokens: bool) -> ClientInfo {
    ClientInfo { newest: Default::default(), servers, renews_tokens }
}

fn watching(client: ClientInfo) -> Supervisor<Tracker> {
    let mut supervisor = Supervisor::new(Tracker::new(Query::new("fuel", 10.0)), client);
    supervisor.state.move_to(pb::Position::default());
    supervisor
}

/// Answers the next request with an empty result, from this version.
fn answer(supervisor: &mut Supervisor<Tracker>, number: u64) {
    let answer = pb::WatchRangeResponse {
        sequence: supervisor.request().unwrap().sequence,
        version: Some(pb::DataVersion { number, epoch: 1, map_fingerprint: 7 }),
        position: Some(pb::Position::default()),
        ..Default::default()
    };
    supervisor.receive(answer).unwrap();
}

#[test]
fn the_wait_doubles_once_every_server_has_failed_and_an_answer_resets_it() {
    let mut supervisor = watching(client(2, false));
    let mut wait = |random| supervisor.lose(problem(UNAVAILABLE), random).wait.as_millis();
    assert_eq!([1.0, 0.0, 1.0, 1.0, 0.5].map(&mut wait), [100, 50, 200, 200, 300]);
    assert_eq!((0..100).map(|_| wait(1.0)).max(), Some(30_000));
    assert_eq!(
        (supervisor.state.freshness(), supervisor.outcome()),
        (Freshness::Disconnected, None)
    );
    assert_eq!(supervisor.last_loss(), Some(&problem(UNAVAILABLE)));

    answer(&mut supervisor, 1);
    assert_eq!((supervisor.outcome(), supervisor.last_loss()), (Some(Ok(())), None));
    assert_eq!(supervisor.lose(problem(UNAVAILABLE), 1.0).wait, Duration::from_millis(100));
}

#[test]
fn an_expired_token_is_replaced_at_once_and_only_a_second_refusal_shows() {
    let mut supervisor = watching(client(1, true));
    (0..20).for_each(|_| _ = supervisor.lose(problem(UNAVAILABLE), 1.0));
    let retry = supervisor.lose(problem(UNAUTHENTICATED), 1.0);
    assert_eq!((retry.remedy, retry.wait), (Remedy::NewToken, Duration::from_millis(100)));
    assert_eq!(supervisor.outcome(), None);

    let retry = supervisor.lose(problem(UNAUTHENTICATED), 1.0);
    assert_eq!((retry.remedy, retry.wait), (Remedy::NewToken, Duration::from_millis(200)));
    assert_eq!(supervisor.outcome(), Some(Err(problem(UNAUTHENTICATED))));

    answer(&mut supervisor, 1);
    for code in [UNAUTHENTICATED, UNAVAILABLE, UNAUTHENTICATED] {
        supervisor.lose(problem(code), 1.0);
        assert_eq!(supervisor.outcome(), None, "the new token has expired during an outage");
    }
}

#[test]
fn a_token_that_cannot_be_replaced_is_a_refusal_at_once() {
    let mut supervisor = watching(client(2, false));
    assert_eq!(supervisor.lose(problem(UNAUTHENTICATED), 0.0).remedy, Remedy::None);
    assert_eq!(supervisor.outcome(), Some(Err(problem(UNAUTHENTICATED))));
}

#[test]
fn a_new_stream_needs_the_newest_version_that_any_stream_has_seen() {
    let client = client(2, false);
    answer(&mut watching(client.clone()), 5);
    let mut trip = Supervisor::new(Follower::new(pb::RouteRequest::default()), client);
    let request = trip.request().unwrap();
    assert_eq!(request.trip.unwrap().min_version.unwrap().number, 5);

    let outcome = Some(Outcome::Problem(problem(UNAVAILABLE)));
    let behind =
        pb::FollowRouteResponse { sequence: request.sequence, outcome, ..Default::default() };
    let cause = trip.receive(behind).unwrap_err();
    assert_eq!(trip.lose(cause, 0.0).remedy, Remedy::NextServer);
    assert!(trip.request().unwrap().trip.is_some(), "the next stream resumes the trip");
}
