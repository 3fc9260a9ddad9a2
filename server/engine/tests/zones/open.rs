//! Open space.

use geo::Coord;
use offramp_engine::Effort;
use offramp_engine::zones::{Alpha, OpenError, OpenRoute, OpenSearch, Zones};
use offramp_map::{Coordinate, Shape, Zone};
use rand::{RngExt, SeedableRng};

use crate::shapes::{Drawn, Random, anywhere, apart, at, cost, flat, layer, least};

pub(crate) fn ask(
    zones: &Zones,
    alpha: f64,
    ends: [Coordinate; 2],
) -> Result<OpenRoute, OpenError> {
    let alpha = Alpha::new(alpha).unwrap();
    OpenSearch::default().route(zones, alpha, ends, &mut Effort::unlimited())
}

/// Checks that the route joins its ends, and costs what it says.
fn route(zones: &Zones, drawn: &[Drawn], alpha: f64, ends: [Coord; 2]) -> OpenRoute {
    let route = ask(zones, alpha, ends.map(at)).unwrap();
    let line: Vec<Coord> = route.line.iter().copied().map(flat).collect();
    assert!(apart(line[0], ends[0]).max(apart(line[line.len() - 1], ends[1])) < 0.1);
    let measured: f64 = line.windows(2).map(|leg| cost(drawn, alpha, leg[0], leg[1])).sum();
    assert!((measured - route.cost_m).abs() < 0.3, "{measured} along {route:?} among {drawn:?}");
    route
}

fn assert_safest(zones: &Zones, drawn: &[Drawn], ends: [Coord; 2]) {
    let all = [&ends.map(|end| Drawn::Circle(end, 0.0))[..], drawn].concat();
    let best = least(all.len(), |from, to, _| all[from].gap(&all[to]));
    let found = route(zones, drawn, 0.0, ends).cost_m;
    assert!((found - best).abs() < 1.0, "{found} against {best} for {ends:?} among {drawn:?}");
}

fn draw(rng: &mut Random, seed: u64) -> Drawn {
    match seed % 3 {
        0 => Drawn::on_grid(rng),
        1 => Drawn::random(rng, 5000.0, 500.0),
        _ => Drawn::random(rng, 5000.0, 120.0),
    }
}

#[test]
fn safe_routes_match_the_graph_of_all_pairs() {
    for seed in 0..90 {
        let rng = &mut Random::seed_from_u64(seed);
        let drawn: Vec<_> = (0..rng.random_range(0..70)).map(|_| draw(rng, seed)).collect();
        let zones = layer(&drawn);
        for _ in 0..2 {
            (0..3)
                .for_each(|_| assert_safest(&zones, &drawn, [(); 2].map(|()| anywhere(rng, 5e3))));
            zones.prepare(Alpha::SAFE, || true);
        }
    }
}

#[test]
fn an_updated_graph_is_as_exact_as_a_new_one() {
    for seed in 0..12 {
        let rng = &mut Random::seed_from_u64(seed);
        let mut drawn: Vec<_> = (0..40).map(|_| Some(draw(rng, seed))).collect();
        let mut zones = layer(&Vec::from_iter(drawn.iter().flatten().cloned()));
        for _ in 0..25 {
            zones.prepare(Alpha::SAFE, || true);
            let id = rng.random_range(0..drawn.len());
            drawn[id] = rng.random_bool(0.6).then(|| draw(rng, seed));
            zones =
                zones.changed([(id.to_string(), drawn[id].as_ref().map(|it| it.zone(id)))].into());
            let left = Vec::from_iter(drawn.iter().flatten().cloned());
            assert_safest(&zones, &left, [(); 2].map(|()| anywhere(rng, 5e3)));
        }
    }
}

#[test]
fn preferred_routes_are_within_half_a_percent_of_a_search_over_sampled_borders() {
    let mut worst = (0.0, 0);
    for seed in 0..90 {
        let rng = &mut Random::seed_from_u64(seed);
        let (count, size, spacing) =
            [(4, 1200.0, 70.0), (12, 600.0, 70.0), (70, 90.0, 45.0)][seed as usize % 3];
        let drawn: Vec<_> = (0..count).map(|_| Drawn::random(rng, 5000.0, size)).collect();
        let (alpha, ends) = (rng.random_range(0.02..0.98), [(); 2].map(|()| anywhere(rng, 5e3)));
        let found = route(&layer(&drawn), &drawn, alpha, ends);
        assert!(!found.is_optimal);

        let mut points = ends.to_vec();
        points.extend(drawn.iter().flat_map(|zone| zone.samples(spacing)));
        let holding = |&point: &Coord| drawn.iter().filter(move |zone| zone.holds(point)).collect();
        let holding: Vec<Vec<&Drawn>> = points.iter().map(holding).collect();
        // A step that leaves its zone is charged in full, since it could have stopped at the border.
        let best = least(points.len(), |from, to, room| {
            let length = apart(points[from], points[to]);
            let is_shared = |zone: &&Drawn| holding[to].iter().any(|&it| std::ptr::eq(it, *zone));
            let shared = holding[from].iter().copied().filter(is_shared);
            match alpha * length < room && shared.clone().next().is_some() {
                true => cost(shared, alpha, points[from], points[to]),
                false => length,
            }
        });
        if found.cost_m / best > worst.0 {
            worst = (found.cost_m / best, seed);
        }
    }
    assert!(worst.0 < 1.005, "{worst:?}");
}

