use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use offramp_engine::stops::{Autonomy, NoRoute, OpenIndex, OpenRoute, OpenSpace};
use offramp_engine::{Effort, Layer, PlaceId};
use offramp_map::testing::Sketch;
use offramp_map::{Coordinate, Place};
use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::{RngExt, SeedableRng};

use crate::exhaustive::Table;

/// More than two ways to measure a route can differ by, near the antipode too.
const NOISE_M: f64 = 1e-3;

struct World {
    index: OpenIndex,
    ends: [Coordinate; 2],
}

fn index_of(points: impl IntoIterator<Item = Coordinate>) -> OpenIndex {
    let places = points.into_iter().map(|at| Place::new("", at, None)).collect();
    let layer = Layer::new(&Sketch::new("A-B 1").network, places);
    OpenIndex::new(Arc::new(layer), &mut Effort::unlimited()).unwrap()
}

impl World {
    /// From a street to the globe in size, often over a pole or the antimeridian, with places at one
    /// spot and in tight groups. Some have moved or gone since the index was built.
    fn random(seed: u64, most_places: usize) -> (Self, Random) {
        let mut rng = Random::seed_from_u64(seed);
        let [lat, lon] = [[0.0, 0.0], [90.0, 0.0], [-40.0, 180.0]][seed as usize % 3];
        let spread = [0.001, 1.0, 30.0, 90.0][seed as usize % 4];
        let mut last = [lat, lon];
        let mut point = |rng: &mut Random| {
            let (about, spread) = match rng.random_range(0..10) {
                0 => (last, 0.0),
                1..4 => (last, spread / 100.0),
                _ => ([lat, lon], spread),
            };
            last = [0, 1]
                .map(|axis| about[axis] + rng.random_range(-1.0..1.0) * spread * [1.0, 2.0][axis]);
            let lat: f64 = last[0];
            let (lat, lon) = if lat.abs() > 90.0 {
                (lat.signum() * 180.0 - lat, last[1] + 180.0)
            } else {
                (lat, last[1])
            };
            Coordinate::new(lat, (lon + 180.0).rem_euclid(360.0) - 180.0).unwrap()
        };
        let ends = [point(&mut rng), point(&mut rng)];
        let count = rng.random_range(0..=most_places);
        let built = index_of((0..count).map(|_| point(&mut rng)));
        let changes = (0..rng.random_range(0..=count / 8)).map(|_| {
            let place = rng.random_bool(0.6).then(|| Place::new("", point(&mut rng), None));
            (PlaceId(rng.random_range(0..=count as u32)), place)
        });
        let layer =
            built.layer().changed(&Sketch::new("A-B 1").network, BTreeMap::from_iter(changes));
        let index = built.mended(Arc::new(layer), &mut Effort::unlimited()).unwrap();
        (Self { index, ends }, rng)
    }

    fn space(&self, work_limit: usize) -> OpenSpace<'_> {
        let mut space = OpenSpace::new(&self.index, self.ends);
        space.work_limit = work_limit;
        space
    }

    fn table(&self) -> Table {
        let with =
            |end| self.index.layer().places().map(|(_, place)| place.coordinate).chain([end]);
        let row = |from: Coordinate| with(self.ends[1]).map(|to| from.metres_to(to)).collect();
        Table(
            with(self.ends[0]).map(row).collect(),
            (0..self.index.layer().place_count()).collect(),
        )
    }

    fn legs(&self, found: &OpenRoute) -> Vec<f64> {
        let stops = found.stops.iter().map(|&place| self.index.layer().place(place).coordinate);
        let points: Vec<_> =
            [self.ends[0]].into_iter().chain(stops).chain([self.ends[1]]).collect();
        let legs: Vec<f64> = points.windows(2).map(|leg| leg[0].metres_to(leg[1])).collect();
        assert!((legs.iter().sum::<f64>() - found.metres).abs() < NOISE_M);
        legs
    }
}

