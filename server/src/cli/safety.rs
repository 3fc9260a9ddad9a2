//! The verbs `safest-nearby`, `score` and `incident`, and the limits that `route --safest` shares.

use offramp_map::Mm;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change as Kind;
use offramp_proto::v1::location::At;
use offramp_proto::v1::safest::Limit;
use serde_json::json;

use super::remote::Remote;
use super::spot::Spot;
use super::{change, geojson, print, route_output};

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Safety {
    /// Ask a server for the places that can be reached most safely
    SafestNearby(Nearby),
    /// Set the safety score of the road at a point
    Score {
        /// The safety layer
        safety: String,
        /// LAT,LON, or ROAD@OFFSET
        #[arg(allow_hyphen_values = true)]
        at: Spot,
        /// From 1 (least safe) to 10. Without it, the road gets its own score again
        score: Option<u32>,
        #[command(flatten)]
        remote: Remote,
    },
    /// Add an incident to a safety layer
    Incident(Incident),
}

#[derive(Debug, clap::Args)]
pub(super) struct Limits {
    /// How long a safest route may be, such as 3km
    #[arg(long, value_name = "LENGTH", requires = "safety", conflicts_with = "max_stretch")]
    max_length: Option<Mm>,

    /// The same as a multiple of the shortest route, or of the way to the kth nearest place
    /// [default: 1.5]
    #[arg(long, value_name = "TIMES", requires = "safety")]
    max_stretch: Option<f64>,
}

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  offramp safest-nearby 49.28,-123.12 --safety night --layer food -k 3"
)]
pub(crate) struct Nearby {
    /// LAT,LON, or ROAD@OFFSET
    #[arg(allow_hyphen_values = true)]
    at: Spot,

    /// The safety layer
    #[arg(long, value_name = "NAME")]
    safety: String,

    /// The layer to look in [default: the server's first]
    #[arg(long, value_name = "NAME")]
    layer: Option<String>,

    /// How many places are wanted
    #[arg(short, long = "count", value_name = "N", default_value_t = 5)]
    k: u32,

    #[command(flatten)]
    limits: Limits,

    /// Rank by cautious routes, which trade exposure against length, and do not depend on -k
    #[arg(long, conflicts_with_all = ["max_length", "max_stretch"])]
    cautious: bool,

    /// From 0, which gives the nearest places, to 1 [default: 0.5]
    #[arg(long, requires = "cautious")]
    caution: Option<f64>,

    /// Give turn-by-turn steps
    #[arg(long)]
    steps: bool,

    /// Print the places and their routes as GeoJSON
    #[arg(long)]
    geojson: bool,

    #[command(flatten)]
    remote: Remote,
}

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  offramp incident night 49.28,-123.12 --time 23:40")]
pub(crate) struct Incident {
    /// The safety layer
    safety: String,
    /// LAT,LON
    #[arg(allow_hyphen_values = true)]
    at: Spot,
    /// When it happened, by the local clock. A layer of some hours needs it
    #[arg(long)]
    time: Option<String>,
    /// What happened. A layer of some kinds needs it
    #[arg(long)]
    kind: Option<String>,
    /// How many incidents it counts as [default: 1]
    #[arg(long)]
    weight: Option<f64>,
    #[command(flatten)]
    remote: Remote,
}

impl Limits {
    pub(super) fn on(&self, safety: &str) -> pb::Safest {
        let length = self.max_length.map(|length| Limit::MaxLengthM(length.metres()));
        pb::Safest {
            safety: safety.to_owned(),
            limit: length.or(self.max_stretch.map(Limit::MaxStretch)),
        }
    }
}

impl Safety {
    pub(super) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::SafestNearby(nearby) => nearby.run(),
            Self::Score { safety, at, score, remote } => {
                let (road, clear, score) = (at.location(None), score.is_none(), score.unwrap_or(0));
                change::apply(
                    &remote,
                    Kind::SetSafetyScore(pb::SetSafetyScore { safety, road, score, clear }),
                )
            }
            Self::Incident(Incident { safety, at, time, kind, weight, remote }) => {
                let At::Coordinate(at) = at.0 else { anyhow::bail!("an incident is at LAT,LON") };
                let [time, kind] = [time, kind].map(Option::unwrap_or_default);
                let incidents = vec![pb::Incident { coordinate: Some(at), weight, time, kind }];
                change::apply(&remote, Kind::AddIncidents(pb::AddIncidents { safety, incidents }))
            }
        }
    }
}

impl Nearby {
    fn run(self) -> anyhow::Result<()> {
        let answer = self.remote.ask(async |client| {
            let cautious = pb::Cautious { safety: self.safety.clone(), caution: self.caution };
            let request = pb::SafestNearbyRequest {
                origin: self.at.location(None),
                layer: super::range::layer_or_first(&client, self.layer).await?,
                k: self.k,
                safest: (!self.cautious).then(|| self.limits.on(&self.safety)),
                cautious: self.cautious.then_some(cautious),
                include_steps: self.steps,
                ..Default::default()
            };
            Ok(client.safest_nearby(request).await?)
        })?;
        let found =
            answer.neighbors.iter().filter_map(|one| one.place.as_ref().zip(one.route.as_ref()));
        if self.geojson {
            return geojson::print(found.zip(1..).flat_map(|((place, way), rank)| {
                let mut features = route_output::features(way);
                features.push(geojson::place(place, json!({})));
                features.iter_mut().for_each(|feature| feature["properties"]["rank"] = json!(rank));
                features
            }));
        }
        let lines = found.zip(1..).flat_map(|((place, way), rank)| {
            let details =
                route_output::description(way).into_iter().map(|line| format!("    {line}"));
            [format!("{rank}. {}", print::place(place))].into_iter().chain(details)
        });
        let none = if self.cautious {
            "No place can be reached."
        } else {
            "No place is within the limit."
        };
        print::lines(lines.chain(answer.neighbors.is_empty().then(|| none.into())))
    }
}
