//! `offramp route`.

use offramp_proto::v1 as pb;
use offramp_proto::v1::route_request::Objective;
use serde_json::json;

use super::avoid::Avoiding;
use super::remote::Remote;
use super::route_output::{description, features};
use super::safety::Limits;
use super::spot::Spot;
use super::stops::Stopping;
use super::{geojson, print};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Examples:\n  offramp route 49.28,-123.12 49.23,-123.07 --geojson > route.geojson\n  \
    offramp route 49.28,-123.12 49.23,-123.07 --via 49.26,-123.14 --avoid tolls --steps"
)]
#[command(group = clap::ArgGroup::new("objective"))]
pub(crate) struct Route {
    /// LAT,LON, or ROAD@OFFSET
    #[arg(allow_hyphen_values = true)]
    from: Spot,

    /// LAT,LON, or ROAD@OFFSET
    #[arg(allow_hyphen_values = true)]
    to: Spot,

    /// A point to pass on the way, as LAT,LON or ROAD@OFFSET. Repeat it, in order
    #[arg(long, value_name = "POINT", allow_hyphen_values = true)]
    via: Vec<Spot>,

    /// Let the route turn round at its via points, as a walker would
    #[arg(long, requires = "via")]
    may_turn_round: bool,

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

    /// Trade exposure in a safety layer against length, and mind turns, alleys and unlit paths
    #[arg(long, value_name = "NAME", group = "objective")]
    cautious: Option<String>,

    /// From 0, which is the shortest route, to 1 [default: 0.5]
    #[arg(long, requires = "cautious")]
    caution: Option<f64>,

    /// Keep to the zones of this layer
    #[arg(long, group = "objective", value_name = "LAYER")]
    zones: Option<String>,

    /// What a metre inside a zone costs, from 0 to 1. Without it, nothing
    #[arg(long, requires = "zones")]
    alpha: Option<f64>,

    /// Count time inside and outside the zones, in place of length
    #[arg(long, requires = "zones")]
    by_time: bool,

    #[command(flatten)]
    stopping: Stopping,

    /// Go in straight lines, as by air or sea, and not on roads
    #[arg(long)]
    open: bool,

    /// The direction in which to set off, in degrees clockwise from north. -1 or NaN means none
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    heading: Option<f64>,

    /// Also give up to so many other routes
    #[arg(long, value_name = "N", default_value_t = 0)]
    alternatives: u32,

    /// Give turn-by-turn steps
    #[arg(long)]
    steps: bool,

    /// Give the route's exposure and its length at each score of a safety layer
    #[arg(long, value_name = "NAME")]
    report_safety: Option<String>,

    /// Print the route as GeoJSON
    #[arg(long)]
    geojson: bool,

    /// Print the whole answer as JSON, as the HTTP API gives it
    #[arg(long, conflicts_with = "geojson")]
    json: bool,

    #[command(flatten)]
    avoiding: Avoiding,

    #[command(flatten)]
    remote: Remote,
}

impl Route {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let via = |at: &Spot| pb::Via {
            location: at.location(None),
            may_turn_round: self.may_turn_round,
        };
        let request = pb::RouteRequest {
            via: self.via.iter().map(via).collect(),
            avoid: self.avoiding.message()?,
            alternatives: self.alternatives,
            include_steps: self.steps,
            report_safety: self.report_safety.clone().unwrap_or_default(),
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
        let best = answer.route.unwrap_or_default();
        let (mut all, mut lines) = (features(&best), description(&best));
        for (route, number) in answer.alternatives.into_iter().zip(1..) {
            let mut own = features(&route);
            own.iter_mut().for_each(|feature| feature["properties"]["alternative"] = json!(number));
            all.extend(own);
            lines.extend([String::new(), format!("Alternative {number}")]);
            // That it is not the best goes without saying.
            lines.extend(description(&pb::Route { optimal: true, ..route }));
        }
        if self.geojson { geojson::print(all) } else { print::lines(lines) }
    }

    fn objective(&self) -> Objective {
        if let Some(safety) = &self.safest {
            return Objective::Safest(self.limits.on(safety));
        }
        if let Some(safety) = self.cautious.clone() {
            return Objective::Cautious(pb::Cautious { safety, caution: self.caution });
        }
        if let Some(layer) = self.zones.clone() {
            return Objective::Zones(pb::PreferZones {
                layer,
                alpha: self.alpha.unwrap_or(0.0),
                by_time: self.by_time,
            });
        }
        if self.shortest {
            return Objective::Shortest(pb::Shortest {});
        }
        self.stopping.objective().unwrap_or(Objective::Fastest(pb::Fastest {}))
    }
}
