//! Tiny maps whose geometry matters, drawn in metres.

use rustc_hash::FxHashMap;

use crate::{Coordinate, JunctionId, METRES_PER_DEGREE, Network, NetworkBuilder, NewRoad};

/// The point so many metres east and north of latitude 0, longitude 0.
pub fn metres_from_origin([east, north]: [f64; 2]) -> Coordinate {
    Coordinate::new(north / METRES_PER_DEGREE, east / METRES_PER_DEGREE).expect("a plan is small")
}

/// A test fixture: roads along lines in metres, which are joined where their ends coincide.
#[derive(Default)]
pub struct StreetPlan {
    builder: NetworkBuilder,
    junctions: FxHashMap<Coordinate, JunctionId>,
}

impl StreetPlan {
    /// Two-way streets round so many square blocks each way, to the north-east of the origin.
    pub fn grid(blocks: u32, block_m: f64) -> Self {
        let mut plan = Self::default();
        for (line, block) in (0..=blocks).flat_map(|line| (0..blocks).map(move |it| (line, it))) {
            let [at, from, to] = [line, block, block + 1].map(|it| f64::from(it) * block_m);
            plan.road(&[[from, at], [to, at]]);
            plan.road(&[[at, from], [at, to]]);
        }
        plan
    }

    /// Adds a two-way road.
    pub fn road(&mut self, line: &[[f64; 2]]) {
        self.add(line, false);
    }

    /// Adds a one-way road.
    pub fn oneway(&mut self, line: &[[f64; 2]]) {
        self.add(line, true);
    }

    /// The roads, numbered in the order in which they were added.
    pub fn finish(self) -> Network {
        self.builder.finish()
    }

    fn add(&mut self, line: &[[f64; 2]], oneway: bool) {
        let line = Vec::from_iter(line.iter().copied().map(metres_from_origin));
        let [from, to] = [line[0], line[line.len() - 1]].map(|end| {
            *self.junctions.entry(end).or_insert_with(|| self.builder.add_junction(end, None))
        });
        let mut road = NewRoad::new(from, to);
        road.oneway = oneway;
        self.builder.add_road(road, &line).expect("a drawn road is valid");
    }
}
