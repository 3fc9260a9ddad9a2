//! `offramp route`.

use offramp_proto::v1 as pb;
use offramp_proto::v1::route_request::Objective;
use serde_json::{Value, json};

use super::remote::Remote;
use super::safety::Limits;
use super::spot::Spot;
use super::stops::Stopping;
use super::{geojson, print};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  offramp route 49.28,-123.12 49.23,-123.07 --geojson > route.geojson"
)]
#[command(group = clap::ArgGroup::new("objective"))]
pub(crate) struct Route {
    /// LAT,LON, or ROAD@OFFSET
    #[arg(allow_hyphen_values = true)]
    from: Spot,

    /// LAT,LON, or ROAD@OFFSET
    #[arg(allow_hyphen_values = true)]
    to: Spot,

    /// The least time, which is the default
    #[arg(long, group = "objective")]
    fastest: bool,

    /// The least length
    #[arg(long, group = "objective")]
    shortest: bool,

    /// The least length on the least safe roads of a safety layer, such as night
    #[arg(long = "safest", id = "safety", value_name = "NAME", group = "objective")]
    safest: Option<String>,

    #[command(flatten)]
    limits: Limits,

    /// Keep to the zones of this layer
    #[arg(long, group = "objective", value_name = "LAYER")]
    zones: Option<String>,

    /// What a metre inside a zone costs, from 0 to 1. Without it, nothing
    #[arg(long, requires = "zones")]
    alpha: Option<f64>,

    #[command(flatten)]
    stopping: Stopping,

    /// Go in straight lines, as by air or sea, and not on roads
    #[arg(long)]
    open: bool,

    /// The direction in which to set off, in degrees clockwise from north. -1 or NaN means none
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    heading: Option<f64>,

    /// Print the route as GeoJSON
    #[arg(long)]
    geojson: bool,

    /// Print the whole answer as JSON, as the HTTP API gives it
    #[arg(long, conflicts_with = "geojson")]
    json: bool,

    #[command(flatten)]
    remote: Remote,
}

/// An end that snapped this far is worth a line.
const FAR_SNAP_M: f64 = 50.0;

impl Route {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let request = pb::RouteRequest {
            origin: self.from.location(self.heading),
            destination: self.to.location(None),
            space: if self.open { pb::Space::Open } else { pb::Space::Roads }.into(),
            objective: Some(self.objective()),
            ..Default::default()
        };
        let answer = self.remote.ask(async |client| Ok(client.route(request).await?))?;
        if self.json {
            return print::json("offramp.v1.RouteResponse", &answer);
        }
        let route = answer.route.unwrap_or_default();
        if self.geojson {
            geojson::print(features(&route))
        } else {
            print::lines(description(&route))
        }
    }

    fn objective(&self) -> Objective {
        if let Some(safety) = &self.safest {
            return Objective::Safest(self.limits.on(safety));
        }
        if let Some(layer) = self.zones.clone() {
            return Objective::Zones(pb::PreferZones {
                layer,
                alpha: self.alpha.unwrap_or(0.0),
                by_time: false,
            });
        }
        if self.shortest {
            return Objective::Shortest(pb::Shortest {});
        }
        self.stopping.objective().unwrap_or(Objective::Fastest(pb::Fastest {}))
    }
}

fn stops(route: &pb::Route) -> impl Iterator<Item = (&pb::Place, f64)> {
    route.stops.iter().filter_map(|stop| Some((stop.place.as_ref()?, stop.along_m)))
}

pub(super) fn description(route: &pb::Route) -> Vec<String> {
    let mut facts = vec![print::length(route.length_m)];
    facts.extend(route.duration_s.map(print::duration));
    facts.extend(route.duration_s.map(|_| format!("{} roads", route.stretches.len())));
    facts.extend(route.cost_m.map(|cost| format!("at a cost of {}", print::length(cost))));
    facts.extend((!route.optimal).then(|| "not proved best".to_owned()));
    let by_score = route.length_by_score_m.iter().zip(1..).filter(|&(&metres, _)| metres > 0.0);
    let mut lines = vec![facts.join(", ")];
    let ends = [("starts", "origin", route.origin), ("ends", "destination", route.destination)];
    lines.extend(ends.into_iter().filter_map(|(verb, end, snap)| {
        let pb::Snap { coordinate, distance_m, .. } =
            snap.filter(|it| it.distance_m >= FAR_SNAP_M)?;
        let (pb::LatLon { lat, lon }, distance) = (coordinate?, print::length(distance_m));
        Some(format!("it {verb} at {lat:.6},{lon:.6}, {distance} from the {end}"))
    }));
    lines.extend(
        by_score.map(|(&metres, score)| format!("{:>10}  at score {score}", print::length(metres))),
    );
    lines
        .extend(stops(route).map(|(place, along)| {
            format!("{:>10}  {}", print::length(along), print::place(place))
        }));
    lines
}

pub(super) fn features(route: &pb::Route) -> Vec<Value> {
    let properties = json!({
        "length_m": route.length_m,
        "duration_s": route.duration_s,
        "optimal": route.optimal,
        "cost_m": route.cost_m,
        "length_by_score_m": Some(&route.length_by_score_m).filter(|lengths| !lengths.is_empty()),
    });
    let stops = stops(route).map(|(place, along)| geojson::place(place, json!({"along_m": along})));
    [geojson::line(&route.polyline, properties)].into_iter().chain(stops).collect()
}
