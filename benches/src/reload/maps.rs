//! A map as a table of roads, and the same with a few of them gone, which renumbers the rest.
//!
//! A road is named here by its row in the old table, which is its old number.

use std::cmp::Reverse;
use std::collections::{BTreeSet, BinaryHeap, HashMap};
use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, ensure};
use offramp_map::load::Sources;
use offramp_map::{Coordinate, Direction, JunctionId, Mm, Network, Position, RoadId, Snapper};
use offramp_proto::v1 as pb;
use rand::RngExt;

use crate::harness::seeded::Random;

pub(super) const OLD: usize = 0;
pub(super) const NEW: usize = 1;
pub(super) const FILE: &str = "roads.csv";
/// One road in so many is closed and reopened, and holds no place and no client at the end.
const CLOSABLE: u32 = 7;
/// One in so many has gone from the new map, the first among them. All of those are closable.
const GONE: u32 = 50 * CLOSABLE;
/// A fix in the middle of a road of this length is not taken for a neighbour's.
const LONG: Mm = Mm(60_000);

#[derive(Clone)]
pub(super) struct Maps {
    tables: Arc<[String; 2]>,
    pub(super) networks: [Arc<Network>; 2],
    lasting: Arc<[u32]>,
}

impl Maps {
    pub(super) fn of(source: &Network) -> Result<Self> {
        let mut tables =
            [(); 2].map(|()| "source,target,length_m,oneway,speed_kmh,geometry\n".to_owned());
        for (row, &id) in (0..).zip(source.roads_by_number()) {
            let road = source.road(id);
            let points = source.line(id).iter().map(|at| format!("{} {}", at.lon(), at.lat()));
            let (line, metres, kmh) =
                (Vec::from_iter(points).join(", "), road.length.metres(), road.speed.kmh());
            let (from, to, oneway) = (road.from.0, road.to.0, road.oneway);
            for table in &mut tables[..if row % GONE == 0 { 1 } else { 2 }] {
                writeln!(table, "{from},{to},{metres},{oneway},{kmh},\"LINESTRING ({line})\"")?;
            }
        }
        let folder = tempfile::tempdir()?;
        let load = |table: &str| {
            let mut sources = Sources::default();
            std::fs::write(sources.map.insert(folder.path().join(FILE)), table)?;
            anyhow::Ok(Arc::new(sources.load()?.network))
        };
        let networks @ [old, new] = &[load(&tables[OLD])?, load(&tables[NEW])?];
        ensure!(
            old.road_count() == source.road_count(),
            "the map has roads that a table cannot hold"
        );
        // A fix beside the main network snaps to that.
        let snapper = Snapper::new(new);
        let is_main =
            |number| snapper.main_component(new.roads_by_number()[number as usize]).is_some();
        let is_lasting = |&row: &u32| {
            let id = old.roads_by_number()[row as usize];
            row % CLOSABLE != 0
                && old.road(id).length >= LONG
                && old.twins(id).next().is_none()
                && Self::number(NEW, row).is_some_and(is_main)
        };
        let lasting = Arc::from_iter((0..old.road_count() as u32).filter(is_lasting));
        ensure!(old.road_count() > 100 && !lasting.is_empty(), "the map is too small");
        Ok(Self { tables: Arc::new(tables), networks: networks.clone(), lasting })
    }

    /// Puts one of them where the servers read it.
    pub(super) fn install(&self, folder: &Path, which: usize) -> Result<()> {
        std::fs::write(folder.join("next.csv"), &self.tables[which])?;
        Ok(std::fs::rename(folder.join("next.csv"), folder.join(FILE))?)
    }

    pub(super) fn number(which: usize, row: u32) -> Option<u32> {
        match which {
            OLD => Some(row),
            _ => (!row.is_multiple_of(GONE)).then(|| row - row / GONE - 1),
        }
    }

    /// A long road that is on both maps, in the main network, and never closed.
    pub(super) fn lasting_road(&self, rng: &mut Random) -> u32 {
        self.lasting[rng.random_range(0..self.lasting.len())]
    }

    pub(super) fn is_lasting(&self, row: u32) -> bool {
        self.lasting.binary_search(&row).is_ok()
    }

    /// One of the first thousand.
    pub(super) fn closable_road(&self, rng: &mut Random) -> u32 {
        rng.random_range(0..(self.networks[OLD].road_count() as u32 / CLOSABLE).min(1_000))
            * CLOSABLE
    }

    /// On the old map.
    pub(super) fn middle(&self, row: u32) -> Position {
        let road = self.networks[OLD].roads_by_number()[row as usize];
        Position { road, offset: Mm(self.networks[OLD].road(road).length.0 / 2) }
    }

