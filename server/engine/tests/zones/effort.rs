//! Work in open space is charged by the sides that it looks at, and has a limit.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::f64::consts::TAU;

use geo::Coord;
use offramp_engine::zones::{Alpha, OpenError, OpenRoute, OpenSearch, Zones};
use offramp_engine::{Effort, Interrupted};
use offramp_map::Coordinate;

use crate::shapes::{Drawn, at, cost, flat, layer};

const STOPPED: OpenError = OpenError::Interrupted(Interrupted);

/// Five lobes round a point so far east, with a border like the teeth of a saw.
fn ragged(east: f64, points: u32) -> Drawn {
    let corner = |index: u32| {
        let angle = TAU * f64::from(index) / f64::from(points);
        let radius = 1500.0 + 400.0 * (5.0 * angle).sin() + f64::from(index % 2) * 100.0;
        (east + radius * angle.cos(), radius * angle.sin())
    };
    Drawn::polygon(&Vec::from_iter((0..points).map(corner)))
}

/// Inside two neighbouring lobes, which do not see each other.
fn lobes() -> [Coordinate; 2] {
    [at((1700.0, 550.0)), at((10.0, 1800.0))]
}

fn ask(zones: &Zones, alpha: f64, steps: u64) -> Result<OpenRoute, OpenError> {
    let alpha = Alpha::new(alpha).unwrap();
    OpenSearch::default().route(zones, alpha, lobes(), &mut Effort::at_most(steps))
}

fn ask_up_to(zones: &Zones, alpha: f64, work_limit: usize) -> Result<OpenRoute, OpenError> {
    // Running out of this effort would show that the limit had not ended the search.
    let effort = &mut Effort::at_most(2 * work_limit as u64);
    OpenSearch::with_work_limit(work_limit).route(
        zones,
        Alpha::new(alpha).unwrap(),
        lobes(),
        effort,
    )
}

#[test]
fn projecting_a_zone_is_charged_by_its_points_and_an_unfinished_one_is_not_kept() {
    let zones = layer(&[ragged(0.0, 6_000)]);
    assert_eq!((ask(&zones, 1.0, 8_000).unwrap_err(), zones.graph_bytes()), (STOPPED, 0));
    assert!(ask(&zones, 1.0, 30_000).is_ok() && zones.graph_bytes() > 6_000 * 24);
    assert!(ask(&zones, 1.0, 100).is_ok());
}

#[test]
fn a_route_across_a_zone_is_charged_by_the_detail_of_its_border() {
    for alpha in [0.0, 0.5] {
        let [plain, detailed] = [20, 6_000].map(|points| layer(&[ragged(0.0, points)]));
        detailed.prepare(Alpha::new(alpha).unwrap(), || true);
        assert!(ask(&plain, alpha, 200_000).is_ok());
        assert_eq!(ask(&detailed, alpha, 200_000).unwrap_err(), STOPPED);
    }
}

#[test]
fn past_the_work_limit_a_safe_route_is_measured_truly_and_not_called_optimal() {
    let drawn = [ragged(0.0, 2_000)];
    let zones = layer(&drawn);
    let (best, hasty) =
        (ask(&zones, 0.0, u64::MAX).unwrap(), ask_up_to(&zones, 0.0, 5_000).unwrap());
    assert!(best.is_optimal && best.cost_m < 1.0, "{best:?}");
    let line: Vec<Coord> = hasty.line.iter().copied().map(flat).collect();
    let measured: f64 = line.windows(2).map(|leg| cost(&drawn, 0.0, leg[0], leg[1])).sum();
    assert!(!hasty.is_optimal && (measured - hasty.cost_m).abs() < 1.0, "{measured}, {hasty:?}");
}

#[test]
fn the_work_limit_is_an_error_if_it_comes_before_any_route() {
    let zones = layer(&[ragged(0.0, 6_000)]);
    zones.prepare(Alpha::SAFE, || true);
    assert_eq!(ask_up_to(&zones, 0.5, 20_000).unwrap_err(), OpenError::WorkLimit);
}

#[test]
fn preparing_stops_in_the_midst_of_one_zones_edges() {
    let zones = layer(&[ragged(0.0, 6_000), ragged(3_800.0, 6_000)]);
    assert!(ask(&zones, 1.0, u64::MAX).is_ok());
    let questions_until_no = |most: u32| {
        let (zones, asked) = (zones.changed(BTreeMap::new()), Cell::new(0));
        zones.prepare(Alpha::SAFE, || asked.replace(asked.get() + 1) < most);
        asked.get()
    };
    assert!(questions_until_no(u32::MAX) > 10);
    assert_eq!(questions_until_no(3), 4);
}
