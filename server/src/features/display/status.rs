//! What the page asks for each second: what is loaded, and a stamp for each thing that may change.
//!
//! A stamp differs whenever its thing may, so the page asks again for just what is out of date.

use serde_json::{Value, json};

use super::generalisation::GeneralisedMap;
use super::plane::LatLon;
use crate::context::{Context, View};
use crate::model::LayerId;

/// It is null until the map has been prepared.
pub(super) fn of(context: &Context, view: &View, map: Option<&GeneralisedMap>) -> Value {
    let Some(map) = map else { return Value::Null };
    let (dataset, graph) = (view.dataset(), view.graph());
    let load = format!("{:x}", map.load);
    let layer = |name: &str, id: LayerId| json!({"name": name, "stamp": (&load, dataset.changed.layer(id))});
    let places = view.place_layers().map(|it| {
        let mut summary = layer(&it.name, it.id);
        summary["count"] = it.places.place_count().into();
        summary["isMoving"] = it.is_moving.into();
        summary
    });
    let start_area = map
        .start_area
        .as_ref()
        .map(|start_area| json!({"at": LatLon(start_area.centre), "metres": start_area.metres}));
    let first_road = graph.network.roads().next();
    json!({
        "map": {
            "id": map.id,
            "fingerprint": graph.network.fingerprint().to_string(),
            "meridian": map.plane.meridian,
            "bounds": [map.bounds.min().x_y(), map.bounds.max().x_y()],
            "startArea": start_area,
            "roadCount": graph.network.road_count(),
            "isFromOsm": first_road.is_some_and(|road| graph.network.osm_way(road).is_some()),
            "isGenerated": graph.is_generated,
        },
        "profiles": Vec::from_iter(dataset.graphs().iter().map(|it| it.traveller.to_string())),
        "conditions": (&load, dataset.changed.conditions),
        "closures": (&load, dataset.closures.last_edit),
        "layers": Vec::from_iter(places),
        "safeties": Vec::from_iter(graph.safety.iter().map(|it| layer(it.layer.name(), it.id))),
        "zones": Vec::from_iter(dataset.zones.iter().map(|(name, it)| layer(name, it.id))),
        "mostNearest": view.limits.max_k,
        "areFeedsIncomplete": context.feeds_incomplete().is_some(),
    })
}
