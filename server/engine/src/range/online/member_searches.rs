//! The backward searches of the members that have been in doubt, in bounded memory.
//!
//! In a wide region each search spreads over much of the map, and they cannot all be kept. So when they
//! outgrow their budget, all are dropped. One that was small starts again if it is needed. One that has
//! cost a fair share of a whole search is *retired*: it is run to its end, and where its member leaves
//! is written into one table that all share. No member is searched for after that, so the work stays
//! within a constant of one whole search for each.

use offramp_map::walk::{Outset, Step};
use offramp_map::{JunctionId, Mm};

use super::backward::{Backward, Context};
use crate::search::{Dense, Sparse, Table};
use crate::{Effort, Interrupted, PlaceId};

/// A member is retired once its searches have visited one in so many of the junctions in range.
const RETIRING_SHARE: usize = 8;

#[derive(Debug, Default)]
pub(super) struct MemberSearches {
    pool: Pool,
    /// By place, for the members whose searches have been dropped.
    dropped: Sparse<Dropped>,
    /// By step: how far along it all the retired members stay, unless that is all the way.
    retired_stay: Dense<Mm>,
    retired_count: usize,
    /// The search of the member that is being retired, and the junctions that it has visited.
    whole: Backward<Dense<u64>>,
    visited: Vec<JunctionId>,
}

#[derive(Clone, Copy, Debug)]
enum Dropped {
    /// After visiting so many junctions in all.
    Forgotten(usize),
    Retired,
}

impl Default for Dropped {
    fn default() -> Self {
        Self::Forgotten(0)
    }
}

#[derive(Debug, Default)]
struct Pool {
    /// Those past `used` keep their memory for later.
    searches: Vec<(PlaceId, Backward<Sparse<u64>>)>,
    used: usize,
    /// By place: the index of its search.
    slots: Dense<u32>,
    bytes: usize,
}

impl MemberSearches {
    pub(super) fn reset(&mut self, context: Context<'_>) {
        self.pool.reset(context);
        self.dropped.reset(0);
        self.retired_count = 0;
    }

    /// How many junctions a member's search has visited, if it has one.
    #[inline]
    pub(super) fn visited(&self, place: PlaceId) -> Option<usize> {
        let slot = self.pool.slots.get(place.index())?;
        Some(self.pool.searches[slot as usize].1.visited)
    }

    pub(super) fn retired_count(&self) -> usize {
        self.retired_count
    }

    #[inline]
    pub(super) fn is_retired(&self, place: PlaceId) -> bool {
        self.retired_count > 0 && matches!(self.dropped.get(place.index()), Some(Dropped::Retired))
    }

    /// How far along `step` all the retired members stay, up to `limit`.
    #[inline]
    pub(super) fn retired_stay(&self, step: &Step, limit: Mm) -> Mm {
        match self.retired_count {
            0 => limit,
            _ => self.retired_stay.get(step.index()).map_or(limit, |stay| stay.min(limit)),
        }
    }

    /// How far along `step` a member that is not retired stays, up to `limit`.
    #[inline]
    pub(super) fn stays(
        &mut self,
        context: Context<'_>,
        place: PlaceId,
        step: &Step,
        limit: Mm,
        effort: &mut Effort<'_>,
    ) -> Result<Mm, Interrupted> {
        let stays = stays(&mut self.pool, context, place, step, limit, effort);
        if let Some(slot) = self.pool.slots.get(place.index()) {
            self.pool.bytes += self.pool.searches[slot as usize].1.new_bytes();
        }
        stays
    }