    pub(super) fn coordinate(&self, row: u32) -> Coordinate {
        self.networks[OLD].coordinate_at(self.middle(row))
    }

    pub(super) fn location(&self, row: u32) -> Option<pb::Location> {
        let at = self.coordinate(row);
        let at = pb::location::At::Coordinate(pb::LatLon { lat: at.lat(), lon: at.lon() });
        Some(pb::Location { at: Some(at), heading_deg: None })
    }
}

/// Distances by Dijkstra's algorithm on the new map, with none of the engine's code.
pub(super) struct BruteForce<'a> {
    network: &'a Network,
    snapper: Snapper,
    /// By their new numbers.
    closed: &'a BTreeSet<u32>,
    places: HashMap<RoadId, Vec<(&'a str, u32)>>,
}

impl<'a> BruteForce<'a> {
    pub(super) fn new(maps: &'a Maps, closed: &'a BTreeSet<u32>, all: &'a [pb::Place]) -> Self {
        let (network, mut places) = (&*maps.networks[NEW], HashMap::<_, Vec<_>>::new());
        for (place, at) in all.iter().filter_map(|place| Some((place, place.position?))) {
            let road = network.roads_by_number()[at.road as usize];
            places.entry(road).or_default().push((&*place.id, at.offset_mm));
        }
        Self { network, snapper: Snapper::new(network), closed, places }
    }

    /// The millimetres to each place within a limit.
    pub(super) fn distances(&self, from: pb::Position, limit: u32) -> HashMap<&'a str, u32> {
        let (mut found, mut settled) = (HashMap::new(), BTreeSet::<JunctionId>::new());
        let mut queue = BinaryHeap::new();
        let mut drive = |queue: &mut BinaryHeap<_>,
                         id: RoadId,
                         way,
                         (offset, so_far): (u32, u32)| {
            let ahead = |to: u32| match way {
                Direction::Forward => to.checked_sub(offset),
                Direction::Backward => offset.checked_sub(to),
            };
            for &(place, at) in self.places.get(&id).into_iter().flatten() {
                if let Some(mm) = ahead(at).map(|mm| mm + so_far).filter(|&mm| mm <= limit) {
                    found.entry(place).and_modify(|it: &mut u32| *it = mm.min(*it)).or_insert(mm);
                }
            }
            let road = self.network.road(id);
            let end = if way == Direction::Forward { road.length.0 } else { 0 };
            queue.push(Reverse((so_far + end.abs_diff(offset), road.end(way))));
        };
        let start = self.network.roads_by_number()[from.road as usize];
        for &way in self.network.road(start).directions() {
            drive(&mut queue, start, way, (from.offset_mm, 0));
        }
        while let Some(Reverse((mm, junction))) = queue.pop().filter(|it| it.0.0 <= limit) {
            let links = self.network.outgoing(junction).iter();
            let open =
                links.filter(|link| !self.closed.contains(&self.network.number(link.road()).0));
            if settled.insert(junction) {
                open.for_each(|it| {
                    drive(&mut queue, it.road(), it.direction(), (it.stretch().from.0, mm))
                });
            }
        }
        found
    }

    /// The places on a position's own road that are no farther from it than a limit, in either direction.
    pub(super) fn beside(&self, at: pb::Position, limit: u32) -> BTreeSet<&'a str> {
        let places = self.places.get(&self.network.roads_by_number()[at.road as usize]);
        let near = places.into_iter().flatten().filter(|it| it.1.abs_diff(at.offset_mm) <= limit);
        near.map(|&(place, _)| place).collect()
    }

    /// Whether a route to a coordinate may end at another: the same, or one nearby if its road is
    /// cut off from most others.
    pub(super) fn may_end(&self, asked: Coordinate, end: Coordinate) -> bool {
        let Self { network, snapper, .. } = self;
        snapper.snap(network, asked, None, Mm::MAX).is_ok_and(|at| {
            let is_cut_off = snapper.main_component(at.road).is_none();
            end.metres_to(asked) < if is_cut_off { 100.0 } else { 1.0 }
        })
    }

    /// Whether a route is one of this map, and enters no closed road.
    pub(super) fn allows(&self, route: &[pb::Stretch]) -> bool {
        let at =
            |road, offset| self.network.position(offramp_map::RoadNumber(road), Mm(offset)).ok();
        route.windows(2).all(|pair| {
            let ends = at(pair[0].road, pair[0].to_mm).zip(at(pair[1].road, pair[1].from_mm));
            ends.is_some_and(|(one, other)| self.network.is_same_spot(one, other))
                && !self.closed.contains(&pair[1].road)
        })
    }
}
