//! Single calls and lists: the bytes to send, and the value of those that come back.

use std::sync::Arc;

use offramp_client_core::numbering::{KnownMap, Numbered};
use offramp_client_core::{MapAssembly, join_contours, messages as pb};
use offramp_map::Network;
use prost::Message;
use serde::Serialize;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

use super::{ClientState, Result, RoadMap, json, merge, parse};
use crate::values::{
    Change, Contour, IsochroneQuery, Match, Matrix, MatrixQuery, Place, Query, Route, SafeNeighbor,
    SafestQuery, Summary, Trace, Trip, all,
};

/// One attempt at a call.
#[wasm_bindgen]
pub struct Call {
    path: &'static str,
    request: Vec<u8>,
    needs_summary: bool,
    /// The same request with no road numbers.
    by_coordinates: Option<Vec<u8>>,
    answer: Box<dyn Answer>,
}

/// An answer, as far as it has come. Merging the pieces of a list joins their items.
trait Answer {
    fn add(&mut self, piece: &[u8]) -> Result<()>;
    fn finish(self: Box<Self>) -> Result<JsValue>;
}

impl<A: Message, F: FnOnce(A) -> Result<JsValue>> Answer for (A, F) {
    fn add(&mut self, piece: &[u8]) -> Result<()> {
        merge(&mut self.0, piece)
    }

    fn finish(self: Box<Self>) -> Result<JsValue> {
        let (answer, read) = *self;
        read(answer)
    }
}

#[wasm_bindgen]
impl Call {
    /// The service and the method.
    #[wasm_bindgen(getter)]
    pub fn path(&self) -> String {
        self.path.into()
    }

    /// The message to send.
    #[wasm_bindgen(getter)]
    pub fn request(&self) -> Vec<u8> {
        self.request.clone()
    }

    /// Whether it has road numbers and no fingerprint. Ask for the summary, and then make it anew.
    #[wasm_bindgen(getter, js_name = needsSummary)]
    pub fn needs_summary(&self) -> bool {
        self.needs_summary
    }

    /// Puts its request in a form for a server with another map, and says whether it has one.
    #[wasm_bindgen(js_name = useCoordinates)]
    pub fn use_coordinates(&mut self) -> bool {
        self.by_coordinates.take().map(|request| self.request = request).is_some()
    }

    /// Takes the next message that comes back.
    pub fn add(&mut self, piece: &[u8]) -> Result<()> {
        self.answer.add(piece)
    }

    /// Gives the call's value, and frees it.
    pub fn finish(self) -> Result<JsValue> {
        self.answer.finish()
    }
}

impl Call {
    pub(super) fn new<A: Message + Default + 'static>(
        path: &'static str,
        request: impl Message,
        read: impl FnOnce(A) -> Result<JsValue> + 'static,
    ) -> Self {
        let (request, answer) = (request.encode_to_vec(), Box::new((A::default(), read)));
        Self { path, request, needs_summary: false, by_coordinates: None, answer }
    }

    pub(super) fn of_roads(
        profile_index: u32,
        take: impl FnOnce(Arc<Network>) -> JsValue + 'static,
    ) -> Self {
        Self::new("MapService/ListRoads", pb::ListRoadsRequest { profile_index }, |roads| {
            let mut map = MapAssembly::default();
            map.add(roads)?;
            Ok(take(Arc::new(map.finish()?)))
        })
    }
}

#[wasm_bindgen]
impl ClientState {
    /// Takes a `Query` and a `Location`, and gives each `Match`.
    pub fn range(&self, query: &str, location: &str) -> Result<Call> {
        let mut request = parse::<Query>(query)?.request(parse(location)?)?;
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::RangeResponse| (it.version, all::<_, Match>(it.matches));
        Ok(self.numbered("RangeService/Range", request, move |it| Ok(read(it))))
    }

    /// Takes a `Trip`, and gives a `Route`.
    pub fn route(&self, trip: &str) -> Result<Call> {
        let mut request = parse::<Trip>(trip)?.request()?;
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::RouteResponse| (it.version, Route::from(it));
        Ok(self.numbered("RouteService/Route", request, move |it| Ok(read(it))))
    }

    /// Takes a `SafestQuery` and a `Location`, and gives each `SafeNeighbor`.
    #[wasm_bindgen(js_name = safestNearby)]
    pub fn safest_nearby(&self, query: &str, origin: &str) -> Result<Call> {
        let mut request = parse::<SafestQuery>(query)?.request(parse(origin)?)?;
        self.info.newest.require(&mut request.min_version);
        let read =
            |it: pb::SafestNearbyResponse| (it.version, all::<_, SafeNeighbor>(it.neighbors));
        Ok(self.numbered("RouteService/SafestNearby", request, move |it| Ok(read(it))))
    }

