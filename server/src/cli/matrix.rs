//! `offramp matrix`.

use std::path::Path;

use anyhow::Context;
use offramp_map::read;
use offramp_proto::v1 as pb;
use offramp_proto::v1::location::At;

use super::avoid::AvoidedKinds;
use super::print;
use super::remote::Remote;
use super::spot::Spot;

/// So many of the points that are off the map are named.
const EXAMPLES: usize = 5;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:
  offramp matrix stops.csv > matrix.csv
  offramp matrix --from 49.28,-123.12 --to customers.geojson --avoid tolls")]
pub(crate) struct Matrix {
    /// The sources, in any form and with any options that `serve --places` takes
    #[arg(required_unless_present = "from")]
    file: Option<String>,

    /// More sources: LAT,LON, ROAD@OFFSET or a file. May be repeated
    #[arg(long, value_name = "POINTS", allow_hyphen_values = true)]
    from: Vec<String>,

    /// The targets, in the same forms. May be repeated [default: the sources]
    #[arg(long, value_name = "POINTS", allow_hyphen_values = true)]
    to: Vec<String>,

    #[command(flatten)]
    avoided: AvoidedKinds,

    /// Print the whole answer as JSON, and not a line of CSV for each cell
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    remote: Remote,
}

/// A place's id or a point as it was typed, and where that is.
type NamedPoint = (String, pb::Location);

impl Matrix {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let sources = points(self.file.iter().chain(&self.from))?;
        let targets = if self.to.is_empty() { sources.clone() } else { points(&self.to)? };
        let locations = |all: &[NamedPoint]| all.iter().map(|point| point.1).collect();
        let request = pb::MatrixRequest {
            sources: locations(&sources),
            targets: locations(&targets),
            avoid: Some(self.avoided.message()),
            ..Default::default()
        };
        let answer = self.remote.ask(async |client| Ok(client.matrix(request).await?))?;
        warn_of_strays("sources", &sources, &answer.sources);
        warn_of_strays("targets", &targets, &answer.targets);
        if self.json {
            return print::json("offramp.v1.MatrixResponse", &answer);
        }
        let [sources, targets] = [sources, targets]
            .map(|all| Vec::from_iter(all.iter().map(|it| print::csv_cell(&it.0))));
        let lines = answer.rows.iter().zip(&sources).flat_map(|(row, from)| {
            let cells = targets.iter().zip(row.durations_s.iter().zip(&row.distances_m));
            cells.map(move |(to, (&seconds, metres))| match seconds < 0.0 {
                true => format!("{from},{to},,"),
                false => format!("{from},{to},{seconds},{metres}"),
            })
        });
        print::lines(["from,to,duration_s,distance_m".to_owned()].into_iter().chain(lines))
    }
}

fn points<'a>(given: impl IntoIterator<Item = &'a String>) -> anyhow::Result<Vec<NamedPoint>> {
    let mut all = Vec::new();
    for text in given {
        let is_point = text.contains([',', '@'])
            && !text.contains(|it: char| it.is_alphabetic() && it != 'k' && it != 'm');
        match text.parse::<Spot>() {
            Ok(spot) => all.extend(spot.location(None).map(|at| (text.clone(), at))),
            Err(cause) if is_point => {
                return Err(anyhow::Error::msg(cause)).context(print::text(text));
            }
            Err(_) => {
                let (places, note) = read::points(Path::new(text))?;
                eprintln!("{note}");
                for place in places {
                    let at =
                        pb::LatLon { lat: place.coordinate.lat(), lon: place.coordinate.lon() };
                    all.extend(Spot(At::Coordinate(at)).location(None).map(|at| (place.id, at)));
                }
            }
        }
    }
    Ok(all)
}

fn warn_of_strays(side: &str, points: &[NamedPoint], snaps: &[pb::Snap]) {
    let strays = points.iter().zip(snaps).filter(|(_, snap)| snap.position.is_none());
    let names = Vec::from_iter(strays.map(|((name, _), _)| print::text(name)));
    if !names.is_empty() {
        let (count, all, examples) =
            (names.len(), points.len(), names[..names.len().min(EXAMPLES)].join("; "));
        eprintln!(
            "warning: {count} of {all} {side} are near no road, and have no routes: {examples}"
        );
    }
}