#[test]
fn a_route_within_range_is_the_shortest_or_the_least_range_is_given() {
    let mut seen = [0; 3];
    for seed in 0..1_500 {
        let (world, mut rng) = World::random(seed, if seed % 5 == 0 { 150 } else { 40 });
        let table = world.table();
        let within = |first: u64, later: u64| {
            let [first, later] = [first, later].map(|mm| mm as f64 / 1000.0 + 1e-7);
            table.within(first, later).map(|(length, _)| length)
        };
        let direct = (world.ends[0].metres_to(world.ends[1]) * 1000.0) as u64 + 1;
        for work_limit in [usize::MAX, usize::MAX, 0] {
            let range = rng.random_range(direct / 4..=direct).max(1);
            let initial = rng.random_range(0..=2 * range).min(range);
            let autonomy = Autonomy::new(range).starting_with(initial);
            match world.space(work_limit).within_range(autonomy, &mut Effort::unlimited()) {
                Ok(found) => {
                    let legs =
                        Vec::from_iter(world.legs(&found).iter().map(|leg| leg * 1000.0 - 0.01));
                    assert!(
                        legs[0] <= initial as f64 && legs.iter().all(|&leg| leg <= range as f64)
                    );
                    let excess = found.metres - within(initial, range).unwrap();
                    assert!(found.is_optimal || work_limit == 0, "{seed}");
                    assert!(!found.is_optimal || excess.abs() < NOISE_M, "{seed}: {excess}");
                    seen[0] += usize::from(legs.len() > 2);
                }
                Err(NoRoute::Range(least)) => {
                    assert!(least > range && within(least, least).is_some(), "{seed}");
                    assert_eq!(within(least - 1, least - 1), None, "{seed}");
                    assert!(
                        world
                            .space(0)
                            .within_range(Autonomy::new(least), &mut Effort::unlimited())
                            .is_ok()
                    );
                    seen[1] += 1;
                }
                Err(NoRoute::InitialRange(least)) => {
                    assert!(least > initial && within(least, range).is_some(), "{seed}");
                    assert_eq!(within(least - 1, range), None, "{seed}");
                    seen[2] += 1;
                }
                Err(cause) => panic!("{seed}: {cause}"),
            }
        }
    }
    assert!(seen.iter().all(|&count| count > 100), "{seen:?}");
}

#[test]
fn a_route_with_so_many_stops_is_the_shortest_of_all() {
    for (seed, (world, mut rng)) in (0..600).map(|seed| (seed, World::random(seed, 12))) {
        let count = rng.random_range(0..=world.index.layer().place_count() + 1);
        let least = world.table().with_stops(count);
        for work_limit in [usize::MAX, 0] {
            let Ok(found) = world.space(work_limit).with_stops(count, &mut Effort::unlimited())
            else {
                assert_eq!(least, None, "{seed}");
                continue;
            };
            assert_eq!(
                [world.legs(&found).len() - 1, BTreeSet::from_iter(&found.stops).len()],
                [count; 2]
            );
            assert!(found.is_optimal || work_limit == 0, "{seed}");
            assert!(!found.is_optimal || (found.metres - least.unwrap()).abs() < NOISE_M, "{seed}");
        }
    }
}

#[test]
fn pruning_loses_no_route_with_three_stops_among_many_places() {
    for (seed, (world, _)) in (0..200).map(|seed| (seed, World::random(seed, 120))) {
        let (Table(legs, _), end) = (world.table(), world.index.layer().place_count());
        let mut least = f64::INFINITY;
        for (a, b) in (0..end).flat_map(|a| (0..end).map(move |b| (a, b))).filter(|(a, b)| a != b) {
            for c in (0..end).filter(|&c| c != a && c != b) {
                least = least.min(legs[end][a] + legs[a][b] + legs[b][c] + legs[c][end]);
            }
        }
        match world.space(usize::MAX).with_stops(3, &mut Effort::unlimited()) {
            Ok(found) => assert!((found.metres - least).abs() < NOISE_M, "{seed}"),
            Err(cause) => assert_eq!((cause, least), (NoRoute::TooFewPlaces, f64::INFINITY)),
        }
    }
}

#[test]
fn places_in_a_line_or_at_one_spot_cost_no_needless_stops_and_no_proof() {
    let on_equator = |lon: f64| Coordinate::new(0.0, lon).unwrap();
    let points = (0..10_000).map(|step| on_equator(f64::from(step % 100) / 10.0));
    let world = World { index: index_of(points), ends: [0.0, 10.0].map(on_equator) };
    let (space, effort) = (world.space(1_000_000), &mut Effort::unlimited());
    let found = space.within_range(Autonomy::new(300_000_000), effort).unwrap();
    assert_eq!((found.stops.len(), found.is_optimal), (3, true));
    assert!(space.with_stops(20, effort).unwrap().is_optimal);
}

#[test]
fn opposite_ends_of_the_globe_are_joined() {
    let at = |lat, lon| Coordinate::new(lat, lon).unwrap();
    let index = index_of([at(30.0, 7.0), at(-30.0, 7.0), at(-30.0, 60.0)]);
    let space = OpenSpace::new(&index, [at(90.0, 0.0), at(-90.0, 0.0)]);
    let effort = &mut Effort::unlimited();
    let ranged = space.within_range(Autonomy::new(9_000_000_000), effort).unwrap();
    assert_eq!(ranged.stops, [PlaceId(0), PlaceId(1)]);
    assert_eq!(space.with_stops(2, effort).unwrap(), ranged);
}