    /// The memory of the searches that [`drop_all`](Self::drop_all) frees.
    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.pool.bytes
    }

    /// Drops every search, and retires the members that have cost enough.
    #[cold]
    pub(super) fn drop_all(
        &mut self,
        context: Context<'_>,
        outset: Outset<'_>,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        let searches = std::mem::take(&mut self.pool.searches).into_iter().take(self.pool.used);
        let costs: Vec<_> = searches.map(|(place, search)| (place, search.visited)).collect();
        self.pool.bytes = 0;
        self.pool.reset(context);
        for (place, mut visited) in costs {
            if let Some(Dropped::Forgotten(before)) = self.dropped.get(place.index()) {
                visited += before;
            }
            if visited * RETIRING_SHARE >= context.forward.within_radius() {
                self.retire(context, outset, place, effort)?;
            } else {
                self.dropped.set(place.index(), Dropped::Forgotten(visited));
            }
        }
        Ok(())
    }

    /// A step in the region starts at the client, or at a junction that has the member in range.
    fn retire(
        &mut self,
        context: Context<'_>,
        outset: Outset<'_>,
        place: PlaceId,
        effort: &mut Effort<'_>,
    ) -> Result<(), Interrupted> {
        if self.retired_count == 0 {
            self.retired_stay.reset(outset.step_count());
        }
        start(&mut self.whole, context, place);
        self.visited.clear();
        while let Some(junction) = self.whole.advance(context, u64::MAX, effort)? {
            self.visited.push(junction);
        }
        for from in self.visited.iter().copied().map(Some).chain([None]) {
            effort.spend(1)?;
            for step in outset.steps_from(from) {
                // It stays all the way if it is in range by way of the step's end from the start.
                let spare = context.query.radius.checked_sub(step.stretch.length());
                if let (Some(end), Some(spare)) = (step.end, spare)
                    && self.whole.is_within(context, end, spare, effort)?
                {
                    continue;
                }
                let limit = self.retired_stay.get(step.index()).unwrap_or(step.stretch.length());
                let stay = stays(&mut self.whole, context, place, &step, limit, effort)?;
                self.retired_stay.set(step.index(), stay);
            }
        }
        self.dropped.set(place.index(), Dropped::Retired);
        self.retired_count += 1;
        Ok(())
    }
}

/// Where the search toward a member is kept.
trait SearchOf {
    type Labels: Table<u64>;

    fn of(&mut self, context: Context<'_>, place: PlaceId) -> &mut Backward<Self::Labels>;
}

impl SearchOf for Backward<Dense<u64>> {
    type Labels = Dense<u64>;

    fn of(&mut self, _: Context<'_>, _: PlaceId) -> &mut Self {
        self
    }
}

impl SearchOf for Pool {
    type Labels = Sparse<u64>;

    fn of(&mut self, context: Context<'_>, place: PlaceId) -> &mut Backward<Sparse<u64>> {
        if let Some(slot) = self.slots.get(place.index()) {
            return &mut self.searches[slot as usize].1;
        }
        if self.used == self.searches.len() {
            self.searches.push(Default::default());
        }
        self.slots.set(place.index(), self.used as u32);
        let (member, search) = &mut self.searches[self.used];
        (*member, self.used) = (place, self.used + 1);
        start(search, context, place);
        search
    }
}

impl Pool {
    fn reset(&mut self, context: Context<'_>) {
        self.slots.reset(context.query.layer.slot_count());
        self.used = 0;
    }
}

fn start<T: Table<u64>>(search: &mut Backward<T>, context: Context<'_>, place: PlaceId) {
    search.reset(context.query);
    if let Some(position) = context.query.layer.place(place).position {
        search.aim_at(context, position);
    }
}

/// How far along `step` one member stays, up to `limit`.
///
/// It is in range for a first part of the step by turning round, for a middle part if it lies on
/// the step, and for a last part by way of the end. It leaves where those do not join up.
#[inline]
fn stays(
    searches: &mut impl SearchOf,
    context: Context<'_>,
    place: PlaceId,
    step: &Step,
    limit: Mm,
    effort: &mut Effort<'_>,
) -> Result<Mm, Interrupted> {
    let (network, radius) = (context.query.network, context.query.radius);
    let oneway = network.road(step.stretch.road).oneway;
    let from_client = context.forward.to_place(place);

    let behind = match step.start {
        _ if oneway => None,
        Some(start) => searches.of(context, place).distance(context, start, radius, effort)?,
        None => Some(from_client),
    };
    let mut stays = behind.map_or(Mm::ZERO, |distance| radius - distance);
    let position = context.query.layer.place(place).position;
    if let Some(at) = position.filter(|at| at.road == step.stretch.road)
        && let Some(along) = step.stretch.along(at.offset)
        && along - radius <= stays + Mm::ONE
    {
        stays = stays.max(if oneway { along } else { along + radius });
    }
    if stays >= limit {
        return Ok(limit);
    }

    let joins_up = match (radius.checked_sub(step.stretch.length() - stays - Mm::ONE), step.end) {
        (Some(spare), Some(end)) => {
            searches.of(context, place).is_within(context, end, spare, effort)?
        }
        (Some(spare), None) => from_client <= spare,
        (None, _) => false,
    };
    Ok(if joins_up { limit } else { stays })
}
