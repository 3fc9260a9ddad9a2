//! Where clients truly are, second by second. Trips depend on the map and the seed alone.

mod coverage;
mod models;
mod planned;
mod receiver;
mod recorded;
mod source;
mod true_route;

use std::collections::VecDeque;
use std::time::Duration;

use offramp_client::Fix;
use offramp_engine::route::{Edge, PlainSearch};
use offramp_map::{Mm, Network, Position};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::args::{Args, Model};
pub(crate) use models::DrivableRoads;
use models::Tree;
pub(crate) use planned::PlannedTrip;
use receiver::Receiver;
pub(crate) use source::{DEFAULT_CLIENTS, Trips};

/// The simulated time between two positions of a client.
pub(crate) const TICK: Duration = Duration::from_secs(1);
/// The time that a road takes is within this share of what the mean speed would take.
const PACE_SPREAD: f64 = 0.25;
/// How many times the mean speed a client may go.
pub(crate) const TOP_SPEED_FACTOR: f64 = 1.0 / (1.0 - PACE_SPREAD);

/// A client at one tick.
#[derive(Clone, Debug)]
pub(crate) struct Tick {
    /// `None` where a recorded trip is off the map, or off its true route.
    pub(crate) position: Option<Position>,
    /// If there is one, the client is given this and not its position.
    pub(crate) fix: Option<Fix>,
    /// The time until the next tick.
    pub(crate) lasts: Duration,
    /// The way driven since the tick before.
    pub(crate) driven: Mm,
    /// The numbers of the roads ahead, at the first tick of each trip.
    pub(crate) new_route: Option<Box<[u32]>>,
}

/// One client's endless series of trips.
struct Driver {
    rng: Xoshiro256PlusPlus,
    receiver: Option<Receiver>,
    model: Model,
    mean_mm_a_second: f64,
    /// The road that the client is on, and those after it.
    edge: Edge,
    ahead: VecDeque<Edge>,
    along_mm: f64,
    mm_a_second: f64,
    /// Whether the trip began after the last tick was given.
    is_new_trip: bool,
}

impl Driver {
    fn new(roads: &DrivableRoads<'_>, args: &Args, client: u32) -> Self {
        let &Args { trips: model, speed, seed, gps_noise, .. } = args;
        let mut seeds = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seeds.random::<u64>() ^ u64::from(client));
        let edge = roads.any_edge(&mut rng);
        let mean_mm_a_second = speed.kmh() / 3.6 * 1000.0;
        Self {
            rng,
            receiver: gps_noise.map(|deviation| Receiver::new(deviation, seed, client)),
            model,
            mean_mm_a_second,
            edge,
            ahead: VecDeque::new(),
            // The first tick moves off the end of `edge`, onto the first trip.
            along_mm: f64::from(edge.link.length.0),
            mm_a_second: mean_mm_a_second,
            is_new_trip: false,
        }
    }

    /// Chooses the first trip, as the first tick would, with no search of its own.
    fn set_off(&mut self, roads: &DrivableRoads<'_>, tree: &Tree<'_>) {
        (self.ahead, self.is_new_trip) = (tree.trip(roads, &mut self.rng).into(), true);
    }

    /// Drives for one second.
    fn tick(
        &mut self,
        roads: &DrivableRoads<'_>,
        traffic: Option<&Network>,
        search: &mut PlainSearch,
    ) -> Tick {
        let (mut seconds, mut driven) = (1.0, 0.0);
        loop {
            if let Some(traffic) = traffic {
                let speed = traffic.speed_toward(self.edge.link.road(), self.edge.link.direction());
                self.mm_a_second = speed.kmh() / 3.6 * 1000.0;
            }
            let to_end = f64::from(self.edge.link.length.0) - self.along_mm;
            let possible = seconds * self.mm_a_second;
            driven += to_end.min(possible);
            if possible <= to_end {
                self.along_mm += possible;
                break;
            }
            seconds -= to_end / self.mm_a_second;
            self.take_next_road(roads, search);
        }
        let stretch = self.edge.link.stretch();
        let position = stretch.at(Mm(self.along_mm as u32).min(stretch.length()));
        Tick {
            position: Some(position),
            fix: (self.receiver.as_mut())
                .map(|receiver| receiver.fix(roads.network, position, stretch.direction())),
            lasts: TICK,
            driven: Mm(driven.round() as u32),
            new_route: std::mem::take(&mut self.is_new_trip).then(|| self.route(roads.network)),
        }
    }

    fn take_next_road(&mut self, roads: &DrivableRoads<'_>, search: &mut PlainSearch) {
        self.edge = loop {
            match self.ahead.pop_front() {
                Some(edge) => break edge,
                None => {
                    self.ahead = self.model.trip(roads, self.edge, search, &mut self.rng).into();
                    self.is_new_trip = true;
                }
            }
        };
        self.along_mm = 0.0;
        let pace = self.rng.random_range(1.0 - PACE_SPREAD..=1.0 + PACE_SPREAD);
        self.mm_a_second = self.mean_mm_a_second / pace;
    }

    fn route(&self, network: &Network) -> Box<[u32]> {
        let edges = std::iter::once(&self.edge).chain(&self.ahead);
        edges.map(|edge| network.number(edge.link.road()).0).collect()
    }
}
