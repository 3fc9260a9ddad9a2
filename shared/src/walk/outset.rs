//! The network as seen from one position. An origin inside a road acts as one more junction, which
//! splits that road in two pieces.

use crate::{Direction, JunctionId, Link, Mm, Network, Position, Stretch};

/// One piece of road in one direction, from a junction or the origin to the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// What is travelled: at least 1 mm.
    pub stretch: Stretch,
    /// The junction that it leaves, or `None` for an origin inside a road.
    pub start: Option<JunctionId>,
    /// The junction that it arrives at, or `None` for an origin inside a road.
    pub end: Option<JunctionId>,
    key: u32,
}

impl Step {
    /// Its slot in a table of [`Outset::step_count`] entries.
    #[inline]
    pub fn index(&self) -> usize {
        self.key as usize
    }

    /// The slot of the same piece of road in the other direction.
    #[inline]
    pub fn opposite_index(&self) -> usize {
        self.index() ^ 1
    }

    /// Whether it would enter a road in a closed direction. An origin inside one may leave either way.
    #[inline]
    pub fn is_barred(&self, network: &Network) -> bool {
        self.start.is_some()
            && network.is_closed_toward(self.stretch.road, self.stretch.direction())
    }
}

/// A rooted network: a network, and the origin on it from which a walk starts.
#[doc(alias = "RootedNetwork")]
#[derive(Clone, Copy, Debug)]
pub struct Outset<'a> {
    network: &'a Network,
    origin: Position,
    junction: Option<JunctionId>,
}

impl<'a> Outset<'a> {
    /// Sets out from `origin`.
    #[inline]
    pub fn new(network: &'a Network, origin: Position) -> Self {
        Self { network, origin, junction: network.junction_at(origin) }
    }

    /// The network.
    #[inline]
    pub fn network(&self) -> &'a Network {
        self.network
    }

    /// Where the walk starts.
    #[inline]
    pub fn origin(&self) -> Position {
        self.origin
    }

    /// The junction that the origin stands on, unless it is inside a road.
    #[inline]
    pub fn junction(&self) -> Option<JunctionId> {
        self.junction
    }

    /// One more than the largest [`Step::index`].
    #[inline]
    pub fn step_count(&self) -> usize {
        2 * (self.network.road_count() + 1)
    }

    /// The steps that leave a junction, or with `None` an origin inside a road. They come by road
    /// number, with forward before backward.
    #[inline]
    pub fn steps_from(self, start: Option<JunctionId>) -> impl Iterator<Item = Step> + 'a {
        let (links, directions): (&[Link], &[Direction]) = match start {
            Some(junction) => (self.network.outgoing(junction), &[]),
            None if self.junction.is_some() => (&[], &[]),
            None => (&[], self.network.road(self.origin.road).directions()),
        };
        let from_origin = directions.iter().map(move |&direction| self.leaving_origin(direction));
        from_origin.chain(links.iter().map(move |&link| self.by_link(start, link)))
    }

    fn leaving_origin(&self, direction: Direction) -> Step {
        let Position { road, offset } = self.origin;
        let stretch = Stretch { from: offset, ..self.network.whole(road, direction) };
        self.step(stretch, None, Some(self.network.road(road).end(direction)))
    }

    /// The step that leaves a junction by one of its outgoing links.
    #[inline]
    pub fn along(&self, start: JunctionId, link: Link) -> Step {
        self.by_link(Some(start), link)
    }

    #[inline]
    fn by_link(&self, start: Option<JunctionId>, link: Link) -> Step {
        if self.splits(link.stretch()) {
            self.step(Stretch { to: self.origin.offset, ..link.stretch() }, start, None)
        } else {
            self.step(link.stretch(), start, Some(link.neighbour))
        }
    }

    #[inline]
    fn splits(&self, stretch: Stretch) -> bool {
        stretch.road == self.origin.road && self.junction.is_none()
    }

    #[inline]
    fn step(&self, stretch: Stretch, start: Option<JunctionId>, end: Option<JunctionId>) -> Step {
        let is_lower_piece = self.splits(stretch) && stretch.from.min(stretch.to) == Mm::ZERO;
        let piece = if is_lower_piece { self.network.road_count() as u32 } else { stretch.road.0 };
        let key = piece << 1 | u32::from(stretch.direction() == Direction::Backward);
        Step { stretch, start, end, key }
    }
}
