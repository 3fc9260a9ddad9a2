//! The shortest route with a given number of stops.
//!
//! The places of the ellipse that lie most nearly on the way are tried first. The route through
//! those shrinks the ellipse, often to no more than them.

use super::view::Node;
use super::{EPSILON_M, Heuristic, OpenRoute, OpenSpace};
use crate::Interrupted;
use crate::stops::order::{ENDLESS, Legs, Tour};
use crate::stops::{NoRoute, Work, sort};

/// The legs between this many places take up to 150 MB.
const MOST_PLACES: usize = 3_000;

fn micrometres(metres: f64) -> i64 {
    (metres / EPSILON_M).round() as i64
}

pub(super) fn shortest(
    space: &OpenSpace<'_>,
    count: usize,
    work: &mut Work<'_, '_>,
) -> Result<OpenRoute, NoRoute> {
    if count > space.index.layer().place_count() {
        return Err(NoRoute::TooFewPlaces);
    }
    let heuristics = [Heuristic::NearestToLegs(count), Heuristic::LocalOptimum(count)];
    let stops = space.best_guess(heuristics, work)?.ok_or(NoRoute::TooFewPlaces)?;
    let metres = space.length(&stops);
    let mut best = Tour { length: micrometres(metres), stops };

    let mut ellipse = Vec::new();
    for node in space.ellipse(metres, work)? {
        work.effort.spend(1)?;
        ellipse.push((micrometres(space.direct.via(node.point)), node));
    }
    let key = |(via, node): &(i64, Node)| (*via, node.point.0.map(f64::to_bits), node.place);
    sort::by_key(&mut ellipse, &key, work.effort)?;
    let spots = ellipse.chunk_by(|one, other| one.1.point == other.1.point);
    let ellipse = spots.flat_map(|spot| spot.iter().take(count));
    let ellipse: Vec<_> = ellipse.take(MOST_PLACES.max(4 * count + 16) + 1).collect();

    let mut most = 4 * count + 16;
    loop {
        // Rounding each leg must not keep a proof from ending.
        let to_beat = |best: &Tour<Node>| best.length - count as i64 - 1;
        let useful = ellipse.partition_point(|(via, _)| *via < to_beat(&best));
        let places: Vec<Node> = ellipse[..useful.min(most)].iter().map(|(_, node)| *node).collect();
        let first_left_out = ellipse.get(places.len()).map_or(ENDLESS, |(via, _)| *via);
        let cutoff = to_beat(&best).min(first_left_out);
        let legs = legs(space, &places, best.length, work)?;
        let is_proved = legs.improve(&places, count, &mut best, cutoff, work)?;
        let is_whole = to_beat(&best) <= first_left_out;
        if is_whole || work.is_spent() || most >= MOST_PLACES {
            return Ok(space.route(&best.stops, is_whole && is_proved));
        }
        most = (3 * most).min(MOST_PLACES);
    }
}

/// The legs that can be part of a route below a length.
fn legs(
    space: &OpenSpace<'_>,
    places: &[Node],
    below: i64,
    work: &mut Work<'_, '_>,
) -> Result<Legs, Interrupted> {
    let points: Vec<_> = places.iter().map(|place| place.point).collect();
    let mut legs = Legs::new(&Vec::from_iter(places.iter().map(|it| (it.point, it.place))));
    for &from in points.iter().chain([&space.direct.from]) {
        work.spend(1 + places.len() / 2)?;
        let left = below - micrometres(space.direct.from.metres_to(from));
        let onward = places.iter().zip(0..).filter_map(|(to, index)| {
            let length = micrometres(from.metres_to(to.point));
            (length + micrometres(to.rest) < left).then_some((index, length))
        });
        legs.push(onward, micrometres(from.metres_to(space.direct.to)));
    }
    Ok(legs)
}
