//! `offramp match`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Context;
use offramp_map::Heading;
use offramp_map::read::{self, TracePoint};
use offramp_proto::v1 as pb;
use serde_json::json;

use super::remote::Remote;
use super::route_output::{features, legs};
use super::{geojson, print};

#[derive(Debug, clap::Args)]
#[command(after_help = "Example:\n  offramp match ride.gpx --geojson > ride.geojson")]
pub(crate) struct MatchTrace {
    /// Recorded trips: GPX, NMEA, a table, or any other form that the simulator's --trace takes
    file: PathBuf,

    /// Split a trip wherever two fixes are farther apart in time [default: only where no route fits]
    #[arg(long, value_name = "TIME", value_parser = humantime::parse_duration)]
    max_gap: Option<Duration>,

    /// Give turn-by-turn steps
    #[arg(long)]
    steps: bool,

    /// Print the routes as GeoJSON
    #[arg(long)]
    geojson: bool,

    /// Print each trip's whole answer as a line of JSON
    #[arg(long, conflicts_with = "geojson")]
    json: bool,

    #[command(flatten)]
    remote: Remote,
}

impl MatchTrace {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let file = read::trace(&self.file)?;
        eprintln!("{}", file.note);
        let answers = self.remote.ask(async |client| {
            let mut answers = Vec::new();
            for (trip, number) in file.trips.iter().zip(1..) {
                let request = pb::MatchTraceRequest {
                    fixes: trip.iter().map(fix).collect(),
                    include_steps: self.steps,
                    max_gap_s: self.max_gap.map(|gap| gap.as_secs_f64()),
                    ..Default::default()
                };
                answers.push(match trip.len() {
                    1 => pb::MatchTraceResponse::default(),
                    _ => client
                        .match_trace(request)
                        .await
                        .with_context(|| format!("trip {number}"))?,
                });
            }
            Ok(answers)
        })?;
        anyhow::ensure!(
            answers.iter().any(|answer| !answer.matchings.is_empty()),
            "no route fits any part of the trace; is it on this map, with latitude and longitude the right way round?"
        );
        if self.json {
            return answers
                .iter()
                .try_for_each(|it| print::json("offramp.v1.MatchTraceResponse", it));
        }
        let (mut all, mut lines) = (Vec::new(), Vec::new());
        for ((answer, trip), number) in answers.into_iter().zip(&file.trips).zip(1..) {
            let matched: usize = answer.matchings.iter().map(|it| it.fixes.len()).sum();
            let routes = answer.matchings.len();
            lines.push(format!(
                "trip {number}: {matched} of {} fixes, on {routes} route(s)",
                trip.len()
            ));
            for pb::Matching { route, fixes, confidence } in answer.matchings {
                let route = route.unwrap_or_default();
                let [first, last] =
                    [fixes.first(), fixes.last()].map(|it| it.map_or(0, |it| it.index + 1));
                let (length, roads) = (print::length(route.length_m), route.stretches.len());
                lines.push(format!(
                    "  fixes {first} to {last}: {length}, {roads} roads, confidence {confidence:.2}"
                ));
                lines.extend(legs(&route));
                let mut own = features(&route);
                own[0]["properties"] = json!({
                    "length_m": route.length_m, "confidence": confidence, "first_fix": first, "last_fix": last,
                });
                own.iter_mut().for_each(|feature| feature["properties"]["trip"] = json!(number));
                all.extend(own);
            }
        }
        if self.geojson { geojson::print(all) } else { print::lines(lines) }
    }
}

fn fix(&TracePoint { coordinate, time, heading, accuracy_m, .. }: &TracePoint) -> pb::TraceFix {
    pb::TraceFix {
        coordinate: Some(pb::LatLon { lat: coordinate.lat(), lon: coordinate.lon() }),
        time_s: Some(time.as_secs_f64()),
        heading_deg: heading.map(Heading::degrees),
        accuracy_m,
    }
}
