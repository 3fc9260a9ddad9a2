//! A set of places, indexed by the roads and junctions from which they are reached.

use offramp_map::{JunctionId, Lists, Mm, Network, Place, Position, RoadId, Stretch};

/// A place's index in its [`Layer`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct PlaceId(pub u32);

impl PlaceId {
    /// Its slot in a table with one entry for each place.
    #[inline]
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// The places that a query looks for, on one network.
#[derive(Debug)]
pub struct Layer {
    places: Vec<Place>,
    /// For each junction, the places that are reached from it without passing another, and how far off.
    next_to: Lists<(PlaceId, Mm)>,
    /// For each road, the places strictly between its junctions, by offset.
    inside: Lists<(PlaceId, Mm)>,
}

impl Layer {
    /// Indexes places whose positions are on `network`. One without a position is in no result.
    pub fn new(network: &Network, places: Vec<Place>) -> Self {
        let placed =
            places.iter().zip(0..).filter_map(|(place, id)| Some((PlaceId(id), place.position?)));
        let next_to = placed.clone().flat_map(|(place, at)| {
            entrances(network, at).map(move |(junction, rest)| (junction.index(), (place, rest)))
        });
        let inside = (placed.clone())
            .filter(|&(_, at)| network.junction_at(at).is_none())
            .map(|(place, at)| (at.road.index(), (place, at.offset)));
        let next_to = Lists::grouped(network.junction_count(), next_to);
        let mut inside = Lists::grouped(network.road_count(), inside);
        inside.sort_each_by_key(|&(place, offset)| (offset, place));
        Self { places, next_to, inside }
    }

    /// Every place, in the order of their ids.
    pub fn places(&self) -> &[Place] {
        &self.places
    }

    /// One place.
    #[inline]
    pub fn place(&self, place: PlaceId) -> &Place {
        &self.places[place.index()]
    }

    /// The places that are reached from a junction without passing another, and how far off they are.
    #[inline]
    pub fn next_to(&self, junction: JunctionId) -> &[(PlaceId, Mm)] {
        self.next_to.get(junction.index())
    }

    /// The places strictly between a road's junctions, with their offsets, in order.
    #[inline]
    pub fn inside(&self, road: RoadId) -> &[(PlaceId, Mm)] {
        self.inside.get(road.index())
    }

    /// The places on a stretch that are not at a junction, and how far along it they are.
    #[inline]
    pub(crate) fn along(&self, stretch: Stretch) -> impl Iterator<Item = (PlaceId, Mm)> {
        let inside = self.inside(stretch.road).iter();
        inside.filter_map(move |&(place, offset)| Some((place, stretch.along(offset)?)))
    }
}

/// The last junctions on the ways to a position, and the distance from each to it.
pub(crate) fn entrances(
    network: &Network,
    position: Position,
) -> impl Iterator<Item = (JunctionId, Mm)> + Clone + use<> {
    let road = network.road(position.road);
    let ways = match network.junction_at(position) {
        Some(junction) => [Some((junction, Mm::ZERO)), None],
        None => [
            Some((road.from, position.offset)),
            (!road.oneway).then_some((road.to, road.length - position.offset)),
        ],
    };
    ways.into_iter().flatten()
}
