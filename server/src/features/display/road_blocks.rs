//! Roads with their junctions, for the page's clients, which hold only the part of the map that they walk.
//!
//! Junctions with near numbers are neighbours, so a *block* of them is a compact patch of the map.

use offramp_engine::Effort;
use offramp_map::{JunctionId, Network, RoadNumber};
use serde::{Deserialize, Serialize};

use super::search::street;
use crate::executor::JobError;
use crate::wire;

/// The page has the same figure.
const JUNCTIONS_A_BLOCK: usize = 128;

#[derive(Debug, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) enum RoadsRequest {
    Numbers(Vec<u32>),
    /// All that leave the junctions of one block.
    Block(u32),
}

/// It has the fields of the API's `Road` that do not change.
#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Road<'a> {
    number: u32,
    from_junction: u32,
    to_junction: u32,
    length_mm: u32,
    oneway: bool,
    line_e7: Vec<i64>,
    street: &'a str,
}

impl RoadsRequest {
    /// In the order of their numbers.
    pub(super) fn find<'a>(
        &self,
        network: &'a Network,
        effort: &mut Effort<'_>,
    ) -> Result<Vec<Road<'a>>, JobError> {
        let mut roads: Vec<_> = match *self {
            Self::Numbers(ref numbers) => {
                let roads = numbers.iter().map(|&it| network.road_numbered(RoadNumber(it)));
                roads.collect::<Result<_, _>>().map_err(|cause| wire::invalid("numbers", cause))?
            }
            Self::Block(block) => {
                let all =
                    (block as usize).saturating_mul(JUNCTIONS_A_BLOCK)..network.junction_count();
                let junctions = all.take(JUNCTIONS_A_BLOCK).map(|it| JunctionId(it as u32));
                junctions.flat_map(|it| network.outgoing(it)).map(|link| link.road()).collect()
            }
        };
        roads.sort_unstable_by_key(|&road| network.number(road));
        roads.dedup();
        let points: usize = roads.iter().map(|&road| network.line(road).len()).sum();
        wire::check_bytes(4 * points, "ask for fewer roads")?;
        effort.spend(points + 8 * roads.len())?;
        let described = roads.into_iter().map(|id| {
            let road = network.road(id);
            Road {
                number: network.number(id).0,
                from_junction: road.from.0,
                to_junction: road.to.0,
                length_mm: road.length.0,
                oneway: road.oneway,
                line_e7: wire::line_e7(network, id),
                street: street(network, id),
            }
        });
        Ok(described.collect())
    }
}
