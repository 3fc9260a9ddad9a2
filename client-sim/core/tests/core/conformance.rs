//! The published vectors: messages in, results out.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use offramp_client_core::{Cache, Fix, Freshness, MapAssembly, Query, Tracker, messages as pb};
use prost::Message;
use serde_json::{Value, json};

fn read(path: &Path) -> Value {
    serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap()
}

fn message<M: Message + Default>(written: &Value) -> M {
    let digits = written["hex"].as_str().unwrap().as_bytes().chunks(2);
    let bytes = digits.map(|pair| u8::from_str_radix(str::from_utf8(pair).unwrap(), 16).unwrap());
    M::decode(&*Vec::from_iter(bytes)).unwrap()
}

fn tracker(vector: &Value, folder: &Path) -> Tracker {
    let (layer, query) = (vector["query"]["layer"].as_str().unwrap(), &vector["query"]);
    let plain = match (query["radiusM"].as_f64(), query["durationS"].as_f64()) {
        (Some(metres), _) => Query::new(layer, metres),
        (_, seconds) => Query::within(layer, Duration::from_secs_f64(seconds.unwrap())),
    };
    let query = plain.at_most(query["nearest"].as_u64().unwrap_or(0) as u32);
    let needs = |feature| vector["needs"].as_array().unwrap().contains(&json!(feature));
    let query = if needs("costs") { query.with_costs() } else { query };
    let Some(name) = vector["map"].as_str() else { return Tracker::new(query) };
    let mut map = MapAssembly::default();
    map.add(message(&read(&folder.join(name)))).unwrap();
    Tracker::with_map(query, Arc::new(map.finish().unwrap())).cache(&Cache::default())
}

#[test]
fn every_vector_gives_its_results() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../conformance");
    let files = Vec::from_iter(folder.join("vectors").read_dir().unwrap());
    assert!(files.len() >= 6);
    for path in files.into_iter().map(|file| file.unwrap().path()) {
        let vector = read(&path);
        let (mut tracker, mut sequence) = (tracker(&vector, &folder), 0);
        for (index, step) in vector["steps"].as_array().unwrap().iter().enumerate() {
            let number = |action: &str, field: &str| step[action][field].as_f64().unwrap();
            if step["moveTo"].is_object() {
                let [road, offset_mm] = ["road", "offsetMm"].map(|it| number("moveTo", it) as u32);
                tracker.move_to(pb::Position { road, offset_mm });
            } else if step["fix"].is_object() {
                let [lat, lon, seconds] = ["lat", "lon", "timeS"].map(|it| number("fix", it));
                tracker.observe(Fix::new(lat, lon, Duration::from_secs_f64(seconds)));
            }
            let (request, place) = (tracker.request(), format!("{path:?}, step {index}"));
            assert_eq!(request.is_some(), step["answer"].is_object(), "{place}");
            sequence = request.map_or(sequence, |request| request.sequence);
            for sent in [&step["answer"], &step["push"]].into_iter().filter(|it| it.is_object()) {
                tracker.receive(pb::WatchRangeResponse { sequence, ..message(sent) }).unwrap();
            }
            let mut ids = Vec::from_iter(tracker.places().map(|place| &place.id));
            ids.sort();
            assert_eq!(json!(ids), step["places"], "{place}");
            assert_eq!(tracker.freshness() != Freshness::Fresh, step["stale"] == true, "{place}");
            for found in tracker.matches().iter().filter(|_| step["stale"] != true) {
                let expected = step["seconds"][&found.place.id].as_f64().unwrap();
                assert!((found.duration_s - expected).abs() <= 1.0, "{place}");
            }
        }
    }
}
