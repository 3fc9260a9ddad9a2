//! A workspace keeps its memory between queries, and a wide query needs no more than a bounded amount.

use offramp_engine::range::{RangeIndex, RangeQuery, RangeWorkspace};
use offramp_engine::{Effort, Layer};
use offramp_map::{Coordinate, Mm, Network, NetworkBuilder, NewRoad, Place, Position, RoadNumber};

use crate::properties::Case;

#[test]
fn a_warmed_workspace_allocates_nothing() {
    let cases = Vec::from_iter((0..2_000).map(Case::new).map(|case| {
        let index = |radius| RangeIndex::build(&case.map.network, &case.layer, radius, usize::MAX);
        let indexes = [None, index(case.radius).ok(), index(case.radius + Mm(5)).ok()];
        (case, indexes)
    }));
    let mut workspace = RangeWorkspace::default();
    let mut ask_all = || {
        let effort = &mut Effort::unlimited();
        for (case, indexes) in &cases {
            for (index, horizon) in indexes.iter().flat_map(|index| [(index, 1), (index, 99)]) {
                let query = case.query().with_index(index.as_ref()).with_horizon(horizon);
                let answer = workspace.ask(query, case.origin, effort).unwrap();
                answer.safe_region(effort).unwrap().outline();
            }
        }
    };
    assert!(allocation_counter::measure(&mut ask_all).count_total > 0);
    assert_eq!(allocation_counter::measure(&mut ask_all).count_total, 0);
}

/// A one-way ring of roads of 1 m, with places side by side on its first road.
fn ring(roads: i32, places: u32) -> (Network, Layer) {
    let mut builder = NetworkBuilder::new();
    let junction = |east| builder.add_junction(Coordinate::from_e7(0, east).unwrap(), None);
    let junctions = Vec::from_iter((0..roads).map(junction));
    for (&from, &to) in junctions.iter().zip(junctions.iter().cycle().skip(1)) {
        let mut road = NewRoad::new(from, to);
        (road.length, road.oneway) = (Some(Mm(1_000)), true);
        builder.add_road(road, &[]).unwrap();
    }
    let network = builder.finish();
    let at = network.position(RoadNumber(0), Mm(500)).unwrap();
    let place = |id: u32| Place::new(id.to_string(), network.coordinate_at(at), Some(at));
    let layer = Layer::new(&network, (0..places).map(place).collect());
    (network, layer)
}

fn start_of(network: &Network, road: u32) -> Position {
    network.position(RoadNumber(road), Mm::ZERO).unwrap()
}

/// The way back to the client is the whole ring, so every place needs a search, and each covers it all.
#[test]
fn a_query_whose_radius_just_holds_every_place_has_a_bounded_peak() {
    let (network, layer) = ring(8_000, 150);
    let query = RangeQuery::new(&network, &layer, Mm(8_000_000));
    let peak = allocation_counter::measure(|| {
        let (mut workspace, effort) = (RangeWorkspace::default(), &mut Effort::unlimited());
        let answer = workspace.ask(query, start_of(&network, 1), effort).unwrap();
        assert_eq!(answer.safe_region(effort).unwrap().exits(), []);
    });
    assert!(peak.bytes_max < 30 << 20, "{peak:?}");
}

#[test]
fn the_crossings_of_many_roads_keep_few_results_of_junctions() {
    let (network, layer) = ring(400, 8_000);
    let query = RangeQuery::new(&network, &layer, Mm(500_000));
    let peak = allocation_counter::measure(|| {
        let (mut workspace, effort) = (RangeWorkspace::default(), &mut Effort::unlimited());
        let mut answer = workspace.ask(query, start_of(&network, 1), effort).unwrap();
        for link in network.junctions().flat_map(|junction| network.outgoing(junction)) {
            assert_eq!(answer.crossings(link.stretch(), effort).unwrap().count(), 0);
        }
    });
    assert!(peak.bytes_max < 16 << 20, "{peak:?}");
}

#[test]
fn crossings_from_an_index_of_a_larger_radius_are_charged_by_their_places() {
    let (network, layer) = ring(100, 1_000);
    let index = RangeIndex::build(&network, &layer, Mm(300_000), usize::MAX).unwrap();
    let fits = |radius| {
        let query = RangeQuery::new(&network, &layer, radius).with_index(Some(&index));
        let (mut workspace, effort) = (RangeWorkspace::default(), &mut Effort::at_most(8_000));
        let answer = workspace.ask(query, start_of(&network, 1), effort);
        answer.and_then(|answer| answer.safe_region(effort)).is_ok()
    };
    assert_eq!([Mm(300_000), Mm(200_000)].map(fits), [true, false]);
}
