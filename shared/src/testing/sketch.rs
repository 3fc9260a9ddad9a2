//! The one builder of the tests' tiny maps.

use std::fmt;

use rand::{Rng, RngExt};

use crate::{
    Coordinate, JunctionId, Mm, Network, NetworkBuilder, NewRoad, Place, Position, RoadNumber,
};

/// A tiny map with places on it. It prints as the text that would make it again.
pub struct Sketch {
    /// The roads, numbered in the order of the text.
    pub network: Network,
    /// The places, with the ids `p0`, `p1` and so on.
    pub places: Vec<Place>,
    roads: String,
}

impl Sketch {
    /// Reads roads such as `"A-B 100, B>C 0.5"`: two-way and one-way, with lengths in metres.
    /// Where the junctions stand has nothing to do with the lengths.
    pub fn new(roads: &str) -> Self {
        let mut builder = NetworkBuilder::new();
        let mut names: Vec<&str> = Vec::new();
        for road in roads.split(',').map(str::trim) {
            let (ends, length) = road.split_once(' ').expect("a sketched road has a length");
            let (from, to) = ends.split_once(['-', '>']).expect("a sketched road has two ends");
            let [from, to] = [from, to].map(|name| {
                let index = names.iter().position(|&known| known == name).unwrap_or_else(|| {
                    let step = names.len() as i32;
                    let at = Coordinate::from_e7(step * 10_000, step * step % 11 * 10_000);
                    builder.add_junction(at.expect("a sketch is small"), None);
                    names.push(name);
                    names.len() - 1
                });
                JunctionId(index as u32)
            });
            let mut road = NewRoad::new(from, to);
            road.length = length.parse().ok().and_then(Mm::from_metres);
            road.oneway = ends.contains('>');
            builder.add_road(road, &[]).expect("a sketched road is valid");
        }
        Self { network: builder.finish(), places: Vec::new(), roads: roads.to_owned() }
    }

    /// A map of a few roads, a few millimetres each, where loops, parallel roads, ties and places on
    /// junctions are all common. `oneway_share` is the chance that a road is one-way.
    pub fn random(rng: &mut impl Rng, oneway_share: f64) -> Self {
        let junctions = rng.random_range(1..=8);
        let longest = rng.random_range(1..=9);
        let roads: Vec<String> = (0..rng.random_range(1..=12))
            .map(|_| {
                let [from, to] = [(); 2].map(|()| rng.random_range(0..junctions));
                let arrow = if rng.random_bool(oneway_share) { '>' } else { '-' };
                format!("{from}{arrow}{to} {}", Mm(rng.random_range(1..=longest)).metres())
            })
            .collect();
        let mut sketch = Self::new(&roads.join(", "));
        for _ in 0..rng.random_range(0..=6) {
            sketch.put(sketch.random_position(rng));
        }
        sketch
    }

    /// Adds places, each at a road number and an offset in metres.
    #[must_use]
    pub fn with_places(mut self, places: &[(u32, f64)]) -> Self {
        for &(road, metres) in places {
            self.put(self.at(road, metres));
        }
        self
    }

    /// Adds one place.
    pub fn put(&mut self, position: Position) {
        let id = format!("p{}", self.places.len());
        self.places.push(Place::new(id, self.network.coordinate_at(position), Some(position)));
    }

    /// The position at a road number and an offset in metres.
    pub fn at(&self, road: u32, metres: f64) -> Position {
        let offset = Mm::from_metres(metres).expect("a sketched offset is a length");
        self.network.position(RoadNumber(road), offset).expect("a sketched position is on the map")
    }

    /// Any position, junctions included.
    pub fn random_position(&self, rng: &mut impl Rng) -> Position {
        let road = self.network.roads_by_number()[rng.random_range(0..self.network.road_count())];
        Position { road, offset: Mm(rng.random_range(0..=self.network.road(road).length.0)) }
    }
}

impl fmt::Display for Sketch {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let places: Vec<(u32, f64)> = (self.places.iter().filter_map(|place| place.position))
            .map(|at| (self.network.number(at.road).0, at.offset.metres()))
            .collect();
        write!(f, "Sketch::new({:?}).with_places(&{places:?})", self.roads)
    }
}
