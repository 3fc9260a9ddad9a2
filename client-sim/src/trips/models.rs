//! How a client chooses its way. It keeps to roads from which it can always come back.

use offramp_engine::route::RouteTree;
use offramp_map::{JunctionId, Link, Lists, Network};
use rand::Rng;
use rand::seq::{IndexedRandom, IteratorRandom};

/// A part of the map is driven on if it has this fraction of the largest part's junctions.
const LEAST_PART: usize = 20;
/// With random turns, how many roads count as one trip.
const TURNS_A_TRIP: usize = 100;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Model {
    /// Pick a destination, drive there by the fastest route, pick the next: the paper's model
    #[default]
    Destinations,
    /// Turn at random at every junction: the worst case for look-ahead
    RandomTurns,
}

impl Model {
    /// A trip on from the end of `last`. It is empty if the destination drawn is that very junction.
    pub(super) fn trip(
        self,
        territory: &Territory<'_>,
        last: Link,
        tree: &mut RouteTree,
        rng: &mut impl Rng,
    ) -> Vec<Link> {
        match self {
            Self::Destinations => (territory.part_of(last.neighbour).choose(rng))
                .and_then(|&to| tree.fastest(territory.network, last.neighbour, to))
                .unwrap_or_default(),
            Self::RandomTurns => {
                let turn = |from: &Link| {
                    let ways = || territory.links_from(from.neighbour);
                    let onward = ways().filter(|way| way.road() != from.road()).choose(rng);
                    onward.or_else(|| ways().next())
                };
                std::iter::successors(Some(last), turn).skip(1).take(TURNS_A_TRIP).collect()
            }
        }
    }
}

/// The large strongly connected parts of a map, such as each of its islands.
pub(crate) struct Territory<'a> {
    pub(super) network: &'a Network,
    components: Vec<JunctionId>,
    /// By the junction that stands for a component.
    members: Lists<JunctionId>,
    starts: Vec<JunctionId>,
}

impl<'a> Territory<'a> {
    pub(crate) fn new(network: &'a Network) -> anyhow::Result<Self> {
        let components = network.strong_components();
        let members = network.junctions().map(|at| (components[at.index()].index(), at));
        let members = Lists::grouped(network.junction_count(), members);
        let size = |at: JunctionId| members.get(components[at.index()].index()).len();
        let least = (network.junctions().map(size).max().unwrap_or(0) / LEAST_PART).max(2);
        let starts: Vec<JunctionId> = network.junctions().filter(|&at| size(at) >= least).collect();
        anyhow::ensure!(
            !starts.is_empty(),
            "the map has no two junctions to drive to and fro between"
        );
        Ok(Self { network, components, members, starts })
    }

    pub(super) fn any_link(&self, rng: &mut impl Rng) -> Link {
        (self.starts.choose(rng).and_then(|&start| self.links_from(start).next()))
            .expect("there is a start, and its component has another junction to lead to")
    }

    fn part_of(&self, junction: JunctionId) -> &[JunctionId] {
        self.members.get(self.components[junction.index()].index())
    }

    fn links_from(&self, junction: JunctionId) -> impl Iterator<Item = Link> {
        let part = self.components[junction.index()];
        let links = self.network.outgoing(junction).iter().copied();
        links.filter(move |link| self.components[link.neighbour.index()] == part)
    }
}
