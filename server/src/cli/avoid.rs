//! The flags for what a route keeps off.

use std::path::PathBuf;

use offramp::zone_message;
use offramp_map::{Mm, read};
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;

use super::spot::Spot;

#[derive(Debug, clap::Args)]
#[command(next_help_heading = "Avoiding")]
pub(super) struct Avoiding {
    #[command(flatten)]
    kinds: AvoidedKinds,

    /// Keep out of the zones of one of the server's layers. Repeatable
    #[arg(long, value_name = "LAYER")]
    avoid_zones: Vec<String>,

    /// Keep out of a circle, such as 49.28,-123.12,500m. Repeatable
    #[arg(long, value_name = "LAT,LON,RADIUS", allow_hyphen_values = true, value_parser = circle)]
    avoid_circle: Vec<pb::zone::Circle>,

    /// Keep out of the zones of a file, in any form that `serve --zones` takes. Repeatable
    #[arg(long, value_name = "FILE")]
    avoid_file: Vec<PathBuf>,
}

#[derive(Debug, clap::Args)]
pub(super) struct AvoidedKinds {
    /// Kinds of road to keep off, with commas between them
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    avoid: Vec<Kind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
enum Kind {
    Tolls,
    Ferries,
    Motorways,
}

impl AvoidedKinds {
    pub(super) fn message(&self) -> pb::Avoid {
        let [tolls, ferries, motorways] =
            [Kind::Tolls, Kind::Ferries, Kind::Motorways].map(|kind| self.avoid.contains(&kind));
        pb::Avoid { tolls, ferries, motorways, ..Default::default() }
    }
}

impl Avoiding {
    pub(super) fn message(&self) -> anyhow::Result<Option<pb::Avoid>> {
        let circles = self.avoid_circle.iter();
        let mut zones =
            Vec::from_iter(circles.map(|&it| pb::Zone { circle: Some(it), ..Default::default() }));
        for file in &self.avoid_file {
            let (more, note) = read::zones(file)?;
            eprintln!("{note}");
            zones.extend(more.iter().map(zone_message));
        }
        let avoid =
            pb::Avoid { zone_layers: self.avoid_zones.clone(), zones, ..self.kinds.message() };
        Ok(Some(avoid).filter(|avoid| *avoid != pb::Avoid::default()))
    }
}

fn circle(text: &str) -> Result<pb::zone::Circle, String> {
    let form = || "expected LAT,LON,RADIUS such as 49.28,-123.12,500m".to_owned();
    let (centre, radius) =
        text.rsplit_once(',').filter(|it| it.0.contains(',')).ok_or_else(form)?;
    let Spot(At::Coordinate(centre)) = centre.parse()? else { return Err(form()) };
    let radius = radius.parse::<Mm>().map_err(|cause| cause.to_string())?;
    Ok(pb::zone::Circle { centre: Some(centre), radius_m: radius.metres() })
}