    /// Takes a `MatrixQuery`, and gives a `Matrix`.
    pub fn matrix(&self, query: &str) -> Result<Call> {
        let mut request = parse::<MatrixQuery>(query)?.request()?;
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::MatrixResponse| (it.version, Matrix::from(it));
        Ok(self.numbered("AnalysisService/Matrix", request, move |it| Ok(read(it))))
    }

    /// Takes an `IsochroneQuery` and a `Location`, and gives each `Contour`.
    pub fn isochrone(&self, query: &str, location: &str) -> Result<Call> {
        let mut request = parse::<IsochroneQuery>(query)?.request(parse(location)?)?;
        self.info.newest.require(&mut request.min_version);
        Ok(self.numbered("AnalysisService/Isochrone", request, |mut it: pb::IsochroneResponse| {
            join_contours(&mut it.contours);
            Ok((it.version, Contour::all(it.contours)?))
        }))
    }

    /// Takes a `Trace`, and gives each `Matching`.
    #[wasm_bindgen(js_name = matchTrace)]
    pub fn match_trace(&self, trace: &str) -> Result<Call> {
        let (mut request, sent) = parse::<Trace>(trace)?.request()?;
        self.info.newest.require(&mut request.min_version);
        let read = move |it: pb::MatchTraceResponse| (it.version, sent.matchings(it));
        Ok(self.numbered("AnalysisService/MatchTrace", request, move |it| Ok(read(it))))
    }

    /// Takes a list of `Change`, and gives a version's number.
    pub fn apply(&self, changes: &str, idempotency_key: Option<String>) -> Result<Call> {
        let request = Change::request(parse(changes)?, idempotency_key)?;
        let read = |it: pb::ApplyResponse| (it.version, it.version.unwrap_or_default().number);
        Ok(self.numbered("AdminService/Apply", request, move |it| Ok(read(it))))
    }

    /// Gives a `Summary`.
    pub fn summary(&self) -> Call {
        let maps = self.maps.clone();
        let read = move |it: pb::GetMapResponse| {
            maps.note_summary(0, &it);
            Ok((it.version, Summary::from(it)))
        };
        self.call("MapService/GetMap", (pb::GetMapRequest::default(), self.maps.of("")), read)
    }

    /// Gives each `Place`.
    pub fn places(&self, layer: String) -> Call {
        let mut request = pb::ListPlacesRequest { layer, ..Default::default() };
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::ListPlacesResponse| Ok((it.version, all::<_, Place>(it.places)));
        self.call("MapService/ListPlaces", (request, self.maps.of("")), read)
    }

    /// Gives a `RoadMap`, and not JSON.
    #[wasm_bindgen(js_name = roadMap)]
    pub fn road_map(&self) -> Call {
        let known = self.maps.of("");
        Call::of_roads(0, move |map| {
            known.pin_map(&map);
            RoadMap(map).into()
        })
    }

    /// Says that the app takes its road numbers from the server's present map.
    #[wasm_bindgen(js_name = useCurrentMap)]
    pub fn use_current_map(&self) {
        self.maps.unpin();
    }
}

impl ClientState {
    /// A call with the fingerprint of its road numbers.
    fn numbered<A: Message + Default + 'static, T: Serialize + 'static>(
        &self,
        path: &'static str,
        mut request: impl Message + Numbered,
        read: impl FnOnce(A) -> Result<(Option<pb::DataVersion>, T)> + 'static,
    ) -> Call {
        let known = self.maps.of(request.profile());
        let needs_summary = known.needs_fingerprint(&mut request);
        let by_coordinates = known.stamp(&mut request).map(|it| it.encode_to_vec());
        Call { needs_summary, by_coordinates, ..self.call(path, (request, known), read) }
    }

    fn call<A: Message + Default + 'static, T: Serialize + 'static>(
        &self,
        path: &'static str,
        (request, known): (impl Message, KnownMap),
        read: impl FnOnce(A) -> Result<(Option<pb::DataVersion>, T)> + 'static,
    ) -> Call {
        let newest = self.info.newest.clone();
        Call::new(path, request, move |answer| {
            let (version, value) = read(answer)?;
            newest.note(version);
            known.note_version(version);
            Ok(json(&value).into())
        })
    }
}
