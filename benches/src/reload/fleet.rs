//! The moving clients. None of their apps knows of the reload: all go on with the old map.
//!
//! Six in ten watch a range on positions, three on fixes, and one follows a route whose ends are positions.

use std::collections::BTreeSet;
use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Result, bail, ensure};
use offramp_client::{Fix, Follower, Freshness, Guidance, Query, Tracker, Watch};
use offramp_map::{Coordinate, Direction, Mm, Network, Position, Stretch, polyline};
use offramp_proto::v1 as pb;
use rand::RngExt;
use tokio::time::{MissedTickBehavior, interval, sleep};
use tonic::Code;

use super::maps::{BruteForce, Maps, NEW, OLD};
use super::writer::Record;
use super::{LAYER, RADIUS_M};
use crate::harness::Row;
use crate::harness::seeded::Random;
use crate::harness::server::ServerProcess;
use crate::harness::wire::{location, on_wire};

const CLIENTS_A_CONNECTION: u32 = 100;
/// Each client moves once a second, in one of so many groups.
const GROUPS: usize = 20;
/// 50 km/h.
const STEP: Mm = Mm(13_889);
/// A place that is this near the radius may be on either side of it, for a client that is matched to a road.
const FIX_TOLERANCE_MM: u32 = 10_000;
/// The same for a position, which is asked about by its coordinate until the new map has been fetched.
const POSITION_TOLERANCE_MM: u32 = 50;
/// For the last answers and pushes to arrive.
const SETTLING: Duration = Duration::from_secs(30);

pub(super) struct Fleet {
    vehicles: Vec<Vehicle>,
    /// Each time for which a client was found with no stream, to the second.
    outages: Vec<Duration>,
    /// The most that had none at once.
    most_away: usize,
}

struct Vehicle {
    app: App,
    seconds: u64,
    away_s: u64,
}

enum App {
    Range { watch: Watch, has_fixes: bool, on: Stretch, along: Mm },
    Route { guidance: Guidance, destination: u32 },
}

impl Fleet {
    /// Returns once each has had its first answer.
    pub(super) async fn start(
        maps: &Maps,
        servers: &[ServerProcess],
        count: u32,
        rng: &mut Random,
    ) -> Result<Self> {
        let (old, mut vehicles) = (&maps.networks[OLD], Vec::<Vehicle>::new());
        for (first, server) in
            (0..count).step_by(CLIENTS_A_CONNECTION as usize).zip(servers.iter().cycle())
        {
            let client = server.connect().await?;
            let fetched = client.map().await?;
            ensure!(fetched.fingerprint() == old.fingerprint(), "the server has another map");
            for number in first..count.min(first + CLIENTS_A_CONNECTION) {
                let [start, destination] = [(); 2].map(|()| maps.lasting_road(rng));
                let (at, query) = (maps.middle(start), Query::new(LAYER, RADIUS_M));
                let range = |tracker, has_fixes| {
                    let on = old.whole(at.road, Direction::Forward);
                    App::Range { watch: client.watch(tracker), has_fixes, on, along: at.offset }
                };
                let app = match number % 10 {
                    0..6 => range(Tracker::with_map(query, Arc::clone(&fetched)), false),
                    6..9 => range(Tracker::new(query), true),
                    _ => {
                        let (origin, end) =
                            (location(old, at), location(old, maps.middle(destination)));
                        let trip =
                            pb::RouteRequest { origin, destination: end, ..Default::default() };
                        App::Route { guidance: client.follow(Follower::new(trip)), destination }
                    }
                };
                let mut vehicle = Vehicle { app, seconds: 0, away_s: 0 };
                vehicle.step(old, rng);
                vehicles.push(vehicle);
            }
            while vehicles[first as usize..].iter().any(|it| it.freshness() == Freshness::Waiting) {
                sleep(Duration::from_millis(5)).await;
            }
        }
        Ok(Self { vehicles, outages: Vec::new(), most_away: 0 })
    }

