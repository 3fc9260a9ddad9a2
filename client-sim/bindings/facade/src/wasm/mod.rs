//! What the web package drives. Messages cross as bytes, and values and problems as JSON.

mod call;
mod stream;

use std::sync::Arc;

pub use call::Call;
use miniz_oxide::inflate::{TINFLStatus, decompress_to_vec_with_limit};
use offramp_client_core::numbering::KnownMaps;
use offramp_client_core::supervisor::ClientInfo;
use offramp_client_core::{Cache, Follower, Malformed, messages as pb};
use offramp_map::Network;
use serde::Serialize;
use serde::de::DeserializeOwned;
pub use stream::Stream;
use wasm_bindgen::prelude::{JsValue, wasm_bindgen};

use crate::values::{self, Code, Problem, Query, Trip};

/// The most that a server sends, and that gRPC clients take.
const LONGEST_ANSWER: usize = 4 << 20;
/// gzip's first byte, with which no message starts.
const GZIP: u8 = 0x1f;

type Result<T> = std::result::Result<T, Problem>;

impl From<Problem> for JsValue {
    fn from(problem: Problem) -> Self {
        json(&problem).into()
    }
}

/// What a client's streams and calls share.
#[wasm_bindgen]
pub struct ClientState {
    info: ClientInfo,
    maps: KnownMaps,
    cache: Cache,
}

/// A server's whole map. With it, a watch that is given positions gets much smaller answers.
#[wasm_bindgen]
pub struct RoadMap(Arc<Network>);

#[wasm_bindgen]
impl ClientState {
    /// For a client that has so many servers.
    #[wasm_bindgen(constructor)]
    pub fn new(servers: usize, renews_tokens: bool, cache_bytes: Option<usize>) -> Self {
        let info = ClientInfo { newest: Default::default(), servers, renews_tokens };
        Self {
            info,
            maps: KnownMaps::default(),
            cache: cache_bytes.map_or_else(Cache::default, Cache::new),
        }
    }

    /// Takes a `Query`.
    pub fn watch(&self, query: &str) -> Result<Stream> {
        Ok(Stream::of_range(parse::<Query>(query)?.tracker(None, &self.cache)?, self))
    }

    /// The same for a client with the map.
    #[wasm_bindgen(js_name = watchOn)]
    pub fn watch_on(&self, query: &str, map: &RoadMap) -> Result<Stream> {
        let tracker = parse::<Query>(query)?.tracker(Some(Arc::clone(&map.0)), &self.cache)?;
        Ok(Stream::of_range(tracker, self))
    }

    /// Takes a `Trip`.
    pub fn follow(&self, trip: &str) -> Result<Stream> {
        Ok(Stream::of_route(Follower::new(parse::<Trip>(trip)?.request()?), self))
    }

    /// The cache as bytes.
    #[wasm_bindgen(js_name = saveCache)]
    pub fn save_cache(&self) -> Vec<u8> {
        self.cache.save()
    }

    /// Adds such bytes to the cache.
    #[wasm_bindgen(js_name = loadCache)]
    pub fn load_cache(&self, saved: &[u8]) -> Result<()> {
        Ok(self.cache.load(saved)?)
    }
}

/// Gives each `LatLon` of a route's line.
#[wasm_bindgen(js_name = decodePolyline)]
pub fn decode_polyline(polyline: &str) -> Result<String> {
    Ok(json(&values::decode_polyline(polyline)?))
}

/// Gives the `Problem` for one of gRPC's status codes.
#[wasm_bindgen]
pub fn problem(code: i32, message: String) -> String {
    json(&Problem::from(pb::Problem { code, message, ..Default::default() }))
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text).map_err(|cause| {
        // The app wrote an object, so a place in its JSON would mean nothing to it.
        let cause = cause.to_string();
        Problem::invalid(cause.rsplit_once(" at line ").map_or(&*cause, |(cause, _)| cause))
    })
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("the keys of every map are strings")
}

/// Merges an answer, plain or in gzip, into `message`.
fn merge(message: &mut impl prost::Message, answer: &[u8]) -> Result<()> {
    let merged = match answer.first() {
        Some(&GZIP) => message.merge(&*gunzip(answer)?),
        _ => message.merge(answer),
    };
    Ok(merged.map_err(Malformed::new)?)
}

/// Reads gzip as the server writes it, with no optional field in its header (RFC 1952). The checksum is left
/// unchecked, since its tables would add 16 kB to the package, and a plain answer has none either.
fn gunzip(answer: &[u8]) -> Result<Vec<u8>> {
    const DEFLATE: u8 = 8;
    let [GZIP, _, DEFLATE, 0, _, _, _, _, _, _, data @ ..] = answer else {
        return Err(Malformed::new("its gzip header is unknown").into());
    };
    decompress_to_vec_with_limit(data, LONGEST_ANSWER).map_err(|cause| match cause.status {
        TINFLStatus::HasMoreOutput => {
            Problem::new(Code::Internal, "the server's answer is past 4 MiB")
        }
        _ => Malformed::new("its gzip is damaged").into(),
    })
}
