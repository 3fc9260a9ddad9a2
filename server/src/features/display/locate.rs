//! The road at a point.

use offramp_engine::Effort;
use offramp_map::{Coordinate, Mm, Position};
use offramp_proto::v1 as pb;
use serde::{Deserialize, Serialize};

use super::closures::{self, ListedClosure};
use super::plane::LatLon;
use super::search::street;
use crate::context::View;
use crate::executor::JobError;
use crate::features::planning::SNAP_STEPS;
use crate::model::Graph;
use crate::wire;

/// A tap picks a closed road over an open one that is nearer by up to a third of its reach, or this.
const MOST_BIAS_M: f64 = 50.0;

#[derive(Clone, Copy, Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum LocateRequest {
    /// Where a query at this coordinate is answered.
    Query(LatLon),
    /// The same, however far away the nearest road is.
    Nearest(LatLon),
    /// The nearest road of that part of the main network which is nearest to the second point.
    Joined(LatLon, LatLon),
    /// The nearest road of any kind within so many metres, with its closures.
    Tapped(LatLon, f64),
    /// A road's number, and an offset in millimetres.
    Position(u32, u32),
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Located<'a> {
    road: u32,
    offset_mm: u32,
    at: LatLon,
    street: &'a str,
    is_closed: bool,
    closures: Vec<ListedClosure<'a>>,
}

impl LocateRequest {
    pub(super) fn find<'a>(
        self,
        view: &'a View,
        effort: &mut Effort<'_>,
    ) -> Result<Option<Located<'a>>, JobError> {
        let graph @ Graph { network, snapper, snap_limit, .. } = view.graph();
        effort.spend(SNAP_STEPS)?;
        let position = match self {
            Self::Query(LatLon(at)) => {
                let snapped = snapper.snap(network, at, None, *snap_limit);
                Some(snapped.map_err(|cause| wire::invalid("location.coordinate", cause))?)
            }
            Self::Nearest(LatLon(at)) => snapper.snap(network, at, None, Mm::MAX).ok(),
            Self::Joined(LatLon(at), LatLon(other)) => {
                // It may pass over most of the map.
                effort.spend(network.road_count() / 16)?;
                let part_of = |road| snapper.main_component(road);
                let nearest =
                    snapper.snap_among(network, other, None, Mm::MAX, |it| part_of(it).is_some());
                let part = nearest.and_then(|position| part_of(position.road));
                snapper.snap_among(network, at, None, Mm::MAX, |it| part_of(it) == part)
            }
            Self::Tapped(LatLon(at), reach_m) => tapped(graph, at, reach_m),
            Self::Position(road, offset_mm) => {
                let (at, map) = (pb::Position { road, offset_mm }, Some(view.version()));
                Some(wire::position_given(graph, "location", at, map)?)
            }
        };
        let Some(position @ Position { road, offset }) = position else { return Ok(None) };
        let closures = match self {
            Self::Tapped(..) => closures::of_road(view, road, effort)?,
            _ => Vec::new(),
        };
        Ok(Some(Located {
            road: network.number(road).0,
            offset_mm: offset.0,
            at: LatLon(network.coordinate_at(position)),
            street: street(network, road),
            is_closed: network.has_closure(road),
            closures,
        }))
    }
}

fn tapped(
    Graph { network, snapper, .. }: &Graph,
    at: Coordinate,
    reach_m: f64,
) -> Option<Position> {
    let nearest = snapper.metres_to_road(network, at).filter(|&metres| metres <= reach_m)?;
    let within = Mm::from_metres(nearest + (reach_m / 3.0).clamp(0.01, MOST_BIAS_M))?;
    let near = snapper.positions_near(network, at, within).map(|(position, _)| position);
    near.min_by_key(|position| !network.has_closure(position.road))
}
