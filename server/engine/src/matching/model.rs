//! What each choice costs, as a negative log probability, and the states that a fix may be in.

use offramp_map::{Direction, Mm, Network, Position, RoadId};

use super::{Fix, TraceMatcher};
use crate::{Effort, Interrupted};

/// Passing over a fix.
pub(super) const OUTLIER: f64 = 15.0;
/// Ending one route and starting another.
pub(super) const SPLIT: f64 = 40.0;
pub(super) const U_TURN: f64 = 5.0;
pub(super) const BANNED_TURN: f64 = 6.0;
/// The most that a heading counts. A receiver that barely moves reports any.
const WRONG_HEADING: f64 = 4.0;
const HEADING_DEVIATION: f64 = 30.0;

/// No fix is taken to be better, since maps are not.
const LEAST_DEVIATION_M: f64 = 5.0;
const MOST_DEVIATION_M: f64 = 50.0;
/// A road is looked for within so many deviations, and at least within this distance.
const REACH: f64 = 4.0;
const LEAST_REACH_M: f64 = 50.0;
/// A fix counts once the vehicle has moved so many deviations. Any other would turn a stop's noise into a journey.
const SPACING: f64 = 3.0;
/// The least deviation by which that is judged.
const LEAST_JITTER_M: f64 = 3.0;
/// The tip of a U-turn counts if it lies so many deviations beyond where noise would put it.
const TIP: f64 = 2.0;
/// Of the positions near a fix, so many are states.
const MOST_POSITIONS: usize = 24;
/// How many fixes the trip's own noise is judged by.
const NOISE_SAMPLES: usize = 200;
/// What finding the positions near a fix costs.
pub(super) const SEARCH_STEPS: usize = 200;

/// In metres a second: one that no vehicle passes, and one at which it may have gone round between two fixes.
const TOP_SPEED: f64 = 70.0;
const USUAL_SPEED: f64 = 5.0;
const LONGEST_UNSEEN_S: f64 = 300.0;
/// The usual detour between two fixes, as a share of the way between them.
const DETOUR_SHARE: f64 = 0.1;
/// From 0 for a driver who minds length alone, to 1 for one who minds time alone.
const HASTE: f64 = 0.35;

/// A fix, with what follows from the rest of its trip.
#[derive(Clone, Copy, Debug)]
pub(super) struct Observation {
    pub(super) index: usize,
    pub(super) fix: Fix,
    /// Its deviation, as it says or as the trip shows it.
    pub(super) noise_m: f64,
    /// The same, within the bounds that the model takes.
    pub(super) deviation_m: f64,
    /// Since the fix before, or 0 if that is not known.
    pub(super) gap_s: f64,
    /// Whether it has states. The others are put on the route afterward.
    pub(super) counts: bool,
}

/// Where a vehicle may have been, and which way it faced.
#[derive(Clone, Copy, Debug)]
pub(super) struct State {
    pub(super) position: Position,
    pub(super) direction: Direction,
}

/// What paths cost between two fixes that count.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pricing {
    /// A path that is so much longer is e times less likely: Newson and Krumm's beta.
    pub(super) scale_m: f64,
    /// Of the fastest road near the later fix.
    pub(super) top_kmh: f64,
    pub(super) deviation_m: f64,
}

impl TraceMatcher<'_> {
    pub(super) fn observations(
        &self,
        fixes: &[Fix],
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Observation>, Interrupted> {
        let mut distances = Vec::new();
        for fix in fixes.iter().step_by(fixes.len().div_ceil(NOISE_SAMPLES).max(1)) {
            effort.spend(SEARCH_STEPS)?;
            let within = metres(2.0 * LEAST_REACH_M);
            let mut near = self.snapper.positions_near(self.network, fix.coordinate, within);
            distances.extend(near.next().map(|(_, metres)| metres));
        }
        distances.sort_by(f64::total_cmp);
        // The median of a half-normal distribution is 0.67 deviations, but the nearest road is often nearer
        // than the true one.
        let noise_m = distances.get(distances.len() / 2).map_or(0.0, |median| 2.0 * median);
        let observation = |(index, &fix): (usize, &Fix)| {
            let times = fix.time_s.zip(fixes[..index].last().and_then(|before| before.time_s));
            let noise_m = fix.accuracy_m.unwrap_or(0.0).max(noise_m).min(MOST_DEVIATION_M);
            Observation {
                index,
                fix,
                noise_m,
                deviation_m: noise_m.max(LEAST_DEVIATION_M),
                gap_s: times.map_or(0.0, |(now, before)| now - before),
                counts: true,
            }
        };
        Ok(fixes.iter().enumerate().map(observation).collect())
    }

    /// The states of a fix, each with its cost.
    pub(super) fn states(&self, observation: &Observation) -> Vec<(State, f64)> {
        let (network, Fix { coordinate, heading, .. }) = (self.network, observation.fix);
        let near = self.snapper.positions_near(network, coordinate, observation.reach());
        let mut states = Vec::new();
        for (position, metres) in
            near.filter(|(at, _)| !self.barred.has(network, at.road)).take(MOST_POSITIONS)
        {
            for &direction in network.road(position.road).directions() {
                let turned =
                    heading.map(|it| network.heading_at(position, direction).degrees_from(it));
                let turned = turned.map_or(0.0, |degrees| gaussian(degrees / HEADING_DEVIATION));
                let cost = gaussian(metres / observation.deviation_m) + turned.min(WRONG_HEADING);
                states.push((State { position, direction }, cost));
            }
        }
        states
    }
}