#[test]
fn from_tip_to_tip_of_a_u_is_free_and_goes_round_the_bend() {
    let outer = [(0.0, 900.0), (0.0, 0.0), (500.0, 0.0), (500.0, 900.0)];
    let inner = [(400.0, 900.0), (400.0, 100.0), (100.0, 100.0), (100.0, 900.0)];
    let drawn = [Drawn::polygon(&[outer, inner].concat())];
    let found = route(&layer(&drawn), &drawn, 0.0, [(50.0, 850.0).into(), (450.0, 850.0).into()]);
    assert_eq!((found.cost_m, found.is_optimal), (0.0, true));
    assert!((found.length_m - (2.0 * 750f64.hypot(50.0) + 300.0)).abs() < 1.0, "{found:?}");
}

#[test]
fn a_line_that_grazes_both_tips_of_a_u_is_outside_between_them() {
    let ring = [(0, 0), (3, 0), (3, 3), (2, 3), (2, 1), (1, 1), (1, 3), (0, 3)];
    for (south, unit) in [(0.0, 1e-4), (0.0, 1e-3), (0.01, 2e-3), (1.0, 1e-3), (52.5, 1e-3)] {
        let at = |x: f64, y: f64| Coordinate::new(south + y * unit, 10.0 + x * unit).unwrap();
        let ring = ring.map(|(x, y)| at(x.into(), y.into())).to_vec();
        let zones = Zones::new([Zone::new("u", Shape::of_polygons(vec![vec![ring]]).unwrap())]);
        let notch = at(1.0, 3.0).metres_to(at(2.0, 3.0));
        let cost = |alpha, ends| ask(&zones, alpha, ends).unwrap().cost_m / notch;
        assert!(cost(0.0, [at(0.0, 3.0), at(2.0, 3.0)]) < 0.02, "{south} {unit}");
        assert!(cost(0.1, [at(0.5, 2.5), at(2.5, 2.5)]) < 0.7, "{south} {unit}");
    }
}

#[test]
fn a_leg_along_one_zones_border_stays_inside_after_a_bend_on_anothers() {
    let drawn =
        [[0.0, 200.0], [200.0, 800.0]].map(|[low, high]| Drawn::rectangle([low; 2], [high; 2]));
    let found = route(&layer(&drawn), &drawn, 0.1, [(100.0, 50.0).into(), (190.0, 900.0).into()]);
    assert!(found.cost_m < 180.0, "{found:?}");
}

#[test]
fn zones_work_across_the_antimeridian_and_at_a_pole() {
    let at = |(lat, lon)| Coordinate::new(lat, lon).unwrap();
    let square = [(-0.01, 179.99), (-0.01, -179.99), (0.01, -179.99), (0.01, 179.99)].map(at);
    let zones = Zones::new([
        Zone::new("square", Shape::of_polygons(vec![vec![square.to_vec()]]).unwrap()),
        Zone::new("pole", Shape::circle(at((90.0, 0.0)), 1111.95).unwrap()),
    ]);
    for ends in [[(0.0, 179.98), (0.0, -179.98)], [(89.98, 10.0), (89.98, 100.0)]] {
        assert_eq!(ask(&zones, 0.0, ends.map(at)).unwrap().cost_m.round(), 2224.0);
    }
}

#[test]
fn a_route_that_may_leave_the_projection_is_refused() {
    let bank = |south: f64| Drawn::rectangle([0.0, south], [900e3, south + 1e3]);
    let zones = layer(&[bank(0.0), bank(50e3), Drawn::Circle((900e3, 25e3).into(), 200e3)]);
    let ends = [at((100.0, 500.0)), at((100.0, 50_500.0))];
    assert_eq!(ask(&zones, 0.0, ends).unwrap_err(), OpenError::MayLeave);
    assert!((ask(&zones, 0.5, ends).unwrap().cost_m - 49_500.0).abs() < 1.0);
    assert_eq!(ask(&zones, 0.5, [ends[0], at((2e6, 0.0))]).unwrap_err(), OpenError::EndsTooFar);
}

#[test]
fn a_polygon_that_crosses_itself_is_repaired() {
    let bow_tie = Drawn::polygon(&[(0.0, 0.0), (200.0, 100.0), (200.0, 0.0), (0.0, 100.0)]);
    let shape = bow_tie.zone(0).shape;
    assert_eq!((shape.was_repaired(), shape.polygons().len()), (true, 2));
    assert!(!Drawn::rectangle([0.0; 2], [9.0; 2]).zone(0).shape.was_repaired());
    assert!(Shape::of_polygons(vec![vec![vec![at((0.0, 0.0)), at((5.0, 5.0))]]]).is_err());
}