    /// It ends only if a client is refused.
    pub(super) async fn drive(&mut self, maps: &Maps, rng: &mut Random) -> Result<Infallible> {
        let (mut beat, mut group) = (interval(Duration::from_secs(1) / GROUPS as u32), 0);
        beat.set_missed_tick_behavior(MissedTickBehavior::Delay);
        loop {
            beat.tick().await;
            for vehicle in self.vehicles.iter_mut().skip(group).step_by(GROUPS) {
                match vehicle.freshness() {
                    Freshness::Refused(problem) if problem.code != Code::NotFound as i32 => {
                        bail!("a client was refused: {}", problem.message)
                    }
                    Freshness::Disconnected => vehicle.away_s += 1,
                    _ if vehicle.away_s == 0 => {}
                    _ => {
                        self.outages.push(Duration::from_secs(std::mem::take(&mut vehicle.away_s)))
                    }
                }
                vehicle.step(&maps.networks[OLD], rng);
            }
            self.most_away =
                self.vehicles.iter().filter(|it| it.away_s > 0).count().max(self.most_away);
            group = (group + 1) % GROUPS;
        }
    }

    /// Parks each client, and checks what it shows then.
    pub(super) async fn verify(
        mut self,
        maps: &Maps,
        record: &Record,
        places: &[pb::Place],
    ) -> Result<Vec<Row>> {
        let (closed, rng) = (record.closed(), &mut crate::harness::seeded::random());
        let truth = BruteForce::new(maps, &closed, places);
        let mut moving = Vec::from_iter(&mut self.vehicles);
        while !moving.is_empty() {
            moving.retain_mut(|vehicle| !vehicle.park(maps, rng));
            sleep(Duration::from_millis(100)).await;
        }
        let (started, mut unchecked) = (Instant::now(), Vec::from_iter(&mut self.vehicles));
        let mut unsettled = None;
        loop {
            sleep(Duration::from_secs(1)).await;
            unchecked.retain(|vehicle| vehicle.fault(maps, &truth).is_some());
            let Some(fault) = unchecked.first().and_then(|it| it.fault(maps, &truth)) else {
                break;
            };
            let count = unchecked.len();
            ensure!(started.elapsed() < SETTLING, "{count} clients end wrong, such as {fault}");
            // A matcher may take a few fixes to believe that its vehicle has stopped or turned round.
            if started.elapsed() > SETTLING / 3 {
                unsettled.get_or_insert(count);
                for vehicle in &mut unchecked {
                    vehicle.seconds += 1;
                    vehicle.tell(&maps.networks[OLD]);
                }
            }
        }
        let no_route =
            self.vehicles.iter().filter(|it| matches!(it.freshness(), Freshness::Refused(_)));
        Ok(vec![
            Row::figure("clients that end right", self.vehicles.len() as f64),
            Row::figure("of them only after further fixes", unsettled.unwrap_or(0) as f64),
            Row::figure("of them followers with no route", no_route.count() as f64),
            Row::figure("most clients with no stream at once", self.most_away as f64),
            Row::of_times("seen with no stream", self.outages),
        ])
    }
}

impl Vehicle {
    fn freshness(&self) -> Freshness {
        match &self.app {
            App::Range { watch, .. } => watch.view().freshness,
            App::Route { guidance, .. } => guidance.view().freshness,
        }
    }

    /// A watcher turns at random, and a follower keeps to its route.
    fn step(&mut self, old: &Network, rng: &mut Random) {
        self.seconds += 1;
        match &mut self.app {
            App::Range { on, along, .. } => {
                *along += STEP;
                while *along > on.length() {
                    let links = old.outgoing(old.road(on.road).end(on.direction()));
                    let is_kept = |link: &&offramp_map::Link| {
                        Maps::number(NEW, old.number(link.road()).0).is_some()
                    };
                    let mut ways = Vec::from_iter(links.iter().filter(is_kept));
                    if ways.iter().any(|link| link.road() != on.road) {
                        ways.retain(|link| link.road() != on.road);
                    }
                    if ways.is_empty() {
                        *along = on.length();
                    } else {
                        *along = *along - on.length();
                        *on = ways[rng.random_range(0..ways.len())].stretch();
                    }
                }
                self.tell(old);
            }
            App::Route { guidance, .. } => {
                let view = guidance.view();
                if let Some((route, along_m)) = view.route.zip(view.along_m)
                    && let Some((at, heading)) = point_along(&route, along_m + STEP.metres())
                {
                    guidance.observe(fix(at, heading, self.seconds));
                }
            }
        }
    }

    fn tell(&self, old: &Network) {
        let App::Range { watch, has_fixes, on, along } = &self.app else { return };
        let at = on.at(*along);
        match has_fixes {
            true => watch.observe(fix(
                old.coordinate_at(at),
                old.heading_at(at, on.direction()).degrees(),
                self.seconds,
            )),
            false => watch.move_to(on_wire(old, at)),
        }
    }

