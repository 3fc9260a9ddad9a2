//! Single calls and lists: the bytes to send, and the value of those that come back.

use std::sync::Arc;

use offramp_client_core::{MapAssembly, join_contours, messages as pb};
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
    fn new<A: Message + Default + 'static>(
        path: &'static str,
        request: impl Message,
        read: impl FnOnce(A) -> Result<JsValue> + 'static,
    ) -> Self {
        Self { path, request: request.encode_to_vec(), answer: Box::new((A::default(), read)) }
    }
}

#[wasm_bindgen]
impl ClientState {
    /// Takes a `Query` and a `Location`, and gives each `Match`.
    pub fn range(&self, query: &str, location: &str) -> Result<Call> {
        let mut request = parse::<Query>(query)?.request(parse(location)?)?;
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::RangeResponse| (it.version, all::<_, Match>(it.matches));
        Ok(self.call("RangeService/Range", request, read))
    }

    /// Takes a `Trip`, and gives a `Route`.
    pub fn route(&self, trip: &str) -> Result<Call> {
        let mut request = parse::<Trip>(trip)?.request()?;
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::RouteResponse| (it.version, Route::from(it));
        Ok(self.call("RouteService/Route", request, read))
    }

    /// Takes a `SafestQuery` and a `Location`, and gives each `SafeNeighbor`.
    #[wasm_bindgen(js_name = safestNearby)]
    pub fn safest_nearby(&self, query: &str, origin: &str) -> Result<Call> {
        let mut request = parse::<SafestQuery>(query)?.request(parse(origin)?)?;
        self.info.newest.require(&mut request.min_version);
        let read =
            |it: pb::SafestNearbyResponse| (it.version, all::<_, SafeNeighbor>(it.neighbors));
        Ok(self.call("RouteService/SafestNearby", request, read))
    }

    /// Takes a `MatrixQuery`, and gives a `Matrix`.
    pub fn matrix(&self, query: &str) -> Result<Call> {
        let mut request = parse::<MatrixQuery>(query)?.request()?;
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::MatrixResponse| (it.version, Matrix::from(it));
        Ok(self.call("AnalysisService/Matrix", request, read))
    }

    /// Takes an `IsochroneQuery` and a `Location`, and gives each `Contour`.
    pub fn isochrone(&self, query: &str, location: &str) -> Result<Call> {
        let mut request = parse::<IsochroneQuery>(query)?.request(parse(location)?)?;
        self.info.newest.require(&mut request.min_version);
        let newest = self.info.newest.clone();
        Ok(Call::new("AnalysisService/Isochrone", request, move |mut it: pb::IsochroneResponse| {
            newest.note(it.version);
            join_contours(&mut it.contours);
            Ok(json(&Contour::all(it.contours)?).into())
        }))
    }

    /// Takes a `Trace`, and gives each `Matching`.
    #[wasm_bindgen(js_name = matchTrace)]
    pub fn match_trace(&self, trace: &str) -> Result<Call> {
        let (mut request, sent) = parse::<Trace>(trace)?.request()?;
        self.info.newest.require(&mut request.min_version);
        let read = move |it: pb::MatchTraceResponse| (it.version, sent.matchings(it));
        Ok(self.call("AnalysisService/MatchTrace", request, read))
    }

    /// Takes a list of `Change`, and gives a version's number.
    pub fn apply(&self, changes: &str, idempotency_key: Option<String>) -> Result<Call> {
        let request = Change::request(parse(changes)?, idempotency_key)?;
        let read = |it: pb::ApplyResponse| (it.version, it.version.unwrap_or_default().number);
        Ok(self.call("AdminService/Apply", request, read))
    }

    /// Gives a `Summary`.
    pub fn summary(&self) -> Call {
        let read = |it: pb::GetMapResponse| (it.version, Summary::from(it));
        self.call("MapService/GetMap", pb::GetMapRequest::default(), read)
    }

    /// Gives each `Place`.
    pub fn places(&self, layer: String) -> Call {
        let mut request = pb::ListPlacesRequest { layer, ..Default::default() };
        self.info.newest.require(&mut request.min_version);
        let read = |it: pb::ListPlacesResponse| (it.version, all::<_, Place>(it.places));
        self.call("MapService/ListPlaces", request, read)
    }

    /// Gives a `RoadMap`, and not JSON.
    #[wasm_bindgen(js_name = roadMap)]
    pub fn road_map(&self) -> Call {
        Call::new("MapService/ListRoads", pb::ListRoadsRequest::default(), |roads| {
            let mut map = MapAssembly::default();
            map.add(roads)?;
            Ok(RoadMap(Arc::new(map.finish()?)).into())
        })
    }
}

impl ClientState {
    fn call<A: Message + Default + 'static, T: Serialize + 'static>(
        &self,
        path: &'static str,
        request: impl Message,
        read: impl FnOnce(A) -> (Option<pb::DataVersion>, T) + 'static,
    ) -> Call {
        let newest = self.info.newest.clone();
        Call::new(path, request, move |answer| {
            let (version, value) = read(answer);
            newest.note(version);
            Ok(json(&value).into())
        })
    }
}
