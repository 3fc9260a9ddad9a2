//! Look-ahead on the wire: the request, what each part costs of its budget, and the answer.

use std::sync::Arc;

use offramp_engine::PlaceId;
use offramp_engine::range::{FlatPrices, Prospect, Tariff, TurnModel};
use offramp_map::walk::Step;
use offramp_map::{Direction, Heading, Mm, Network, Position, RoadId, RoadNumber};
use offramp_proto::v1 as pb;
use prost::encoding::encoded_len_varint;
use tonic::Status;

use super::descriptions::Descriptions;
use super::refs::Refs;
use super::region::Geometry;
use super::road_set::RoadSet;
use super::{TurnModelSpec, fringe};
use crate::context::View;
use crate::{limits, wire};

const DEFAULT_BUDGET_BYTES: usize = 1_500;
/// Geometry and live costs take several times what the crossings do.
const LARGER_DEFAULT_BUDGET_BYTES: usize = 3_000;
const CUT_BYTES: usize = 1;
const LONGEST_LEAD: Mm = Mm(2_000_000);

/// The roads that a client said it would drive, less those that it has put behind it.
#[derive(Debug, Default)]
pub(super) struct PlannedRoute {
    roads: Box<[RoadId]>,
    passed: usize,
}

impl PlannedRoute {
    pub(super) fn new(view: &View, route: &pb::PlannedRoute) -> Result<Self, Status> {
        let field = "look_ahead.route.roads";
        limits::check(field, route.roads.len(), view.limits.max_route_roads, "--max-route-roads")?;
        let network = &view.graph().network;
        let roads = route.roads.iter().map(|&number| network.road_numbered(RoadNumber(number)));
        let roads = roads.collect::<Result<_, _>>().map_err(|cause| wire::invalid(field, cause))?;
        Ok(Self { roads, passed: 0 })
    }

    /// The rest of the route from a road on, or nothing if the road is not on it.
    fn rest_from(&mut self, road: RoadId) -> &[RoadId] {
        let ahead = self.roads[self.passed..].iter().position(|&next| next == road);
        let found = (ahead.map(|skipped| self.passed + skipped))
            .or_else(|| self.roads[..self.passed].iter().rposition(|&passed| passed == road));
        let Some(found) = found else { return &[] };
        self.passed = found;
        &self.roads[found..]
    }
}

/// A request for look-ahead, checked.
#[derive(Debug)]
pub(super) struct LookAheadOptions {
    turns: Arc<TurnModel>,
    pub(super) budget: usize,
    lead: Mm,
    direction: Option<Direction>,
    pub(super) keeps_roads: bool,
}

impl LookAheadOptions {
    pub(super) fn new(
        view: &View,
        request: &pb::LookAheadRequest,
        whole: &pb::WatchRangeRequest,
    ) -> Result<Self, Status> {
        let pb::WatchRangeRequest { include_stretches, include_costs, .. } = *whole;
        let (asked, most) = (request.budget_bytes as usize, view.limits.max_look_ahead);
        // A client that sizes its own budget cannot know the limit.
        let asked = if whole.compact.is_some() { asked.min(most) } else { asked };
        limits::check("look_ahead.budget_bytes", asked, most, "--max-look-ahead")?;
        let budget = match asked {
            0 if include_stretches || include_costs => LARGER_DEFAULT_BUDGET_BYTES.min(most),
            0 => DEFAULT_BUDGET_BYTES.min(most),
            bytes => bytes,
        };
        let lead = Mm(request.lead_mm);
        if lead > LONGEST_LEAD {
            return Err(wire::invalid(
                "look_ahead.lead_mm",
                format_args!("past the limit of {LONGEST_LEAD}"),
            ));
        }
        let direction = wire::direction_given(request.direction());
        let turns = view.snapshot.index(&TurnModelSpec(view.profile)).unwrap_or_default();
        let keeps_roads = request.keeps_roads && !include_stretches;
        Ok(Self { turns, budget, lead, direction, keeps_roads })
    }

    pub(super) fn prospect<'a>(
        &'a self,
        network: &Network,
        route: &'a mut PlannedRoute,
        (position, heading): (Position, Option<Heading>),
    ) -> Prospect<'a> {
        let by_heading = || Some(network.direction_toward(position, heading?));
        let mut prospect = Prospect::new(&self.turns, self.budget);
        prospect.direction = match network.road(position.road).oneway {
            true => Some(Direction::Forward),
            false => self.direction.or_else(by_heading),
        };
        prospect.route = route.rest_from(position.road);
        prospect.lead = self.lead;
        prospect
    }
}

/// What one stream pays for look-ahead.
pub(super) struct ByteCosts<'a> {
    pub(super) descriptions: Descriptions<'a>,
    pub(super) refs: &'a Refs,
    pub(super) kept_roads: Option<&'a RoadSet>,
    pub(super) geometry: Geometry,
    /// What the live costs of a road take, if they are wanted.
    pub(super) table_bytes: usize,
}

impl ByteCosts<'_> {
    fn drawing(&self, step: &Step, reach: Mm) -> usize {
        const STRETCH_BYTES: usize = 26;
        const POINT_BYTES: usize = 4;
        let network = self.descriptions.network;
        let (road, length) = (step.stretch.road, step.stretch.length());
        let bends = network.line(road).len() as u64 - 2;
        let drawn = |part: Mm| {
            let bends = bends * u64::from(part.0) / u64::from(network.road(road).length.0);
            usize::from(part > Mm::ZERO) * (STRETCH_BYTES + POINT_BYTES * (2 + bends as usize))
        };
        let fringe = if self.geometry == Geometry::Fringed { fringe::DEPTH } else { Mm::ZERO };
        drawn(reach) + drawn(fringe.min(length - reach))
    }
}

impl Tariff for ByteCosts<'_> {
    fn step(&self, step: &Step, reach: Mm) -> usize {
        let outline = match reach {
            _ if self.geometry != Geometry::Nothing => self.drawing(step, reach),
            Mm::ZERO => CUT_BYTES,
            _ if reach == step.stretch.length() => 0,
            _ => CUT_BYTES + encoded_len_varint(reach.0.into()),
        };
        outline + usize::from(reach > Mm::ZERO) * self.table_bytes
    }

    fn flat_prices(&self) -> Option<FlatPrices> {
        let mut prices = FlatPrices::default();
        (prices.outside, prices.whole) = (CUT_BYTES, self.table_bytes);
        (self.geometry == Geometry::Nothing).then_some(prices)
    }

    #[inline]
    fn has_crossings_of(&self, road: RoadId) -> bool {
        self.kept_roads.is_some_and(|kept| kept.contains(road))
    }

    #[inline]
    fn crossing(&self, place: PlaceId, before: Option<(Mm, PlaceId)>, is_first: bool) -> usize {
        /// The tag and the length in front of a `PlaceRef`.
        const WRAPPING_BYTES: usize = 2;
        const USUAL_BYTES: usize = 4;
        let is_new = is_first && !self.refs.knows(place);
        let description =
            if is_new { WRAPPING_BYTES + self.descriptions.bytes(place, true) } else { 0 };
        let numbers = before.map_or(USUAL_BYTES, |(gap, other)| {
            encoded_len_varint(gap.0.into())
                + encoded_len_varint(2 * u64::from(place.0.abs_diff(other.0)))
        });
        numbers + description
    }
}
