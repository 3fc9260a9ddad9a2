//! A supervisor of the core, with its messages as bytes.

use std::sync::Arc;

use offramp_client_core::numbering::{KnownMap, KnownMaps, LineIndex};
use offramp_client_core::supervisor::{Remedy, StreamState, Supervisor};
use offramp_client_core::{Follower, Freshness, Tracker, messages as pb};
use prost::Message;
use wasm_bindgen::prelude::wasm_bindgen;

use super::call::Call;
use super::{ClientState, Result, json, merge, parse};
use crate::values::{Fix, HasView, Position, Problem, unsettled};

/// A moving query or a trip.
#[wasm_bindgen]
pub struct Stream {
    supervisor: StreamKind,
    stamp: Option<(u64, Freshness)>,
    /// Its client's, and those of its own profile.
    maps: KnownMaps,
    known: KnownMap,
}

enum StreamKind {
    Range(Box<Supervisor<Tracker>>),
    Route(Box<Supervisor<Follower>>),
}

/// How to get the next stream.
#[wasm_bindgen]
pub struct Retry {
    /// For how long to wait first.
    #[wasm_bindgen(js_name = waitMs)]
    pub wait_ms: f64,
    /// Whether to move on to the next server.
    #[wasm_bindgen(js_name = nextServer)]
    pub next_server: bool,
    /// Whether to fetch another token.
    #[wasm_bindgen(js_name = newToken)]
    pub new_token: bool,
}

/// The same code for either kind of supervisor.
macro_rules! with {
    ($kind:expr, $supervisor:ident => $work:expr) => {
        match $kind {
            StreamKind::Range($supervisor) => $work,
            StreamKind::Route($supervisor) => $work,
        }
    };
}

/// Keeps a map shared until a stream has taken it.
#[wasm_bindgen]
pub struct SharedMap {
    _index: Arc<LineIndex>,
}

impl Stream {
    pub(super) fn of_range(tracker: Tracker, client: &ClientState) -> Self {
        Self::new(tracker, client, StreamKind::Range)
    }

    pub(super) fn of_route(follower: Follower, client: &ClientState) -> Self {
        Self::new(follower, client, StreamKind::Route)
    }

    fn new<S: StreamState>(
        mut state: S,
        ClientState { info, maps, .. }: &ClientState,
        kind: fn(Box<Supervisor<S>>) -> StreamKind,
    ) -> Self {
        let mut known = KnownMap::default();
        state.join(|profile| {
            known = maps.of(profile);
            known.clone()
        });
        let supervisor = kind(Supervisor::new(state, info.clone()).into());
        Self { supervisor, stamp: None, maps: maps.clone(), known }
    }

    fn wanted_map(&self) -> Option<u64> {
        with!(&self.supervisor, supervisor => supervisor.state.wanted_map())
    }
}

#[wasm_bindgen]
impl Stream {
    /// The service and the method.
    #[wasm_bindgen(getter)]
    pub fn path(&self) -> String {
        match self.supervisor {
            StreamKind::Range(_) => "RangeService/WatchRange".into(),
            StreamKind::Route(_) => "RouteService/FollowRoute".into(),
        }
    }

    /// Takes a `Fix`.
    pub fn observe(&mut self, fix: &str) -> Result<()> {
        let fix = parse::<Fix>(fix)?.try_into()?;
        with!(&mut self.supervisor, supervisor => supervisor.state.observe(fix));
        Ok(())
    }

    /// Takes a `Position`.
    #[wasm_bindgen(js_name = moveTo)]
    pub fn move_to(&mut self, position: &str) -> Result<()> {
        let position = parse::<Position>(position)?.into();
        with!(&mut self.supervisor, supervisor => supervisor.state.move_to(position));
        Ok(())
    }

    /// For a moving query: takes a list of roads' numbers.
    #[wasm_bindgen(js_name = followRoute)]
    pub fn follow_route(&mut self, roads: &str) -> Result<()> {
        if let StreamKind::Range(supervisor) = &mut self.supervisor {
            supervisor.state.follow_route(parse::<Vec<u32>>(roads)?);
        }
        Ok(())
    }

    /// For a trip.
    #[wasm_bindgen(js_name = stoppedAt)]
    pub fn stopped_at(&mut self, id: String) {
        if let StreamKind::Route(supervisor) = &mut self.supervisor {
            supervisor.state.stopped_at(id);
        }
    }

    /// For a trip.
    #[wasm_bindgen(js_name = setRangeLeft)]
    pub fn set_range_left(&mut self, metres: f64) {
        if let StreamKind::Route(supervisor) = &mut self.supervisor {
            supervisor.state.set_range_left(metres);
        }
    }

