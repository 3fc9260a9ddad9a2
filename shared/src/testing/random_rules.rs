//! Random maps with turn restrictions and no-through roads, and random journeys on them.

use rand::seq::IndexedRandom;
use rand::{Rng, RngExt};

use super::{Journey, Sketch};
use crate::{Direction, Link, Mm, Position};

impl Sketch {
    /// A map of at most so many junctions, with ties, loops, parallel roads, one-ways, private
    /// roads and restrictions that overlap. Roads join near junctions, so it can be cut into cells.
    pub fn random_with_rules(rng: &mut impl Rng, junctions: u32) -> Self {
        let unit = if rng.random_bool(0.5) { 1 } else { 10_000 };
        let longest = rng.random_range(1..=6);
        let [oneway_share, private_share] = [0.5, 0.3].map(|most| rng.random_range(0.0..most));
        let roads = (0..rng.random_range(junctions..=2 * junctions)).map(|index| {
            let from = index % junctions;
            let back = if index < junctions { 1..=2 } else { 0..=5 };
            let to = from.saturating_sub(rng.random_range(back));
            let [from, to] = if rng.random_bool(0.5) { [from, to] } else { [to, from] };
            let arrow = if rng.random_bool(oneway_share) { '>' } else { '-' };
            let metres = Mm(unit * rng.random_range(1..=longest)).metres();
            let private = if rng.random_bool(private_share) { " private" } else { "" };
            format!("{from}{arrow}{to} {metres}{private}")
        });
        let mut parts: Vec<String> = roads.collect();
        let plain = Self::new(&parts.join(", "));
        let restrictions = 0..rng.random_range(0..=junctions);
        parts.extend(restrictions.filter_map(|_| plain.random_restriction(rng)));
        Self::new(&parts.join(", "))
    }

    /// Two ends that are often on junctions, and half of the time a heading.
    pub fn random_journey(&self, rng: &mut impl Rng) -> Journey {
        let [from, to] = [(); 2].map(|()| {
            let Position { road, offset } = self.random_position(rng);
            let offsets = [offset, offset, Mm::ZERO, self.network.road(road).length];
            Position { road, offset: offsets[rng.random_range(0..offsets.len())] }
        });
        let way = if rng.random_bool(0.5) { Direction::Forward } else { Direction::Backward };
        Journey { from, facing: rng.random_bool(0.5).then_some(way), to }
    }

    fn random_restriction(&self, rng: &mut impl Rng) -> Option<String> {
        let mut at = self.network.road(self.random_position(rng).road).from;
        let kind = if rng.random_bool(0.2) { "only" } else { "no" };
        let mut text = format!("{kind} {}", self.name(at));
        for _ in 0..*[2, 2, 2, 3, 3, 4].choose(rng)? {
            let link: Link = *self.network.outgoing(at).choose(rng)?;
            let rank = self.links(at, link.neighbour).position(|other| other == link)?;
            text += &format!(" {}{}", self.name(link.neighbour), "'".repeat(rank));
            at = link.neighbour;
        }
        Some(text)
    }
}
