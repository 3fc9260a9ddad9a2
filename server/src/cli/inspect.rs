//! `offramp inspect`.

use std::path::PathBuf;

use offramp_map::Mm;
use offramp_map::load::{FileKind, Sources};
use offramp_map::read::{Profile, TruckSize};

use super::print;

#[derive(Debug, clap::Args)]
#[command(after_help = "Examples:\n  offramp inspect places stations.csv --map city.osm.pbf\n  \
    offramp inspect places sites.xlsx,id-column=code,kind=depot --json")]
pub(crate) struct Inspect {
    /// What the file holds
    kind: FileKind,

    /// The file, then any options, such as `,lat-column=north` or `,kind=cafe`
    file: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    /// A map to check the file against, which shows swapped columns and places far from any road
    #[arg(long, value_name = "FILE")]
    map: Option<PathBuf>,

    /// Whose roads to take from an OpenStreetMap file: car (the default), bike, foot or truck
    #[arg(long)]
    profile: Option<Profile>,

    #[command(flatten)]
    truck: TruckSize,

    /// How far from a road a place may be
    #[arg(long, value_name = "LENGTH", default_value_t = Sources::default().snap_limit)]
    snap_limit: Mm,

    /// The metres in one unit of a .cnode map that lies on a plane. Without it, one
    #[arg(long, value_name = "METRES")]
    map_unit: Option<f64>,
}

impl Inspect {
    pub(super) fn run(self) -> anyhow::Result<()> {
        let mut sources = Sources::default();
        (sources.map, sources.profile, sources.truck) = (self.map, self.profile, self.truck);
        (sources.snap_limit, sources.map_unit) = (self.snap_limit, self.map_unit);
        let report = sources.inspect(self.kind, &self.file)?;
        print::lines([if self.json { report.to_json() } else { format!("{report:#}") }])
    }
}
