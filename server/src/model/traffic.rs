//! The speeds that a feed has given to the segments of roads, and what they come to for a whole road.

use std::sync::Arc;
use std::time::Instant;

use offramp_map::{Direction, Network, Paged, RoadId, Speed};

use super::RoadPart;
use super::delta::Condition;

/// What a feed says of one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SpeedReading {
    /// `None` if traffic stands still, which closes the road.
    pub(crate) speed: Option<Speed>,
    pub(crate) expires: Instant,
}

/// What a reading is to a profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum SpeedRole {
    /// It is the profile's own speed, and overrides the stored one.
    Own,
    /// It is that of other traffic, which holds the profile up and never makes it faster.
    Limit,
}

/// One for each segment of a road, unless none has a reading.
type Readings = Option<Arc<[Option<SpeedReading>]>>;

/// For each role, road and direction. A clone shares the pages that neither changes.
#[derive(Clone, Debug, Default)]
pub(crate) struct Traffic([Arc<Paged<[Readings; 2]>>; 2]);

impl Traffic {
    fn readings(
        &self,
        role: SpeedRole,
        road: RoadId,
        direction: Direction,
    ) -> &[Option<SpeedReading>] {
        let both = self.0[role as usize].get(road.index());
        both.and_then(|both| both[direction as usize].as_deref()).unwrap_or_default()
    }

    fn readings_mut(
        &mut self,
        role: SpeedRole,
        road: RoadId,
        direction: Direction,
    ) -> &mut Readings {
        &mut Arc::make_mut(&mut self.0[role as usize]).get_mut(road.index())[direction as usize]
    }

    pub(super) fn set(
        &mut self,
        network: &Network,
        role: SpeedRole,
        part: &RoadPart,
        new: SpeedReading,
    ) {
        let none = || vec![None; network.line(part.road).len() - 1].into();
        let readings = self.readings_mut(role, part.road, part.direction).get_or_insert_with(none);
        let readings = Arc::make_mut(readings);
        part.segments.clone().for_each(|segment| readings[segment as usize] = Some(new));
    }

    /// Drops the readings in one direction of a road that have expired by `now`.
    pub(super) fn expire(&mut self, road: RoadId, direction: Direction, now: Instant) {
        for role in [SpeedRole::Own, SpeedRole::Limit] {
            let old = self.readings(role, road, direction);
            if old.iter().flatten().any(|reading| reading.expires <= now) {
                let left = Arc::from_iter(old.iter().map(|it| it.filter(|it| it.expires > now)));
                *self.readings_mut(role, road, direction) =
                    Some(left).filter(|left: &Arc<[_]>| left.iter().any(Option::is_some));
            }
        }
    }

    fn all(&self, road: RoadId, direction: Direction) -> impl Iterator<Item = &SpeedReading> {
        let of_role = move |role| self.readings(role, road, direction).iter().flatten();
        [SpeedRole::Own, SpeedRole::Limit].into_iter().flat_map(of_role)
    }

    /// When the first reading in one direction of a road expires.
    pub(crate) fn next_expiry(&self, road: RoadId, direction: Direction) -> Option<Instant> {
        self.all(road, direction).map(|reading| reading.expires).min()
    }

    /// Whether traffic stands still anywhere in one direction of a road.
    pub(crate) fn is_blocked(&self, road: RoadId, direction: Direction) -> bool {
        self.all(road, direction).any(|reading| reading.speed.is_none())
    }

    /// The profile's own readings in one direction of a road, each with a run of segments that have it.
    pub(crate) fn own_readings(
        &self,
        road: RoadId,
        direction: Direction,
    ) -> impl Iterator<Item = (RoadPart, SpeedReading)> {
        let mut end = 0;
        self.readings(SpeedRole::Own, road, direction).chunk_by(PartialEq::eq).filter_map(
            move |run| {
                let start = end;
                end += run.len() as u32;
                Some((RoadPart { road, direction, segments: start..end }, run[0]?))
            },
        )
    }

    /// The profile's own speed on each segment of a part. `stored` has those that readings override.
    pub(crate) fn own_speeds(
        &self,
        stored: &Network,
        &RoadPart { road, direction, ref segments }: &RoadPart,
    ) -> impl Iterator<Item = Option<Speed>> + use<'_> {
        let (own, stored) =
            (self.readings(SpeedRole::Own, road, direction), stored.speed_toward(road, direction));
        let speed = move |segment| own.get(segment as usize)?.map(|reading| reading.speed);
        segments.clone().map(move |segment| speed(segment).unwrap_or(Some(stored)))
    }

    /// How things stand in one direction of a road. Its time is the sum of its segments' times.
    pub(super) fn condition(
        &self,
        stored: &Network,
        road: RoadId,
        direction: Direction,
    ) -> Condition {
        let (usual, limits) = (
            stored.speed_toward(road, direction),
            self.readings(SpeedRole::Limit, road, direction),
        );
        let whole = RoadPart::whole(stored, road, direction);
        // One who is inside a blocked road drives off it at the stored speed.
        let speeds = || {
            self.own_speeds(stored, &whole).enumerate().map(|(segment, own)| {
                let limit = limits.get(segment).and_then(|it| it.as_ref()?.speed);
                limit.into_iter().fold(own.unwrap_or(usual), Speed::min)
            })
        };
        let first = speeds().next().unwrap_or(usual);
        let mean = || {
            let lengths = stored.line(road).windows(2).map(|ends| ends[0].metres_to(ends[1]));
            let (length, time) = (lengths.zip(speeds()))
                .fold((0.0, 0.0), |sum, (metres, it)| (sum.0 + metres, sum.1 + metres / it.kmh()));
            Speed::from_mean_kmh(length / time)
        };
        Condition {
            is_closed: stored.is_closed_toward(road, direction) || self.is_blocked(road, direction),
            speed: speeds().any(|it| it != first).then(mean).flatten().unwrap_or(first),
        }
    }
}
