//! The alignment, against a full table and against drives whose positions are known.

use offramp_map::METRES_PER_DEGREE;
use offramp_map::testing::{StreetPlan, metres_from_origin as at};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::*;

fn map(lines: &[Vec<[f64; 2]>]) -> Network {
    let mut plan = StreetPlan::default();
    lines.iter().for_each(|line| plan.road(line));
    plan.finish()
}

/// The road number and the whole metres of each fix.
fn align(network: &Network, route: &[usize], fixes: &[[f64; 2]]) -> Vec<Option<(u32, f64)>> {
    let route: Vec<_> = route.iter().map(|&number| network.roads_by_number()[number]).collect();
    let fixes: Vec<_> = fixes.iter().copied().map(at).collect();
    let positions = aligned(&fixes, &route, network, &Snapper::new(network)).into_iter();
    positions
        .map(|at| at.map(|at| (network.number(at.road).0, at.offset.metres().round())))
        .collect()
}

#[test]
fn the_chain_is_as_heavy_as_the_best_in_a_full_table() {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..2_000 {
        let (fixes, segments) = (rng.random_range(0..12), rng.random_range(1..12));
        let mut row = || Vec::from_iter((0..segments).map(|_| f64::from(rng.random_range(-9..6))));
        let weights: Vec<Vec<f64>> = (0..fixes).map(|_| row()).collect();
        let mut best = vec![0.0_f64; segments];
        for row in &weights {
            let before = |end: usize| best[..=end].iter().copied().fold(0.0, f64::max);
            best = (0..segments).map(|segment| before(segment) + row[segment].max(0.0)).collect();
        }
        let candidates = weights.iter().map(|row| row.iter().copied().enumerate().collect());
        let chosen = alignment::heaviest_chain(segments, candidates);
        let weight: f64 =
            chosen.iter().zip(&weights).filter_map(|(at, row)| Some(row[(*at)?])).sum();
        assert!(chosen.iter().flatten().is_sorted(), "{weights:?}");
        assert_eq!(weight, best.into_iter().fold(0.0, f64::max), "{weights:?}");
    }
}

#[test]
fn a_fix_that_is_nearer_to_the_other_carriageway_stays_on_its_own() {
    let network = map(&[
        vec![[0.0, 0.0], [400.0, 0.0]],
        vec![[400.0, 0.0], [400.0, 10.0]],
        vec![[400.0, 10.0], [0.0, 10.0]],
    ]);
    let fixes =
        [[50.0, 0.0], [100.0, 9.0], [200.0, 0.0], [300.0, 10.0], [100.0, 1.0], [50.0, 10.0]];
    let expected = [(0, 50.0), (0, 100.0), (0, 200.0), (2, 100.0), (2, 300.0), (2, 350.0)];
    assert_eq!(align(&network, &[0, 1, 2], &fixes), expected.map(Some));
}

#[test]
fn a_u_turn_may_list_its_road_once_or_twice() {
    let network = map(&[
        vec![[0.0, 0.0], [100.0, 0.0]],
        vec![[100.0, 600.0], [100.0, 300.0], [100.0, 100.0], [100.0, 0.0]],
        vec![[100.0, 0.0], [200.0, 0.0]],
    ]);
    let fixes = [[50.0, 0.0], [100.0, 30.0], [100.0, 400.0], [100.0, 30.0], [150.0, 0.0]];
    let expected = [(0, 50.0), (1, 570.0), (1, 200.0), (1, 570.0), (2, 50.0)].map(Some);
    assert_eq!(align(&network, &[0, 1, 2], &fixes), expected);
    assert_eq!(align(&network, &[0, 1, 1, 2], &fixes), expected);
}

#[test]
fn an_outlier_and_a_fix_in_a_gap_of_the_route_have_no_position() {
    let network = map(&[0.0, 100.0, 200.0].map(|east| vec![[east, 0.0], [east + 100.0, 0.0]]));
    let fixes = [[20.0, 2.0], [40.0, 90.0], [60.0, 2.0], [120.0, 2.0], [190.0, 2.0], [250.0, 2.0]];
    let expected = [Some((0, 20.0)), None, Some((0, 60.0)), None, None, Some((2, 50.0))];
    assert_eq!(align(&network, &[0, 2], &fixes), expected);
}

/// A random walk passes each road of a small grid many times, and often turns back.
#[test]
fn a_long_noisy_drive_is_recovered_from_dense_and_from_sparse_fixes() {
    let corners = (0..25).map(|index| [index % 5, index / 5].map(|step| f64::from(step) * 100.0));
    let lines =
        corners.flat_map(|[x, y]| [[x + 100.0, y], [x, y + 100.0]].map(|to| vec![[x, y], to]));
    let network = map(&Vec::from_iter(lines));
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut junction, mut route, mut drive) = (offramp_map::JunctionId(0), Vec::new(), Vec::new());
    for _ in 0..1_000 {
        let link = *network.outgoing(junction).choose(rng).unwrap();
        for step in 0..10 {
            let truth = link.stretch().at(Mm(5_000 + step * 10_000));
            let (lat, lon) =
                (network.coordinate_at(truth).lat(), network.coordinate_at(truth).lon());
            let [east, north] = [(); 2].map(|()| rng.random_range(-8.0..8.0));
            drive.push((
                truth,
                at([lon * METRES_PER_DEGREE + east, lat * METRES_PER_DEGREE + north]),
            ));
        }
        route.push(link.road());
        junction = link.neighbour;
    }
    for every in [1, 7, 61] {
        let (truths, fixes): (Vec<_>, Vec<_>) = drive.iter().copied().step_by(every).unzip();
        let found = aligned(&fixes, &route, &network, &Snapper::new(&network));
        let mut on_own_road = 0;
        for (truth, found) in truths.iter().zip(found.into_iter().map(Option::unwrap)) {
            let metres = network.coordinate_at(*truth).metres_to(network.coordinate_at(found));
            // A fix is up to 11.4 m off, and at a corner as far again from the road that it gets.
            assert!(metres < 22.8, "every {every}: {found:?} is {metres} m from {truth:?}");
            on_own_road += usize::from(found.road == truth.road);
        }
        assert!(on_own_road * 10 > truths.len() * 9, "every {every}: {on_own_road}");
    }
}
