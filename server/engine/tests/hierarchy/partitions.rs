//! Odd maps, progress, and partitions as bytes.

use std::sync::Mutex;

use offramp_engine::route::{Costs, Hierarchy, Partition, Shortest, Topology};
use offramp_map::Network;
use rand::RngExt;

use crate::maps::{self, Random, SeedableRng};
use crate::routes::Bench;

fn grid(side: u32, spread: i32) -> Network {
    let points = (0..side * side).map(|at| [at % side, at / side].map(|n| n as i32 * spread));
    let east = (0..side * side).filter(|at| at % side > 0).map(|at| [at - 1, at]);
    maps::joined(points, east.chain((side..side * side).map(|at| [at - side, at])))
}

#[test]
fn a_map_needs_no_roads_and_no_junctions() {
    for count in [0, 1, 30] {
        let network = maps::joined((0..count).map(|x| [x, 0]), [].into_iter());
        let partition = Partition::with_region_size(&network, 0, |_| ());
        let hierarchy = Hierarchy::new(&Topology::new(&network), &partition);
        let costs = Costs::new(&hierarchy, &network, &Shortest);
        assert_eq!(costs.leaves().count(), count.max(1) as usize);
        assert_eq!(Partition::from_bytes(&network, &partition.to_bytes(&network)), Some(partition));
    }
}

#[test]
fn a_map_may_be_all_islands() {
    let pairs = (0..500).map(|island| [island, island + 500]);
    let mut bench = Bench::on(maps::joined((0..1_000).map(|x| [x, x % 7]), pairs), 4);
    assert!(bench.hierarchy.levels() > 5);
    assert!(bench.check_fresh(&Shortest) < 25);
}

#[test]
fn junctions_at_one_spot_are_cut_nearly_as_well_as_any() {
    let [spread, heaped] = [1, 0].map(|spread| {
        let network = grid(40, spread);
        let mut bench = Bench::on(network.clone(), 16);
        assert_eq!(bench.check_fresh(&Shortest), 25);
        Costs::new(&bench.hierarchy, &network, &Shortest).bytes()
    });
    assert!(heaped < spread * 2, "{heaped} bytes against {spread}");
}

#[test]
fn a_map_with_no_small_cuts_stays_one_cell() {
    let mut rng = Random::seed_from_u64(1);
    let roads = (0..12_000).map(|_| [(); 2].map(|()| rng.random_range(0..3_000)));
    let mut bench = Bench::on(maps::joined((0..3_000).map(|at| [at % 50, at / 50]), roads), 48);
    assert_eq!(bench.hierarchy.levels(), 1);
    assert!(bench.check_fresh(&Shortest) > 20);
}

#[test]
fn a_large_map_is_cut_at_its_bridges_and_its_routes_cross_the_core() {
    // Two banks of 70 by 140, with a bridge at every 35th street.
    let side = 140;
    let points = (0..side * side).map(|at| [at % side, at / side].map(|n| n as i32));
    let is_road = |at: &u32| {
        !at.is_multiple_of(side) && (at % side != side / 2 || (at / side).is_multiple_of(35))
    };
    let east = (0..side * side).filter(is_road).map(|at| [at - 1, at]);
    let network = maps::joined(points, east.chain((side..side * side).map(|at| [at - side, at])));
    let banks = Partition::with_region_size(&network, 12_000, |_| ());
    assert_eq!(
        Hierarchy::with_widest_table(&Topology::new(&network), &banks, 0).core_size(),
        (2, 8)
    );

    let mut bench = Bench::on(network, 96);
    assert!(bench.hierarchy.core_size().0 > 2);
    assert_eq!(bench.check_fresh(&Shortest), 25);
}

#[test]
fn a_large_map_may_be_all_islands_or_lie_at_one_spot() {
    let pairs = (0..5_000).map(|island| [island, island + 5_000]);
    for network in [maps::joined((0..10_000).map(|x| [x, x % 7]), pairs), grid(100, 0)] {
        let mut bench = Bench::on(network, 96);
        assert!((4..20).contains(&bench.hierarchy.levels()));
        bench.check_fresh(&Shortest);
    }
}

#[test]
fn progress_comes_in_steps_and_ends_at_one() {
    let shares = Mutex::new(Vec::new());
    Partition::with_region_size(&grid(30, 1), 8, |share| shares.lock().unwrap().push(share));
    let mut shares = shares.into_inner().unwrap();
    assert_eq!(shares.last(), Some(&1.0));
    shares.push(0.0);
    shares.sort_by(f64::total_cmp);
    assert!(shares.windows(2).all(|pair| pair[1] - pair[0] < 0.2), "{shares:?}");
}

#[test]
fn damaged_bytes_give_no_partition_or_a_sound_one() {
    let network = grid(6, 1);
    let partition = Partition::with_region_size(&network, 3, |_| ());
    let bytes = partition.to_bytes(&network);
    assert_eq!(Partition::from_bytes(&network, &bytes), Some(partition));
    assert_eq!(Partition::from_bytes(&grid(5, 1), &bytes), None);
    for at in 0..bytes.len() {
        assert_eq!(Partition::from_bytes(&network, &bytes[..at]), None);
        let mut damaged = bytes.clone();
        damaged[at] ^= 1;
        if let Some(other) = Partition::from_bytes(&network, &damaged) {
            assert!(at > 4 * 36, "byte {at} is in the version or the junctions");
            assert!(Hierarchy::new(&Topology::new(&network), &other).levels() > 1);
        }
    }
}
