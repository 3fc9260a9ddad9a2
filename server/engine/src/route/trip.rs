//! How routes start and end in mid-road.
//!
//! A route is either direct, which passes no vertex, or else a departure, a path of edges and an
//! arrival.

use offramp_map::{Direction, Mm, Network, Position, RoadId, Stretch};

use super::{Topology, Vertex};

/// Where a route starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin {
    /// The position.
    pub position: Position,
    /// The way along its road in which the traveller must set off, if there is a choice.
    pub direction: Option<Direction>,
    /// For one who has come to a junction by a known way, the vertex that remembers it.
    pub(super) vertex: Option<Vertex>,
}

impl Origin {
    /// A traveller who may set off in any direction.
    pub fn at(position: Position) -> Self {
        Self { position, direction: None, vertex: None }
    }

    /// A traveller who is moving along the road.
    pub fn facing(position: Position, direction: Direction) -> Self {
        Self { direction: Some(direction), ..Self::at(position) }
    }
}

/// The part of a road between an end of a route and the vertex next to it. It may have no length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Approach {
    /// A route's first vertex, or its last.
    pub vertex: Vertex,
    /// As it is travelled.
    pub stretch: Stretch,
}

/// The ways in which a route between two positions can start and end.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Trip {
    /// From the origin to a first vertex.
    pub departures: Vec<Approach>,
    /// From a last vertex to the destination.
    pub arrivals: Vec<Approach>,
    /// The whole route, if one stretch can be that.
    pub direct: Option<Stretch>,
}

impl Topology {
    /// The ends of the routes from `origin` to `destination`.
    pub fn trip(&self, network: &Network, origin: Origin, destination: Position) -> Trip {
        let departures = self.departures(network, origin);
        let direct = direct(network, origin, &departures, destination);
        Trip { departures, arrivals: self.arrivals(network, destination), direct }
    }

    /// The ways from an origin to a first vertex. One who is on a closed road may drive off it.
    pub fn departures(&self, network: &Network, origin: Origin) -> Vec<Approach> {
        let Position { road, offset } = origin.position;
        let directions = network.road(road).directions();
        let facing = origin.direction.filter(|direction| directions.contains(direction));
        let junction = network.junction_at(origin.position);
        let is_barred =
            |way| network.is_closed_toward(road, way) && network.whole(road, way).from == offset;
        if let Some(junction) = junction.filter(|_| facing.is_none_or(is_barred)) {
            let stretch = Stretch { road, from: offset, to: offset };
            let vertex = origin.vertex.unwrap_or_else(|| self.start(junction));
            return vec![Approach { vertex, stretch }];
        }
        (directions.iter().copied())
            .filter(|&direction| facing.is_none_or(|facing| facing == direction))
            .filter_map(|direction| {
                let behind = network.road(road).end(direction.reversed());
                let vertex = self.follow(self.start(behind), road, direction)?;
                let stretch = Stretch { from: offset, ..network.whole(road, direction) };
                Some(Approach { vertex, stretch })
            })
            .collect()
    }

    /// The ways from a last vertex to a destination. There is none in a closed direction.
    pub fn arrivals(&self, network: &Network, destination: Position) -> Vec<Approach> {
        let Position { road, offset } = destination;
        if let Some(junction) = network.junction_at(destination) {
            let stretch = Stretch { road, from: offset, to: offset };
            return self.vertices(junction).map(|vertex| Approach { vertex, stretch }).collect();
        }
        let directions = network.road(road).directions().iter();
        (directions.filter(|&&way| !network.is_closed_toward(road, way)))
            .flat_map(|&direction| {
                let stretch = Stretch { to: offset, ..network.whole(road, direction) };
                (self.vertices(network.road(road).end(direction.reversed())))
                    .filter(move |&vertex| self.follow(vertex, road, direction).is_some())
                    .map(move |vertex| Approach { vertex, stretch })
            })
            .collect()
    }

    /// Where a road leads from a vertex, if the turn onto it is legal.
    pub fn follow(&self, vertex: Vertex, road: RoadId, direction: Direction) -> Option<Vertex> {
        let mut edges = self.edges_from(vertex);
        let edge =
            edges.find(|edge| (edge.link.road(), edge.link.direction()) == (road, direction));
        edge.map(|edge| edge.neighbour)
    }
}

/// The whole route along one of an origin's departures, if one stretch can be that.
pub(super) fn direct(
    network: &Network,
    origin: Origin,
    departures: &[Approach],
    destination: Position,
) -> Option<Stretch> {
    departures.iter().find_map(|&Approach { stretch, .. }| {
        if network.is_same_spot(origin.position, destination) {
            return Some(stretch.first(Mm::ZERO));
        }
        let along = stretch.along(destination.offset)?;
        (stretch.road == destination.road).then(|| stretch.first(along))
    })
}
