//! The data that a server answers from, and how one state of it leads to the next.
//!
//! A [`Dataset`] never changes. An [`Editor`] makes the next one, which shares all that it did not
//! touch, and notes each edit in a [`Delta`]. Indexes and streams learn what changed from that alone.
//! Nothing here knows of gRPC, of the store or of indexes.

mod closures;
mod dataset;
mod delta;
mod editor;
mod graph;
mod last_changes;
mod osm_index;
mod road_part;
mod traffic;

pub(crate) use closures::{Closure, ClosureState, Closures, EditNumber, WallTime};
pub(crate) use dataset::{Dataset, LayerId, ProfileId, Revision, ZoneLayer};
pub(crate) use delta::{Delta, GraphDelta, Transition};
pub(crate) use editor::Editor;
pub(crate) use graph::{Ellipse, Graph, PlaceLayer, ScoreLayer};
pub(crate) use last_changes::LastChanges;
pub(crate) use road_part::RoadPart;
pub(crate) use traffic::{SpeedReading, SpeedRole};

/// A street with a place at its far end, in a layer named `fuel`, once for each of so many profiles.
#[cfg(test)]
pub(crate) fn street(profiles: usize) -> Dataset {
    use offramp_map::load::{self, Atlas};

    let atlas = |_| {
        let map = offramp_map::testing::Sketch::new("A-B 100, B>C 100").with_places(&[(0, 100.0)]);
        Atlas::new(map.network, vec![load::PlaceLayer::new("fuel", map.places)])
    };
    Dataset::new(atlas(0), (1..profiles).map(atlas).collect(), 1)
}