    /// Drives on toward the middle of a road that is never closed, and says whether it is there. One that
    /// finds none for a minute is set down on one.
    fn park(&mut self, maps: &Maps, rng: &mut Random) -> bool {
        let old = &maps.networks[OLD];
        let App::Range { on, along, .. } = &mut self.app else { return true };
        self.away_s += 1;
        if self.away_s > 60 {
            let at = maps.middle(maps.lasting_road(rng));
            (*on, *along, self.seconds) =
                (old.whole(at.road, Direction::Forward), at.offset, self.seconds + 3_600);
        }
        let is_there =
            maps.is_lasting(old.number(on.road).0) && along.0.abs_diff(on.length().0 / 2) <= STEP.0;
        if is_there {
            self.tell(old)
        } else {
            self.step(old, rng)
        }
        is_there
    }

    /// What is wrong with what it shows, if anything.
    fn fault(&self, maps: &Maps, truth: &BruteForce<'_>) -> Option<String> {
        match &self.app {
            App::Range { watch, has_fixes, on, along } => {
                let (Position { road, offset }, view) = (on.at(*along), watch.view());
                let row = maps.networks[OLD].number(road).0;
                let Some(road) = Maps::number(NEW, row) else {
                    return Some(format!("a watcher on road {row}, which has gone"));
                };
                let tolerance = if *has_fixes { FIX_TOLERANCE_MM } else { POSITION_TOLERANCE_MM };
                let radius = (RADIUS_M * 1_000.0) as u32;
                let here = pb::Position { road, offset_mm: offset.0 };
                let near = truth.distances(here, radius + tolerance);
                let shown = BTreeSet::from_iter(view.places.iter().map(|place| &*place.id));
                // On a one-way road, a place drops out as soon as the client is matched past it.
                let beside = truth.beside(here, tolerance);
                let is_extra = |&id: &&&str| !near.contains_key(id) && !beside.contains(id);
                let extra = Vec::from_iter(shown.iter().filter(is_extra));
                let is_due = |&(id, &mm): &(&&str, &u32)| {
                    mm + tolerance <= radius && !beside.contains(id) && !shown.contains(id)
                };
                let missing = Vec::from_iter(near.iter().filter(is_due));
                (view.freshness != Freshness::Fresh || extra.len() + missing.len() > 0).then(|| {
                    format!(
                        "a watcher (fixes: {has_fixes}) at {offset} on road {row}, which is {:?} with {extra:?} \
                         and without {missing:?}",
                        view.freshness
                    )
                })
            }
            App::Route { guidance, destination } => {
                let view = guidance.view();
                let is_right = match (&view.freshness, view.route) {
                    (Freshness::Fresh, Some(route)) => {
                        let end = route.destination.and_then(|it| it.coordinate);
                        let end = end.and_then(|at| Coordinate::new(at.lat, at.lon).ok());
                        truth.allows(ahead(&route, view.along_m.unwrap_or_default()))
                            && end.is_some_and(|end| {
                                truth.may_end(maps.coordinate(*destination), end)
                            })
                    }
                    (Freshness::Refused(problem), _) => problem.code == Code::NotFound as i32,
                    _ => false,
                };
                (!is_right).then(|| {
                    format!("a follower to road {destination}, which is {:?}", view.freshness)
                })
            }
        }
    }
}

fn fix(at: Coordinate, heading_deg: f64, seconds: u64) -> Fix {
    Fix::new(at.lat(), at.lon(), Duration::from_secs(seconds)).heading(heading_deg).accuracy(2.0)
}

/// With the heading there. It is `None` past the end.
fn point_along(route: &pb::Route, mut metres: f64) -> Option<(Coordinate, f64)> {
    polyline::decode(&route.polyline)?.windows(2).find_map(|ends| {
        let length = ends[0].metres_to(ends[1]);
        metres -= length;
        (metres < 0.0).then(|| {
            (ends[0].toward(ends[1], 1.0 + metres / length), ends[0].heading_to(ends[1]).degrees())
        })
    })
}

/// From the stretch that a vehicle is on.
fn ahead(route: &pb::Route, along_m: f64) -> &[pb::Stretch] {
    let mut end = 0.0;
    let behind = route.stretches.iter().take_while(|it| {
        end += f64::from(it.from_mm.abs_diff(it.to_mm)) / 1_000.0;
        end <= along_m
    });
    &route.stretches[behind.count()..]
}
