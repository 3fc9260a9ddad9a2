//! A route as lines of text, and as GeoJSON features.

use offramp_proto::v1 as pb;
use serde_json::{Value, json};

use super::{geojson, print};

/// A point that snapped this far is worth a line.
const FAR_SNAP_M: f64 = 50.0;

fn stops(route: &pb::Route) -> impl Iterator<Item = (&pb::Place, f64)> {
    route.stops.iter().filter_map(|stop| Some((stop.place.as_ref()?, stop.along_m)))
}

fn row(metres: f64, text: impl std::fmt::Display) -> String {
    format!("{:>10}  {text}", print::length(metres))
}

pub(super) fn description(route: &pb::Route) -> Vec<String> {
    let mut facts = vec![print::length(route.length_m)];
    facts.extend(route.duration_s.map(print::duration));
    facts.extend(route.duration_s.map(|_| format!("{} roads", route.stretches.len())));
    let cost = route.cost_m.map(print::length).or(route.cost_s.map(print::duration));
    facts.extend(cost.map(|cost| format!("at a cost of {cost}")));
    facts.extend(route.exposure_m.map(|it| format!("{} of exposure", print::length(it))));
    let avoided = route.avoided_m.filter(|&metres| metres > 0.0);
    facts.extend(avoided.map(|it| format!("{} in what it avoids", print::length(it))));
    facts.extend((!route.optimal).then(|| "not proved best".to_owned()));

    let mut lines = vec![facts.join(", ")];
    lines.extend(far_snaps(route));
    let by_score = route.length_by_score_m.iter().zip(1..).filter(|&(&metres, _)| metres > 0.0);
    lines.extend(by_score.map(|(&metres, score)| row(metres, format_args!("at score {score}"))));
    lines.extend(stops(route).map(|(place, along)| row(along, print::place(place))));
    lines.extend(legs(route));
    lines
}

/// Its legs, if it has several, and their steps.
pub(super) fn legs(route: &pb::Route) -> Vec<String> {
    let mut lines = Vec::new();
    for (leg, number) in route.legs.iter().zip(1..) {
        if route.legs.len() > 1 {
            let time = route.duration_s.map(|_| format!(", {}", print::duration(leg.duration_s)));
            let length = print::length(leg.length_m);
            lines.push(format!("leg {number}: {length}{}", time.unwrap_or_default()));
        }
        lines.extend(
            leg.steps.iter().map(|step| row(step.length_m, print::text(&step.instruction))),
        );
    }
    lines
}

fn far_snaps(route: &pb::Route) -> impl Iterator<Item = String> {
    let end = |verb, name: &str, snap: Option<pb::Snap>| Some((verb, format!("the {name}"), snap?));
    let via = route
        .via
        .iter()
        .zip(1..)
        .map(|(&snap, number)| ("calls", format!("via point {number}"), snap));
    let points = end("starts", "origin", route.origin).into_iter().chain(via);
    points.chain(end("ends", "destination", route.destination)).filter_map(|(verb, name, snap)| {
        let pb::LatLon { lat, lon } = snap.coordinate.filter(|_| snap.distance_m >= FAR_SNAP_M)?;
        Some(format!(
            "it {verb} at {lat:.6},{lon:.6}, {} from {name}",
            print::length(snap.distance_m)
        ))
    })
}

/// Its line, and then a point for each stop, via point and step.
pub(super) fn features(route: &pb::Route) -> Vec<Value> {
    let mut properties = json!({
        "length_m": route.length_m,
        "duration_s": route.duration_s,
        "optimal": route.optimal,
        "cost_m": route.cost_m,
        "length_by_score_m": Some(&route.length_by_score_m).filter(|lengths| !lengths.is_empty()),
    });
    let figures = [
        ("cost_s", route.cost_s),
        ("exposure_m", route.exposure_m),
        ("avoided_m", route.avoided_m),
    ];
    for (key, figure) in figures.into_iter().filter(|(_, figure)| figure.is_some()) {
        properties[key] = json!(figure);
    }
    let stops = stops(route).map(|(place, along)| geojson::place(place, json!({"along_m": along})));
    let via = route.via.iter().zip(&route.legs).zip(1..).map(|((snap, leg), number)| {
        let properties =
            json!({"via": number, "leg_length_m": leg.length_m, "leg_duration_s": leg.duration_s});
        geojson::point(snap.coordinate, properties)
    });
    let steps = route.legs.iter().flat_map(|leg| &leg.steps).map(|step| {
        let pb::Step {
            r#type, modifier, name, r#ref, exit, length_m, duration_s, instruction, ..
        } = step;
        let properties = json!({
            "type": r#type, "modifier": modifier, "name": name, "ref": r#ref, "exit": exit,
            "length_m": length_m, "duration_s": duration_s, "instruction": instruction,
        });
        geojson::point(step.location, properties)
    });
    [geojson::line(&route.polyline, properties)]
        .into_iter()
        .chain(stops)
        .chain(via)
        .chain(steps)
        .collect()
}
