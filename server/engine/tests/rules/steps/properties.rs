//! What holds for any walk on any map.

use offramp_engine::route::{Fastest, Route, Shortest, Topology};
use offramp_engine::steps::{StepType, of_leg};
use offramp_map::{Mm, Network, Speed, Stretch};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{Rng, RngExt, SeedableRng};

use super::drawing::Drawing;

const KINDS: [&str; 10] = [
    "",
    " Main",
    " primary High",
    " motorway #A1",
    " motorway link @North",
    " ring",
    " ring Circus",
    " footway",
    " steps",
    " ferry",
];

/// Junctions may coincide, and roads may be loops or parallel.
fn random_map(rng: &mut impl Rng) -> Drawing {
    let (letters, scale) = (['A', 'B', 'C', 'D', 'E', 'F'], rng.random_range(1..40));
    let points = letters.map(|letter| {
        format!("{letter} {} {}", scale * rng.random_range(0..4), scale * rng.random_range(0..4))
    });
    let streets = [(); 12].map(|()| {
        let [from, to] = [(); 2].map(|()| letters.choose(rng).unwrap());
        format!("{from}{}{to}{}", ['-', '>'].choose(rng).unwrap(), KINDS.choose(rng).unwrap())
    });
    Drawing::new(&points.join(", "), &streets.join(", "))
}

/// It may pause, turn round and end in mid-road.
fn random_walk(network: &Network, rng: &mut impl Rng) -> Route {
    let (mut at, mut stretches) = (network.road(network.roads_by_number()[0]).from, Vec::new());
    while let Some(link) = network.outgoing(at).choose(rng).filter(|_| stretches.len() < 20) {
        let whole = link.stretch();
        let part = whole.first(Mm(rng.random_range(0..=whole.length().0)));
        match rng.random_range(0..8) {
            0 => stretches.extend([part, Stretch { from: part.to, to: part.from, ..part }]),
            1 => stretches.extend([part, Stretch { from: part.to, ..whole }]),
            _ => stretches.push(whole),
        }
        if stretches
            .last()
            .is_some_and(|last| last.to == whole.to && last.direction() == whole.direction())
        {
            at = link.neighbour;
        }
    }
    Route::new(stretches)
}

#[test]
fn steps_cover_their_leg_exactly_and_do_not_depend_on_earlier_legs() {
    let mut kinds = Vec::new();
    for seed in 0..1_000 {
        let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut network = random_map(rng).network;
        network.set_speed(network.roads_by_number()[0], Speed::from_kmh(3.7));
        let (start, topology) = (
            network.whole(network.roads_by_number()[0], offramp_map::Direction::Forward),
            Topology::new(&network),
        );
        for route in [(); 4].map(|()| random_walk(&network, rng)) {
            let (start, way) =
                (route.stretches.first().unwrap_or(&start).at(Mm::ZERO), &route.stretches);
            let steps = of_leg(&network, &topology, start, way, None);
            assert_eq!(
                steps,
                of_leg(&network, &Topology::new(&network), start, way, None),
                "{seed}"
            );
            let sums = steps
                .iter()
                .fold([0; 2], |sums, it| [sums[0] + it.length_mm, sums[1] + it.duration_ms]);
            assert_eq!(
                sums,
                [route.cost(&network, &Shortest), route.cost(&network, &Fastest)],
                "{seed}"
            );

            let [first, between @ .., last] = &steps[..] else { panic!("{seed}: {steps:?}") };
            assert_eq!(
                (first.kind, last.kind, last.length_mm),
                (StepType::Depart, StepType::Arrive, 0)
            );
            for step in between {
                let is_worded = step.instruction.starts_with(char::is_uppercase)
                    && !step.instruction.ends_with(' ');
                assert!(
                    step.modifier.is_some() && step.length_mm > 0 && is_worded,
                    "{seed}: {step:?}"
                );
            }
            kinds.extend(steps.iter().map(|step| step.kind.name()));
        }
    }
    kinds.sort_unstable();
    kinds.dedup();
    assert!(kinds.len() >= 15, "nearly every type of step occurs: {kinds:?}");
}