/// Lets only those fixes count that show movement, and the first and the last. A fix is held against the mean
/// of all since the last that counted, and near the limit the next must bear it out.
pub(super) fn thin(observations: &mut [Observation]) {
    let Some(first) = observations.first() else { return };
    let (mut mean, mut last) = (first.fix.coordinate, 0);
    for index in 1..observations.len() - 1 {
        let [own, next] = [index, index + 1].map(|it| observations[it]);
        let spacings =
            |it: Observation| mean.metres_to(it.fix.coordinate) / (SPACING * it.jitter_m());
        if spacings(own) < 2.0 && spacings(own).min(spacings(next)) < 1.0 {
            mean = mean.toward(own.fix.coordinate, 1.0 / (index - last + 1) as f64);
            observations[index].counts = false;
            continue;
        }
        // Where the vehicle has turned back, the fix at which it did so counts too. Noise alone carries the
        // farthest of n fixes about sqrt(2 ln n) deviations out.
        let [before, between @ ..] = &mut observations[last..index] else { continue };
        let tip =
            between.iter_mut().max_by(|a, b| before.metres_to(a).total_cmp(&before.metres_to(b)));
        if let Some(tip) = tip {
            let detour = before.metres_to(tip) + tip.metres_to(&own) - before.metres_to(&own);
            let by_noise = (2.0 * ((index - last) as f64).ln()).sqrt();
            tip.counts = detour / 2.0 > (TIP + by_noise) * own.jitter_m();
        }
        (mean, last) = (own.fix.coordinate, index);
    }
}

impl Observation {
    /// How far from it its position may be.
    pub(super) fn reach(&self) -> Mm {
        metres((REACH * self.deviation_m).max(LEAST_REACH_M))
    }

    pub(super) fn metres_to(&self, other: &Self) -> f64 {
        self.fix.coordinate.metres_to(other.fix.coordinate)
    }

    /// The deviation by which movement is judged. The map's own errors have no part in it.
    fn jitter_m(&self) -> f64 {
        self.noise_m.max(LEAST_JITTER_M)
    }

    /// The longest path that could have been driven since an earlier fix.
    pub(super) fn longest_path_m(&self, earlier: &Self) -> f64 {
        let slack = (self.reach() + earlier.reach()).metres();
        let times = self.fix.time_s.zip(earlier.fix.time_s);
        // Times may be rounded to the second.
        times.map_or(f64::INFINITY, |(now, before)| TOP_SPEED * (now - before + 1.0) + slack)
    }
}

impl Pricing {
    /// `between` are the fixes after the earlier of the two, up to the later.
    pub(super) fn new(
        network: &Network,
        (earlier, between): (&Observation, &[Observation]),
        states: &[(State, f64)],
    ) -> Self {
        let later = between.last().unwrap_or(earlier);
        let unseen_s = between.iter().map(|it| it.gap_s).fold(0.0, f64::max);
        let span_m = later.metres_to(earlier).max(USUAL_SPEED * unseen_s.min(LONGEST_UNSEEN_S));
        let speeds =
            states.iter().map(|(it, _)| network.usual_speed(it.position.road, it.direction));
        Self {
            scale_m: later.deviation_m + DETOUR_SHARE * span_m,
            top_kmh: speeds.max().map_or(1.0, |speed| speed.kmh()),
            deviation_m: later.deviation_m,
        }
    }

    /// Drivers prefer quick roads, so a metre costs more on a slow one.
    pub(super) fn travel(
        &self,
        network: &Network,
        (road, way): (RoadId, Direction),
        length: Mm,
    ) -> f64 {
        let slowness = (self.top_kmh / network.usual_speed(road, way).kmh()).clamp(0.5, 3.0);
        length.metres() * (1.0 + HASTE * (slowness - 1.0)) / self.scale_m
    }

    /// A path that is shorter than the line between its fixes gains nothing by that.
    pub(super) fn shortfall(&self, straight_m: f64, path_m: f64) -> f64 {
        (straight_m - path_m).max(0.0) / self.scale_m
    }

    /// Noise may put a fix behind the one before, though the vehicle has not turned.
    pub(super) fn slip_back(&self, length: Mm) -> f64 {
        2.0 * length.metres() / self.scale_m + gaussian(length.metres() / self.deviation_m) / 2.0
    }
}

/// The cost of an error of so many deviations. From three on it grows only in proportion, as in Huber's loss.
fn gaussian(deviations: f64) -> f64 {
    let core = deviations.min(3.0);
    core * (deviations - core / 2.0)
}

fn metres(metres: f64) -> Mm {
    Mm::from_metres(metres).unwrap_or(Mm::MAX)
}