    /// For a trip.
    #[wasm_bindgen(js_name = finishVia)]
    pub fn finish_via(&mut self) {
        if let StreamKind::Route(supervisor) = &mut self.supervisor {
            supervisor.state.finish_via();
        }
    }

    /// For a trip.
    #[wasm_bindgen(js_name = setEtaMargin)]
    pub fn set_eta_margin(&mut self, seconds: f64) {
        if let StreamKind::Route(supervisor) = &mut self.supervisor {
            supervisor.state.set_eta_margin_s(seconds);
        }
    }

    /// Whether there is a message to send.
    #[wasm_bindgen(getter, js_name = hasRequest)]
    pub fn has_request(&self) -> bool {
        with!(&self.supervisor, supervisor => supervisor.state.has_request())
    }

    /// Whether its next request would have road numbers and no fingerprint. Call `summary` first.
    #[wasm_bindgen(js_name = needsSummary)]
    pub fn needs_summary(&mut self) -> bool {
        with!(&mut self.supervisor, supervisor => supervisor.state.needs_fingerprint())
    }

    /// Whether its server has a new map that would save it requests.
    #[wasm_bindgen(getter, js_name = wantsMap)]
    pub fn wants_map(&self) -> bool {
        self.wanted_map().is_some()
    }

    /// Notes the server's maps, and gives the index of the one that it wants, if that is among them.
    pub fn summary(&self) -> Call {
        let (maps, wanted, request) =
            (self.maps.clone(), self.wanted_map(), pb::GetMapRequest::default());
        Call::new("MapService/GetMap", request, move |it: pb::GetMapResponse| {
            maps.note_summary(0, &it);
            let index = it.map_fingerprints.iter().position(|&map| Some(map) == wanted);
            Ok(index.map(|index| index as u32).into())
        })
    }

    /// Fetches that map, and gives a `SharedMap`.
    pub fn roads(&self, index: u32) -> Call {
        let known = self.known.clone();
        Call::of_roads(index, move |map| SharedMap { _index: known.share(map) }.into())
    }

    /// Takes the map that it wants if that is shared, and says whether it was.
    #[wasm_bindgen(js_name = takeSharedMap)]
    pub fn take_shared_map(&mut self) -> bool {
        let Some(map) = self.wanted_map().and_then(|it| self.known.fetched(it)) else {
            return false;
        };
        with!(&mut self.supervisor, supervisor => supervisor.state.take_map(map));
        true
    }

    /// The message to send now, if there is one.
    pub fn request(&mut self) -> Option<Vec<u8>> {
        with!(&mut self.supervisor, supervisor => Some(supervisor.request()?.encode_to_vec()))
    }

    /// Takes the next message. After an error, close the socket and call `lose`.
    pub fn receive(&mut self, bytes: &[u8]) -> Result<()> {
        with!(&mut self.supervisor, supervisor => {
            let mut answer = Default::default();
            merge(&mut answer, bytes)?;
            Ok(supervisor.receive(answer)?)
        })
    }

    /// Takes the `Problem` that ended the stream, and a random number from 0 to 1.
    pub fn lose(&mut self, cause: &str, random: f64) -> Result<Retry> {
        let cause = parse::<Problem>(cause)?.into();
        let retry = with!(&mut self.supervisor, supervisor => supervisor.lose(cause, random));
        Ok(Retry {
            wait_ms: retry.wait.as_secs_f64() * 1000.0,
            next_server: retry.remedy == Remedy::NextServer,
            new_token: retry.remedy == Remedy::NewToken,
        })
    }

    /// Whether what the app shows has changed since this was last called.
    #[wasm_bindgen(js_name = takeChange)]
    pub fn take_change(&mut self) -> bool {
        let stamp = Some(with!(&self.supervisor, supervisor => supervisor.state.stamp()));
        std::mem::replace(&mut self.stamp, stamp) != self.stamp
    }

    /// Gives a `View` or `Directions`.
    pub fn view(&self) -> String {
        with!(&self.supervisor, supervisor => json(&HasView::view(&**supervisor)))
    }

    /// The same if it is fresh. It fails if the server has refused.
    pub fn settled(&self) -> Result<Option<String>> {
        with!(&self.supervisor, supervisor => Ok(HasView::settled(&**supervisor).transpose()?.as_ref().map(json)))
    }

    /// Gives the `Problem` for an app that has waited for that in vain.
    pub fn unsettled(&self) -> String {
        with!(&self.supervisor, supervisor => json(&unsettled(supervisor)))
    }
}
