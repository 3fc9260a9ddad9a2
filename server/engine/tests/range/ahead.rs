//! Look-ahead's fast paths against its general ones, and its crossings against brute force.

use offramp_engine::range::{
    FlatPrices, Prospect, RangeIndex, RangeQuery, RangeWorkspace, Tariff, TurnModel,
};
use offramp_engine::route::Topology;
use offramp_engine::{Effort, PlaceId};
use offramp_map::walk::{Leg, Step};
use offramp_map::{Direction, Mm, RoadId};

use crate::properties::Case;

/// The client has the crossings of every third road.
struct Prices {
    whole: usize,
    is_said_to_be_flat: bool,
}

impl Tariff for Prices {
    fn step(&self, step: &Step, reach: Mm) -> usize {
        match reach {
            Mm::ZERO => 1,
            _ if reach == step.stretch.length() => self.whole,
            _ => 3,
        }
    }

    fn has_crossings_of(&self, road: RoadId) -> bool {
        road.0.is_multiple_of(3)
    }

    fn crossing(&self, _: PlaceId, before: Option<(Mm, PlaceId)>, is_first: bool) -> usize {
        1 + usize::from(before.is_none()) + 2 * usize::from(is_first)
    }

    fn flat_prices(&self) -> Option<FlatPrices> {
        let mut prices = FlatPrices::default();
        (prices.outside, prices.whole) = (1, self.whole);
        self.is_said_to_be_flat.then_some(prices)
    }
}

/// Hands `check` many tiny maps, each with an index or none, and with options of every kind.
fn for_each_case(mut check: impl FnMut(&Case, RangeQuery<'_>, Prospect<'_>, usize)) {
    for (case, seed) in (0..3_000).map(Case::new).zip(0_usize..) {
        let network = &case.map.network;
        let turns = TurnModel::new(network, &Topology::new(network));
        let radius = case.radius + Mm(u32::from(seed % 7 == 0));
        let index = RangeIndex::build(network, &case.layer, radius, usize::MAX).unwrap();
        let query = case.query().with_index((seed % 7 < 5).then_some(&index));
        let route = Vec::from_iter(network.roads().filter(|_| seed % 11 == 0));
        for budget in [0, 3, 8, 20, 1_000] {
            let mut prospect = Prospect::new(&turns, budget);
            prospect.direction = [None, Some(Direction::Forward)][seed / 2 % 2];
            (prospect.route, prospect.lead) = (&route, Mm([0, 0, 0, 2, 9][seed % 5]));
            check(&case, query.with_horizon(seed % 13), prospect, seed / 3 % 3);
        }
    }
}

#[test]
fn flat_prices_grow_the_same_region() {
    let (workspace, effort) = (&mut RangeWorkspace::default(), &mut Effort::unlimited());
    for_each_case(|case, query, prospect, whole| {
        let [fast, slow] = [true, false].map(|is_said_to_be_flat| {
            let safe = workspace.ask(query, case.origin, effort).unwrap().safe_region(effort);
            let prices = Prices { whole, is_said_to_be_flat };
            let ahead = safe.unwrap().look_ahead(prospect, &prices, effort).unwrap();
            (ahead.outline.legs().to_vec(), ahead.crossings.to_vec())
        });
        assert_eq!(fast, slow, "{}", case.name);
    });
}

#[test]
fn cuts_and_legs_are_those_of_the_outline_and_crossings_those_of_brute_force() {
    let (workspace, effort) = (&mut RangeWorkspace::default(), &mut Effort::unlimited());
    let mut crossing_count = 0;
    for_each_case(|case, query, prospect, whole| {
        let (prices, name) = (Prices { whole, is_said_to_be_flat: true }, &case.name);
        let safe = workspace.ask(query, case.origin, effort).unwrap().safe_region(effort);
        let mut region = safe.unwrap().grow(prospect, &prices, effort).unwrap();
        let outline = region.outline().legs().to_vec();

        let runs = outline.split_inclusive(|leg| leg.outside().is_some());
        let cut = |run: &[Leg]| {
            let last = run.last().filter(|leg| leg.outside().is_some())?;
            Some((run.len() as u32 - 1, last.reach))
        };
        let cuts = region.cuts().iter().map(|cut| (cut.whole_steps, cut.reach));
        assert!(cuts.eq(runs.filter_map(cut)), "{name}");

        let mut inside =
            outline.iter().filter_map(|leg| Some((leg.inside()?, leg.is_whole_road())));
        let truth = (prospect.budget == 20).then(|| case.truth());
        let visit = region.for_each_leg(effort, |leg| {
            assert_eq!(Some((leg.stretch, leg.is_whole_road)), inside.next(), "{name}");
            let is_kept = prices.has_crossings_of(leg.stretch.road);
            assert!(leg.crossings.len() == 0 || leg.is_kept == is_kept, "{name}");
            let Some(truth) = &truth else { return };
            let result = |along| truth.result(leg.stretch.at(Mm(along)), case.radius);
            let flips = (1..=leg.stretch.length().0).flat_map(|along| {
                (&result(along - 1) ^ &result(along)).into_iter().map(move |id| (Mm(along), id))
            });
            let found = leg.crossings.map(|(along, id)| (along, case.layer.place(id).id.clone()));
            let mut found = Vec::from_iter(found);
            found.sort();
            crossing_count += found.len();
            assert_eq!(found, Vec::from_iter(flips), "{name}");
        });
        assert!(visit.is_ok() && inside.next().is_none(), "{name}");
    });
    assert!(crossing_count > 1_000);
}
