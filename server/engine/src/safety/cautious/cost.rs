//! What a cautious route costs: its length, plus a price for each metre of exposure and of discomfort.
//!
//! Discomfort is counted in metres of exposure too, so that one price scales both, and at no caution the
//! route is the shortest.

use offramp_map::safety::{Scores, TOP_SCORE};
use offramp_map::{Coordinate, METRES_PER_DEGREE, Network, RoadClass, Stretch};

/// A millimetre at score `s` is `10 - s` of these in exposure.
const NINTHS: u64 = TOP_SCORE as u64 - 1;
/// The price is held in thousandths.
const PRICE_SCALE: u64 = 1_000;
/// The metres of detour that a metre of exposure is worth, at the default caution and at the most.
const DEFAULT_PRICE: f64 = 5.0;
const HIGHEST_PRICE: f64 = 40.0;

/// In ninths of a metre for each metre.
const ALLEY: u64 = 2;
const UNLIT: u64 = 2;
/// In millimetres.
const TURN: u64 = 8_000;

/// A change of direction at a junction is a turn if its cosine is below this, which is 40°.
const TURN_COSINE: f64 = 0.766_044_443;
/// A road's direction at a junction is taken to its first point that is at least so far away.
const SIGHT_M: f64 = 10.0;

/// How much detour a traveller takes to be less exposed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Caution {
    /// For a metre of exposure.
    price: u64,
    /// For a metre of discomfort.
    comfort: u64,
}

impl Caution {
    /// What a traveller has who names none.
    pub const DEFAULT: f64 = 0.5;

    /// Length alone counts.
    pub(super) const NONE: Self = Self { price: 0, comfort: 0 };

    /// From 0 to 1.
    pub fn new(caution: f64) -> Option<Self> {
        let power = (HIGHEST_PRICE / DEFAULT_PRICE).log2();
        let price = (HIGHEST_PRICE * caution.powf(power) * PRICE_SCALE as f64).round() as u64;
        (0.0..=1.0).contains(&caution).then_some(Self { price, comfort: price })
    }

    /// The same price for exposure, and none for discomfort.
    pub(super) fn for_exposure_alone(self) -> Self {
        Self { comfort: 0, ..self }
    }

    pub(super) fn cost(self, network: &Network, scores: &Scores, leg: &[Stretch]) -> u64 {
        let is_turn = |pair: &&[Stretch]| {
            Bearing::at_end(network, pair[0]).turns_to(Bearing::at_start(network, pair[1]))
        };
        let turns = leg.windows(2).filter(is_turn).count() as u64;
        let costs = leg.iter().map(|&stretch| self.of_stretch(network, scores, stretch));
        costs.fold(turns * self.of_turn(), u64::saturating_add)
    }

    /// A cost as a length.
    pub fn metres(cost: u64) -> f64 {
        cost as f64 / (NINTHS * PRICE_SCALE) as f64 / 1000.0
    }

    #[inline]
    pub(super) fn of_stretch(self, network: &Network, scores: &Scores, stretch: Stretch) -> u64 {
        let details = network.details(stretch.road);
        let is_trail =
            matches!(details.class, RoadClass::Path | RoadClass::Track | RoadClass::Bridleway);
        let discomfort = u64::from(details.class == RoadClass::Alley) * ALLEY
            + u64::from(!details.is_lit.unwrap_or(!is_trail)) * UNLIT;
        u64::from(stretch.length().0) * (NINTHS * PRICE_SCALE + self.comfort * discomfort)
            + self.price * exposure(scores, stretch)
    }

    #[inline]
    pub(super) fn of_turn(self) -> u64 {
        self.comfort * NINTHS * TURN
    }
}

/// In ninths of a millimetre.
#[inline]
pub(super) fn exposure(scores: &Scores, stretch: Stretch) -> u64 {
    u64::from(stretch.length().0) * u64::from(TOP_SCORE.saturating_sub(scores.of(stretch.road)))
}

/// A direction of travel, in metres east and north.
#[derive(Clone, Copy)]
pub(super) struct Bearing([f64; 2]);

impl Bearing {
    /// Where a stretch enters its road.
    pub(super) fn at_start(network: &Network, stretch: Stretch) -> Self {
        let line = network.line(stretch.road).iter().copied();
        if stretch.from <= stretch.to { Self::along(line) } else { Self::along(line.rev()) }
    }

    /// Where it leaves its road.
    pub(super) fn at_end(network: &Network, Stretch { road, from, to }: Stretch) -> Self {
        let Self([east, north]) = Self::at_start(network, Stretch { road, from: to, to: from });
        Self([-east, -north])
    }

    fn along(mut line: impl Iterator<Item = Coordinate>) -> Self {
        let (Some(start), mut step) = (line.next(), [0.0; 2]) else { return Self([0.0; 2]) };
        let narrowing = start.lat().to_radians().cos();
        for point in line {
            let east = point.lon() - start.lon();
            let east = if east.abs() > 180.0 { east - 360_f64.copysign(east) } else { east };
            step = [east * narrowing, point.lat() - start.lat()].map(|it| it * METRES_PER_DEGREE);
            if step[0] * step[0] + step[1] * step[1] >= SIGHT_M * SIGHT_M {
                break;
            }
        }
        Self(step)
    }

    pub(super) fn turns_to(self, other: Self) -> bool {
        let dot = |Self(one), Self(other): Self| one[0] * other[0] + one[1] * other[1];
        dot(self, other) < TURN_COSINE * (dot(self, self) * dot(other, other)).sqrt()
    }
}
