//! `offramp zones`.

use std::collections::HashSet;
use std::path::PathBuf;

use anyhow::bail;
use offramp::zone_message;
use offramp_client::Client;
use offramp_map::{Coordinate, Mm, Shape, Zone, read};
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use offramp_proto::v1::location::At;

use super::load::apply_in_batches;
use super::print;
use super::remote::Remote;
use super::spot::Spot;

#[derive(Debug, clap::Subcommand)]
pub(crate) enum Zones {
    /// Add a zone or replace it, and make its layer if need be
    #[command(
        after_help = "Examples:\n  offramp zones put cover mast1 49.28,-123.12 --radius 2km\n  \
        offramp zones put parks p1 49.28,-123.12 49.28,-123.11 49.29,-123.11\n  \
        offramp zones put cover mast2 --radius 2km -- -33.87,151.21"
    )]
    Put {
        #[command(flatten)]
        layer: Layer,
        id: String,
        /// A circle's centre, or a polygon's corners, each as LAT,LON. Put `--` before them if a
        /// latitude is negative
        #[arg(required = true)]
        points: Vec<Spot>,
        /// A circle's radius, such as 500m
        #[arg(long, value_name = "LENGTH")]
        radius: Option<Mm>,
        /// What to call it
        #[arg(long, default_value = "", hide_default_value = true)]
        name: String,
        /// What a metre inside it costs a route that prefers it, from 0 to 1 [default: the query's]
        #[arg(long)]
        alpha: Option<f64>,
    },
    /// Remove a zone
    Remove {
        #[command(flatten)]
        layer: Layer,
        id: String,
    },
    /// Put the zones of a file, in any form and with any options that `serve --zones` takes
    Load {
        #[command(flatten)]
        layer: Layer,
        file: PathBuf,
        /// Also remove the layer's zones that are not in the file
        #[arg(long)]
        replace: bool,
    },
    /// Remove a layer and all its zones
    Drop(Layer),
    /// List a layer's zones
    List(Layer),
}

#[derive(Debug, clap::Args)]
pub(crate) struct Layer {
    /// The layer of zones
    layer: String,
    #[command(flatten)]
    remote: Remote,
}

impl Zones {
    pub(super) fn run(self) -> anyhow::Result<()> {
        match self {
            Self::Put { layer, id, points, radius, name, alpha } => {
                let mut zone = Zone::new(id, shape(&points, radius)?);
                (zone.name, zone.alpha) = (name, alpha);
                layer.apply(async |_| Ok(vec![layer.put(&zone)]))
            }
            Self::Remove { layer, id } => layer.apply(async |_| Ok(vec![layer.remove(id)])),
            Self::Load { layer, file, replace } => {
                let read = if replace { read::complete_zones } else { read::zones };
                let (zones, note) = read(&file)?;
                eprintln!("{note}");
                layer.apply(async |client| layer.load(client, &zones, replace).await)
            }
            Self::Drop(layer) => {
                let drop = pb::DropZoneLayer { layer: layer.layer.clone() };
                layer.apply(async |_| Ok(vec![Change::DropZoneLayer(drop)]))
            }
            Self::List(Layer { layer, remote }) => {
                let zones = remote.ask(async |client| Ok(client.zones(&layer).await?))?;
                print::lines(zones.iter().map(line).chain([format!("{} zones", zones.len())]))
            }
        }
    }
}

impl Layer {
    fn put(&self, zone: &Zone) -> Change {
        Change::PutZone(pb::PutZone { layer: self.layer.clone(), zone: Some(zone_message(zone)) })
    }

    fn remove(&self, id: String) -> Change {
        Change::RemoveZone(pb::RemoveZone { layer: self.layer.clone(), id })
    }

    async fn load(
        &self,
        client: &Client,
        zones: &[Zone],
        replace: bool,
    ) -> anyhow::Result<Vec<Change>> {
        let mut changes: Vec<Change> = zones.iter().map(|zone| self.put(zone)).collect();
        if replace && client.summary().await?.zone_layers.iter().any(|it| it.name == self.layer) {
            let kept: HashSet<&str> = zones.iter().map(|zone| zone.id.as_str()).collect();
            let old = client.zones(&self.layer).await?.into_iter().map(|zone| zone.id);
            changes.extend(old.filter(|id| !kept.contains(&**id)).map(|id| self.remove(id)));
        }
        Ok(changes)
    }

    fn apply(
        &self,
        changes: impl AsyncFnOnce(&Client) -> anyhow::Result<Vec<Change>>,
    ) -> anyhow::Result<()> {
        let version = (self.remote)
            .ask(async |client| apply_in_batches(&client, changes(&client).await?, None).await)?;
        print::lines([format!("applied as version {version}")])
    }
}

fn shape(points: &[Spot], radius: Option<Mm>) -> anyhow::Result<Shape> {
    let coordinate = |spot: &Spot| match spot.0 {
        At::Coordinate(at) => Ok(Coordinate::new(at.lat, at.lon)?),
        At::Position(_) => bail!("a zone's points must be LAT,LON"),
    };
    let points = points.iter().map(coordinate).collect::<anyhow::Result<Vec<_>>>()?;
    let shape = match (points.len(), radius) {
        (1, Some(radius)) => Shape::circle(points[0], radius.metres())?,
        (3.., None) => Shape::of_polygons(vec![vec![points]])?,
        _ => bail!("give one point and --radius, or three points or more"),
    };
    if shape.was_repaired() {
        eprintln!("warning: the polygon crosses itself, and is repaired");
    }
    Ok(shape)
}

fn line(zone: &pb::Zone) -> String {
    let rings = zone.polygons.iter().flat_map(|polygon| &polygon.rings);
    let shape = match zone.circle {
        Some(circle) => format!("radius {}", print::length(circle.radius_m)),
        None => format!("{} corners", rings.map(|ring| ring.points.len()).sum::<usize>()),
    };
    let named = pb::Place { id: zone.id.clone(), name: zone.name.clone(), ..Default::default() };
    let alpha = zone.alpha.map(|alpha| format!("  alpha {alpha}")).unwrap_or_default();
    format!("{shape:>16}  {}{alpha}", print::place(&named))
}
