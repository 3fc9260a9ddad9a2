//! What a stream can listen for.

use offramp_engine::PlaceId;
use offramp_engine::range::{Cost, Weighting};
use offramp_map::RoadId;

use crate::model::{Ellipse, LayerId, ProfileId};

/// A run of roads in memory, which are neighbours on the map too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Cell(u32);

impl Cell {
    /// How many roads each has.
    pub(crate) const ROADS: usize = 128;

    pub(crate) fn of(road: RoadId) -> Self {
        Self(road.0 / Self::ROADS as u32)
    }

    /// In order, and each once.
    pub(crate) fn all_of(roads: impl IntoIterator<Item = RoadId>) -> Vec<Self> {
        let mut cells = Vec::from_iter(roads.into_iter().map(Self::of));
        sort_and_dedup(&mut cells);
        cells
    }

    /// Where a road comes in its cell.
    pub(crate) fn rank_of(road: RoadId) -> usize {
        road.index() % Self::ROADS
    }

    pub(crate) fn road(self, rank: usize) -> RoadId {
        RoadId(self.0 * Self::ROADS as u32 + rank as u32)
    }
}

/// A kind of change, in one profile's graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Topic {
    /// A layer's result may differ on some road of a cell, by a change within the stream's radius.
    Results(LayerId, Cell),
    /// A road of a cell was closed, or changed its speed.
    Conditions(Cell),
    /// A slot of a layer was filled or emptied.
    Place(LayerId, PlaceId),
    /// Any place, score or zone of a layer changed.
    Contents(LayerId),
    Closed,
    Reopened,
    Slower,
    Faster,
    /// A layer of any kind was made or dropped.
    Layers,
    Anything,
}

/// How urgently a stream should look at a change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Notice {
    /// What the client holds may be wrong, or it holds nothing. The stream looks at once.
    Direct,
    /// The change may matter, and most likely does not. The stream looks in the background.
    Indirect,
}

/// All that one stream listens for.
#[derive(Debug, Default)]
pub(crate) struct Interests {
    pub(crate) profile: ProfileId,
    /// In order, and each once.
    pub(crate) topics: Vec<(Topic, Notice)>,
    /// The layer, the weighting and the radius of its [`Topic::Results`].
    pub(crate) range: Option<(LayerId, Weighting, Cost)>,
    /// An indirect notice is given only for a change that lies in here.
    pub(crate) ellipse: Option<Ellipse>,
}

impl Interests {
    pub(crate) fn new(profile: ProfileId) -> Self {
        Self { profile, ..Self::default() }
    }

    pub(crate) fn with(mut self, notice: Notice, topics: impl IntoIterator<Item = Topic>) -> Self {
        // This runs in the stream's job, which pays for it.
        self.topics.extend(topics.into_iter().map(|topic| (topic, notice)));
        sort_and_dedup(&mut self.topics);
        self
    }
}

fn sort_and_dedup<T: Ord>(items: &mut Vec<T>) {
    // A region or a route names each cell many times running.
    items.dedup();
    items.sort_unstable();
    items.dedup();
}

impl Topic {
    /// Whether any of the map-wide topics has come, of which one comes with any change on this one.
    /// `weighting` is that of the stream's results.
    pub(super) fn may_have_come(
        self,
        weighting: Weighting,
        has_come: impl Fn(Self) -> bool,
    ) -> bool {
        let feels_speeds = matches!(self, Self::Results(..)) && weighting.depends_on_speeds();
        let speeds: &[Self] = if feels_speeds { &[Self::Slower, Self::Faster] } else { &[] };
        let topics: &[Self] = match self {
            Self::Results(layer, _) => {
                &[Self::Contents(layer), Self::Layers, Self::Closed, Self::Reopened]
            }
            Self::Conditions(_) => &[Self::Closed, Self::Slower, Self::Faster],
            Self::Place(layer, _) => &[Self::Contents(layer)],
            map_wide => &[map_wide],
        };
        topics.iter().chain(speeds).copied().any(has_come)
    }
}

#[cfg(test)]
mod tests {
    use offramp_engine::range::{Measure, Travel};

    use super::*;

    #[test]
    fn a_speed_that_changed_during_an_answer_concerns_only_results_with_times() {
        let layer = crate::model::street(1).graph(ProfileId::default()).layers[0].id;
        let results = Topic::Results(layer, Cell::of(RoadId(0)));
        for (measure, has_times) in
            [(Measure::Distance, false), (Measure::DistanceWithTime, true), (Measure::Time, true)]
        {
            let weighting = Weighting::new(measure, Travel::FromClient);
            let is_concerned = |came| results.may_have_come(weighting, |topic| topic == came);
            assert_eq!([Topic::Slower, Topic::Faster].map(is_concerned), [has_times; 2]);
            assert!(is_concerned(Topic::Closed));
        }
    }
}
