//! Several profiles in one server.

mod cases;
mod command;
mod feeds;
mod properties;

use std::fmt::Write;

use offramp::{Options, Server, Store};
use offramp_client::Client;
use offramp_map::load::Sources;
use offramp_map::read::Profile;
use offramp_proto::v1 as pb;
use offramp_proto::v1::change::Change;
use tempfile::TempDir;

use crate::rig::{Rig, coordinate};

const METRES_PER_DEGREE: f64 = 111_195.08;

/// A point in metres east and north.
pub(crate) type Point = (i32, i32);

pub(crate) fn lat_lon((east, north): Point) -> pb::LatLon {
    let degrees = |metres| f64::from(metres) / METRES_PER_DEGREE;
    pb::LatLon { lat: degrees(north), lon: degrees(east) }
}

pub(crate) fn node_id((east, north): Point) -> i64 {
    i64::from(east + 10_000) * 100_000 + i64::from(north)
}

fn spot(point: Point) -> Option<pb::Location> {
    let pb::LatLon { lat, lon } = lat_lon(point);
    coordinate(lat, lon)
}

pub(crate) fn closure(point: Point, closed: bool) -> Change {
    Change::SetClosed(pb::SetClosed { road: spot(point), closed })
}

/// An OpenStreetMap file and a store, in a folder.
pub(crate) struct Town {
    folder: TempDir,
    sources: Sources,
}

impl Town {
    /// Ways are numbered from 1, and their tags are as in `highway=primary,oneway=yes`. There is a fuel
    /// station at each of `fuel`.
    pub(crate) fn new(ways: &[(&str, Vec<Point>)], fuel: &[Point]) -> Self {
        let node = |id: i64, point, tags: &str| {
            let pb::LatLon { lat, lon } = lat_lon(point);
            format!("<node id='{id}' lat='{lat:.7}' lon='{lon:.7}'>{tags}</node>")
        };
        let mut xml = String::from("<osm>");
        for (way, (tags, points)) in (1..).zip(ways) {
            xml.extend(points.iter().map(|&point| node(node_id(point), point, "")));
            write!(xml, "<way id='{way}'>").unwrap();
            xml.extend(points.iter().map(|&point| format!("<nd ref='{}'/>", node_id(point))));
            let tags = tags.split(',').filter_map(|tag| tag.split_once('='));
            xml.extend(tags.map(|(key, value)| format!("<tag k='{key}' v='{value}'/>")));
            xml += "</way>";
        }
        xml.extend((1..).zip(fuel).map(|(id, &at)| node(id, at, "<tag k='amenity' v='fuel'/>")));
        let (folder, mut sources) = (tempfile::tempdir().unwrap(), Sources::default());
        let map = folder.path().join("town.osm");
        std::fs::write(&map, xml + "</osm>").unwrap();
        sources.map = Some(map);
        sources.places.push("fuel=osm:amenity=fuel".parse().unwrap());
        Self { folder, sources }
    }

    /// Way 1 is a street, which is one road for a car and two for a walker. Way 2 is a footway 6 m north
    /// of it, way 3 joins their middles, way 4 is a detour for all, and way 5 a motorway.
    fn high_street() -> Self {
        let ways = [
            ("highway=residential,maxspeed=30", vec![(0, 0), (200, 0), (400, 0)]),
            ("highway=footway,bicycle=no", vec![(0, 0), (10, 6), (200, 6), (390, 6), (400, 0)]),
            ("highway=footway,bicycle=no", vec![(200, 0), (200, 6)]),
            ("highway=residential", vec![(0, 0), (0, -300), (400, -300), (400, 0)]),
            ("highway=motorway", vec![(400, 0), (2000, 0)]),
        ];
        Self::new(&ways, &[(300, 7)])
    }

    fn file(&self, name: &str, text: &str) -> String {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path.display().to_string()
    }

    pub(crate) async fn serve(&self, profiles: &[Profile]) -> Rig {
        let atlases = self.sources.load_profiles(profiles).unwrap();
        let store = Store::in_folder(&self.folder.path().join("store")).unwrap();
        let server = Server::with_profiles(atlases, &Options::default(), store).await;
        Rig::serving("127.0.0.1:0", server.unwrap()).await
    }
}

impl Rig {
    fn client_for(&self, profile: Profile) -> Client {
        self.client().profile(profile.name())
    }
}
