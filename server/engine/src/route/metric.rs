//! What a route minimises.

use std::ops::Add;

use offramp_map::{Mm, Network, Stretch};

use super::RoadKinds;

/// The cost of travel. A route costs the sum of its stretches.
pub trait Metric: Sync {
    /// The cost of a stretch, whether or not its road is closed.
    fn cost(&self, network: &Network, stretch: Stretch) -> u64;
}

/// Length, in millimetres.
#[derive(Clone, Copy, Debug, Default)]
pub struct Shortest;

impl Metric for Shortest {
    #[inline]
    fn cost(&self, _: &Network, stretch: Stretch) -> u64 {
        stretch.length().0.into()
    }
}

/// Time at the roads' present speeds, in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Fastest;

impl Metric for Fastest {
    #[inline]
    fn cost(&self, network: &Network, stretch: Stretch) -> u64 {
        network.speed_toward(stretch.road, stretch.direction()).millis_for(stretch.length())
    }
}

/// Time, with length to break ties, packed into one number. So every search finds a route of the same
/// length, and a cost in the tables says how long its route is.
///
/// It is exact for routes of under 74 hours, unless they average over 460 km/h. A route that takes
/// longer costs at least [`Self::TOO_LONG`], or is not found, and needs a search by [`Fastest`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct FastestThenShortest {
    /// No route uses these.
    pub barred: RoadKinds,
}

impl FastestThenShortest {
    /// Two costs below this have a sum that does not saturate.
    pub const TOO_LONG: u64 = 1 << 63;
    const LENGTH_BITS: u32 = 35;

    /// The time and the length in a cost. From [`Self::TOO_LONG`] on, the time is only a lower bound.
    #[inline]
    pub fn unpack(cost: u64) -> TimeAndLength {
        let length_mm = cost & ((1 << Self::LENGTH_BITS) - 1);
        TimeAndLength { duration_ms: cost >> Self::LENGTH_BITS, length_mm }
    }

    #[inline]
    pub(super) fn bars(self, network: &Network, stretch: Stretch) -> bool {
        self.barred.has(network, stretch.road) && stretch.length() > Mm::ZERO
    }
}

impl Metric for FastestThenShortest {
    #[inline]
    fn cost(&self, network: &Network, stretch: Stretch) -> u64 {
        match Fastest.cost(network, stretch) {
            _ if self.bars(network, stretch) => u64::MAX,
            millis if millis >= Self::TOO_LONG >> Self::LENGTH_BITS => Self::TOO_LONG,
            millis => millis << Self::LENGTH_BITS | u64::from(stretch.length().0),
        }
    }
}

/// What a route takes. The faster of two is the lesser, and then the shorter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeAndLength {
    /// At the roads' present speeds.
    pub duration_ms: u64,
    /// In millimetres.
    pub length_mm: u64,
}

impl TimeAndLength {
    /// Of some stretches together.
    #[inline]
    pub fn of(network: &Network, stretches: &[Stretch]) -> Self {
        let of_one = |&stretch: &Stretch| Self {
            duration_ms: Fastest.cost(network, stretch),
            length_mm: Shortest.cost(network, stretch),
        };
        stretches.iter().map(of_one).fold(Self::default(), Add::add)
    }
}

impl Add for TimeAndLength {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self {
            duration_ms: self.duration_ms + other.duration_ms,
            length_mm: self.length_mm + other.length_mm,
        }
    }
}
