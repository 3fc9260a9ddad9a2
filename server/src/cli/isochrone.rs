//! `offramp isochrone`.

use std::time::Duration;

use offramp_map::Mm;
use offramp_proto::v1 as pb;
use serde_json::{Value, json};

use super::remote::Remote;
use super::spot::Spot;
use super::{geojson, print};

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  offramp isochrone 49.28,-123.12 --within 5min,10min,15min --geojson > areas.geojson
  offramp isochrone 49.28,-123.12 --radius 2km --to-client")]
pub(crate) struct Isochrone {
    /// LAT,LON, or ROAD@OFFSET
    #[arg(allow_hyphen_values = true)]
    at: Spot,

    /// Times, such as 5min,10min
    #[arg(long, value_name = "TIMES", value_delimiter = ',', required_unless_present = "radius")]
    #[arg(value_parser = offramp_client::QueryFlags::parse_time)]
    within: Vec<Duration>,

    /// Distances by road, such as 500m,2km
    #[arg(long, value_name = "LENGTHS", value_delimiter = ',', conflicts_with = "within")]
    radius: Vec<Mm>,

    /// Give all from which the point can be reached, and not all that can be reached from it
    #[arg(long)]
    to_client: bool,

    /// The direction in which to set off, in degrees clockwise from north
    #[arg(long, value_name = "DEGREES", allow_hyphen_values = true)]
    heading: Option<f64>,

    /// How far polygons reach from a road [default: 100m]
    #[arg(long, value_name = "LENGTH")]
    buffer: Option<Mm>,

    /// Print the polygons as GeoJSON, the largest first
    #[arg(long)]
    geojson: bool,

    /// With --geojson, print the stretches of road in place of the polygons
    #[arg(long, requires = "geojson")]
    stretches: bool,

    /// Print the whole answer as JSON
    #[arg(long, conflicts_with = "geojson")]
    json: bool,

    #[command(flatten)]
    remote: Remote,
}

impl Isochrone {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let travel = if self.to_client { pb::Travel::ToClient } else { pb::Travel::FromClient };
        let request = pb::IsochroneRequest {
            location: self.at.location(self.heading),
            durations_s: self.within.iter().map(Duration::as_secs_f64).collect(),
            distances_m: self.radius.iter().map(|radius| radius.metres()).collect(),
            travel: travel.into(),
            buffer_m: self.buffer.map(Mm::metres),
            omit_stretches: self.geojson && !self.stretches,
            omit_polygons: self.stretches,
            include_polylines: self.stretches,
            ..Default::default()
        };
        let (limits, key, shown) = match self.within.is_empty() {
            true => (request.distances_m.clone(), "distance_m", print::length as fn(f64) -> String),
            false => (request.durations_s.clone(), "duration_s", print::duration as _),
        };
        let answer = self.remote.ask(async |client| Ok(client.isochrone(request).await?))?;
        if self.json {
            return print::json("offramp.v1.IsochroneResponse", &answer);
        }
        let mut contours = Vec::from_iter(limits.into_iter().zip(&answer.contours));
        if !self.geojson {
            return print::lines(contours.into_iter().map(|(limit, it)| line(&shown(limit), it)));
        }
        // A map draws the later features on top.
        contours.sort_by(|a, b| b.0.total_cmp(&a.0));
        geojson::print(contours.into_iter().flat_map(|(limit, contour)| -> Vec<Value> {
            let stretch = |it: &pb::Stretch| {
                geojson::line(&it.polyline, json!({key: limit, "road": it.road}))
            };
            match self.stretches {
                true => contour.stretches.iter().map(stretch).collect(),
                false => vec![geojson::polygons(&contour.polygons, json!({key: limit}))],
            }
        }))
    }
}

fn line(limit: &str, pb::Contour { stretches, polygons, .. }: &pb::Contour) -> String {
    let length: u64 = stretches.iter().map(|it| u64::from(it.to_mm.abs_diff(it.from_mm))).sum();
    let holes: usize = polygons.iter().map(|it| it.rings.len().saturating_sub(1)).sum();
    let (length, count) = (print::length(length as f64 / 1000.0), polygons.len());
    format!("{limit:>12}  {length} of road, in {count} polygon(s) with {holes} hole(s)")
}
