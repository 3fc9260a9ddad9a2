//! Whole trips, planned before a run in real time, in few enough bytes to keep for a fleet.

use std::borrow::Cow;

use offramp_map::{Mm, Position};

use super::{TICK, Tick};

pub(crate) struct PlannedTrip {
    ticks: Ticks,
    pub(crate) km: f64,
}

enum Ticks {
    /// Of ticks that tell a client nothing else, at a tenth of the size.
    Positions(Box<[Position]>),
    Full(Vec<Tick>),
}

impl PlannedTrip {
    pub(super) fn new(ticks: Vec<Tick>, needs_routes: bool) -> Self {
        let km = ticks.iter().map(|tick| tick.driven.metres() / 1000.0).sum();
        let position = |tick: &Tick| {
            let has_route = needs_routes && tick.new_route.is_some();
            tick.position.filter(|_| tick.fix.is_none() && tick.lasts == TICK && !has_route)
        };
        let positions: Option<Vec<_>> = ticks.iter().map(position).collect();
        // A copy has no spare capacity.
        let positions = positions.map(|positions| Ticks::Positions(positions.as_slice().into()));
        Self { ticks: positions.unwrap_or(Ticks::Full(ticks)), km }
    }

    pub(crate) fn tick_count(&self) -> usize {
        match &self.ticks {
            Ticks::Positions(positions) => positions.len(),
            Ticks::Full(ticks) => ticks.len(),
        }
    }

    /// The way driven is only in the trip's total.
    pub(crate) fn tick(&self, index: usize) -> Option<Cow<'_, Tick>> {
        Some(match &self.ticks {
            Ticks::Full(ticks) => Cow::Borrowed(ticks.get(index)?),
            Ticks::Positions(positions) => {
                let position = Some(*positions.get(index)?);
                Cow::Owned(Tick {
                    position,
                    fix: None,
                    lasts: TICK,
                    driven: Mm::ZERO,
                    new_route: None,
                })
            }
        })
    }
}
