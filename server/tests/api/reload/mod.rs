//! New files while a server serves.

mod changes;
mod clients;
#[cfg(unix)]
mod command;
mod feeds;
mod fingerprints;

use std::collections::BTreeSet;
use std::fmt::Write;
use std::path::PathBuf;

use offramp::{Files, Options, Server, Store};
use offramp_client::Client;
use offramp_map::load::Sources;
use offramp_map::read::Profile;
use offramp_map::{Coordinate, Network, RoadId, Snapper};
use offramp_proto::v1 as pb;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tempfile::TempDir;

use crate::profiles::{Point, lat_lon, node_id};
use crate::rig::{Rig, coordinate, on_wire};

/// The number of avenues, and of junctions on each.
const SIDE: i32 = 5;
const BLOCK_M: i32 = 100;
/// The first way of the file. Without it, all roads have other numbers, and two of the first avenue's are one.
pub(crate) const FIRST_STREET: Point = (100, 50);

/// Avenues from west to east, with a street between them at each block, and the files that a server reads.
///
/// An avenue is one way, and each block of a street is another. All have a node every 50 m.
pub(crate) struct Grid {
    pub(crate) folder: TempDir,
    sources: Sources,
}

impl Grid {
    pub(crate) fn new() -> Self {
        let (folder, mut sources) = (tempfile::tempdir().unwrap(), Sources::default());
        let (path, rng) = (|name| folder.path().join(name), &mut random(0));
        let mut rows = |count| {
            let row = |id| {
                let east = rng.random_range(5..(SIDE - 1) * BLOCK_M - 5);
                let at = lat_lon((east, rng.random_range(0..SIDE) * BLOCK_M + 2));
                format!("p{id},{},{}\n", at.lat, at.lon)
            };
            String::from("id,lat,lon\n") + &String::from_iter((0..count).map(row))
        };
        std::fs::write(path("fuel.csv"), rows(30)).unwrap();
        std::fs::write(path("night.csv"), rows(10)).unwrap();
        sources.map = Some(path("grid.osm"));
        sources.places.push(format!("fuel={}", path("fuel.csv").display()).parse().unwrap());
        sources.incidents.push(format!("night={}", path("night.csv").display()).parse().unwrap());
        let grid = Self { folder, sources };
        grid.draw(&[]);
        grid
    }

    /// The middle of each block of a street, but for the two outer streets.
    pub(crate) fn streets() -> impl Iterator<Item = Point> {
        let blocks = |east| (0..SIDE - 1).map(move |north| (east * BLOCK_M, north * BLOCK_M + 50));
        (1..SIDE - 1).flat_map(blocks)
    }

    /// Writes the map without the blocks of streets that have these middles.
    pub(crate) fn draw(&self, without: &[Point]) {
        let outer = [0, SIDE - 1].into_iter().flat_map(|east| {
            (0..SIDE - 1).map(move |north| (east * BLOCK_M, north * BLOCK_M + 50))
        });
        let streets = Self::streets().chain(outer).map(|middle @ (east, north)| {
            let points = [-50, 0, 50].map(|step| (east, north + step));
            Vec::from_iter(points.into_iter().filter(|_| !without.contains(&middle)))
        });
        let avenue = |north| Vec::from_iter((0..2 * SIDE - 1).map(|at| (at * 50, north * BLOCK_M)));
        let ways = Vec::from_iter(streets.chain((0..SIDE).map(avenue)));
        let mut xml = String::from("<osm>");
        for &point in BTreeSet::from_iter(ways.iter().flatten()) {
            let (id, pb::LatLon { lat, lon }) = (node_id(point), lat_lon(point));
            write!(xml, "<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'/>").unwrap();
        }
        for (id, points) in (1..).zip(ways).filter(|(_, points)| !points.is_empty()) {
            write!(xml, "<way id='{id}'>").unwrap();
            xml.extend(points.into_iter().map(|point| format!("<nd ref='{}'/>", node_id(point))));
            xml += "<tag k='highway' v='residential'/></way>";
        }
        std::fs::write(self.path("next"), xml + "</osm>").unwrap();
        std::fs::rename(self.path("next"), self.path("grid.osm")).unwrap();
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) async fn server(
        &self,
        store: Store,
        options: &Options,
        profiles: &[Profile],
    ) -> Server {
        let (sources, profiles) = (self.sources.clone(), profiles.to_vec());
        let atlases = sources.load_profiles(&profiles).unwrap();
        let mut server = Server::with_profiles(atlases, options, store).await.unwrap();
        server.reload_from(move || Ok(Files::new(sources.load_profiles(&profiles)?)));
        server
    }

    pub(crate) async fn serve(&self, store: Store) -> Rig {
        Rig::serving("127.0.0.1:0", self.server(store, &Options::default(), &[]).await).await
    }

    /// A server that takes no road number without its fingerprint.
    async fn serve_strictly(&self, profiles: &[Profile]) -> Rig {
        let mut options = Options::default();
        options.limits.require_fingerprint = true;
        Rig::serving("127.0.0.1:0", self.server(Store::in_memory(), &options, profiles).await).await
    }

    pub(crate) async fn reload(&self, rig: &Rig, without: &[Point]) -> pb::ReloadResponse {
        self.draw(without);
        rig.client().reload().await.unwrap()
    }
}

fn random(seed: u64) -> Xoshiro256PlusPlus {
    Xoshiro256PlusPlus::seed_from_u64(seed)
}

pub(crate) fn spot(point: Point) -> Option<pb::Location> {
    let pb::LatLon { lat, lon } = lat_lon(point);
    coordinate(lat, lon)
}

pub(crate) fn position(map: &Network, point: Point) -> pb::Position {
    let pb::LatLon { lat, lon } = lat_lon(point);
    let at = Coordinate::new(lat, lon).unwrap();
    on_wire(map, Snapper::new(map).snap(map, at, None, "1m".parse().unwrap()).unwrap())
}

/// The middle of each of a road's segments, which names it on any map.
fn segments(map: &Network, road: RoadId) -> Vec<Point> {
    let metres = |degrees: f64| (degrees / lat_lon((1, 0)).lon).round() as i32;
    let middles = map.line(road).windows(2).map(|ends| ends[0].toward(ends[1], 0.5));
    middles.map(|at| (metres(at.lon()), metres(at.lat()))).collect()
}

/// The segments of the roads that are closed in any direction.
pub(crate) async fn closed_segments(client: &Client) -> BTreeSet<Point> {
    let (map, roads) = (client.map().await.unwrap(), client.roads_with_closures().await.unwrap());
    let ids = roads.iter().map(|road| map.roads_by_number()[road.number as usize]);
    ids.flat_map(|road| segments(&map, road)).collect()
}

impl Rig {
    /// The sum of the metrics whose lines start so.
    pub(crate) async fn total(&self, start: &str) -> f64 {
        let (_, text) = crate::web::http(&self.address, "GET /metrics", "", "").await;
        let lines = text.lines().filter(|line| line.starts_with(start));
        lines.map(|line| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap()).sum()
    }
}
