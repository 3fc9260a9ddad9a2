//! A generated city, for when no map is given.
//!
//! It is cut from a town plan without end, whose every part is drawn by the same rules. A larger
//! city is therefore wider and no denser, and a query costs the same in it.
//!
//! 1. [`arterials`] lays the main roads and the river, which divide the plane into quarters.
//! 2. [`streets`] fills each quarter in the manner of its [`district`].
//! 3. [`outline`] grows the city from the centre until it has enough junctions.
//! 4. [`warp`] bends the whole, and lays it on the globe. Its streets have [`names`].
//! 5. [`places`], [`incidents`] and [`parks`] add the layers.

mod arterials;
mod district;
mod incidents;
mod names;
mod outline;
mod parks;
mod places;
mod plan;
mod streets;
mod warp;

use std::f64::consts::PI;
use std::ops::RangeInclusive;

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

use crate::{Coordinate, Network, NetworkBuilder, NewRoad, Place, RoadDetails, Speed, Zone};
pub(crate) use incidents::scorings;
use outline::Outline;
use plan::Plan;
use warp::Warp;

/// The sizes that can be asked for, in junctions.
pub(crate) const SIZES: RangeInclusive<u32> = 100..=5_000_000;
/// A little over what the plan gives, so that its first extent is nearly always enough.
const SQUARE_METRES_A_JUNCTION: f64 = 11_000.0;

type Random = Xoshiro256PlusPlus;

/// What a city has besides its roads.
#[derive(Debug)]
pub(crate) struct Layers {
    pub(crate) fuel: Vec<Place>,
    pub(crate) food: Vec<Place>,
    /// For each of the [`scorings`].
    pub(crate) incidents: [Vec<Coordinate>; 2],
    pub(crate) parks: Vec<Zone>,
}

/// Makes a strongly connected city of exactly `junctions`, which must be one of [`SIZES`].
pub(crate) fn generate(junctions: u32, seed: u64) -> (Network, Layers) {
    let mut rng = Random::seed_from_u64(seed);
    let (warp, outline) = (Warp::new(&mut rng), Outline::new(&mut rng));
    let mut radius = (f64::from(junctions) * SQUARE_METRES_A_JUNCTION / PI).sqrt();
    let plan = loop {
        let plan =
            arterials::draw(|at| outline.remoteness(at) < radius + 1_500.0, radius, &mut rng);
        match outline.cut(plan, junctions as usize) {
            Some(plan) => break plan,
            None => radius *= 1.2,
        }
    };
    let network = network(&plan, &warp);
    let (fuel, food) = (places::fuel(&network, &mut rng), places::food(&network, &mut rng));
    let (incidents, parks) =
        (incidents::day_and_night(&network, &mut rng), parks::parks(&network, seed));
    (network, Layers { fuel, food, incidents, parks })
}

fn network(plan: &Plan, warp: &Warp) -> Network {
    let mut builder = NetworkBuilder::new();
    let ids: Vec<_> =
        plan.junctions.iter().map(|&at| builder.add_junction(warp.coordinate(at), None)).collect();
    let mut line = Vec::new();
    for road in &plan.roads {
        let [from, to] = road.ends;
        let points = [&plan.junctions[from]].into_iter().chain(&road.bends);
        line.clear();
        line.extend(points.chain([&plan.junctions[to]]).map(|&at| warp.coordinate(at)));
        let speed = Speed::from_kmh(road.class.kmh()).expect("a class has a valid speed");
        let new = NewRoad { speed, oneway: road.oneway, ..NewRoad::new(ids[from], ids[to]) };
        let number = builder.add_road(new, &line);
        let number = number.expect("a city's roads are short, and not too many");
        builder.describe(number, &RoadDetails { name: road.street.name(), ..Default::default() });
    }
    builder.finish()
}
