//! Tiny maps whose angles matter.

use offramp_engine::route::Topology;
use offramp_engine::steps::{Modifier, Step, of_leg};
use offramp_map::{
    Coordinate, Direction, METRES_PER_DEGREE, Mm, Network, NetworkBuilder, NewRoad, RoadClass,
    RoadDetails, Stretch,
};

pub(super) struct Drawing {
    pub(super) network: Network,
    /// The letters of each road's ends, by its number.
    ends: Vec<[char; 2]>,
}

impl Drawing {
    /// `junctions` are such as `"A 0 0, B 0 100"`, in metres east and north. `streets` are such as
    /// `"A-B-C Main, C>D primary link"`. Their words are a class, `link`, `ring`, `#ref`,
    /// `@destination` or a name.
    pub(super) fn new(junctions: &str, streets: &str) -> Self {
        let (mut builder, mut ids, mut ends) = (NetworkBuilder::new(), Vec::new(), Vec::new());
        for words in junctions.split(", ").map(|it| Vec::from_iter(it.split(' '))) {
            let [lon, lat] = [1, 2].map(|at| words[at].parse::<f64>().unwrap() / METRES_PER_DEGREE);
            ids.push((words[0], builder.add_junction(Coordinate::new(lat, lon).unwrap(), None)));
        }
        let id = |letter| ids.iter().find(|(name, _)| name.starts_with(letter)).unwrap().1;
        for mut words in streets.split(", ").map(|it| it.split(' ')) {
            let (path, details) = (Vec::from_iter(words.next().unwrap().chars()), details(words));
            for part in path.windows(3).step_by(2) {
                let mut road = NewRoad::new(id(part[0]), id(part[2]));
                road.oneway = part[1] == '>';
                let number = builder.add_road(road, &[]).unwrap();
                builder.describe(number, &details);
                ends.push([part[0], part[2]]);
            }
        }
        Self { network: builder.finish(), ends }
    }

    /// The whole roads through these junctions, such as `"ABC"`.
    pub(super) fn way(&self, letters: &str) -> Vec<Stretch> {
        let stretch = |pair: &[char]| {
            let find = |ends, way| Some((self.ends.iter().position(|&it| it == ends)?, way));
            let forward = find([pair[0], pair[1]], Direction::Forward);
            let (number, way) = forward.or(find([pair[1], pair[0]], Direction::Backward)).unwrap();
            self.network.whole(self.network.roads_by_number()[number], way)
        };
        Vec::from_iter(letters.chars()).windows(2).map(stretch).collect()
    }

    pub(super) fn steps(&self, way: &[Stretch]) -> Vec<Step<'_>> {
        of_leg(&self.network, &Topology::new(&self.network), way[0].at(Mm::ZERO), way, None)
    }

    /// The steps between the departure and the arrival, each as `type/modifier: instruction`.
    pub(super) fn told(&self, letters: &str) -> Vec<String> {
        let steps = self.steps(&self.way(letters));
        let line = |step: &Step<'_>| {
            let modifier = step.modifier.map_or("", Modifier::name);
            format!("{}/{modifier}: {}", step.kind.name(), step.instruction)
        };
        steps[1..steps.len() - 1].iter().map(line).collect()
    }
}

pub(super) fn details<'a>(words: impl Iterator<Item = &'a str>) -> RoadDetails {
    let mut details = RoadDetails::default();
    for word in words {
        match (word, word.split_at(1), RoadClass::named(word)) {
            ("link", ..) => details.is_link = true,
            ("ring", ..) => details.is_roundabout = true,
            (_, ("#", reference), _) => details.reference = reference.into(),
            (_, ("@", place), _) => details.destinations[0] = place.into(),
            (name, _, RoadClass::Unknown) => details.name = name.into(),
            (.., class) => details.class = class,
        }
    }
    details
}
