//! What every kind of route shares: the journey that it is for, the plan that answers it, the trait that
//! tells one kind from another, and the tables behind the fastest and the shortest route.

mod avoid;
mod costs;
mod fastest;
mod journey;
mod message;
mod objective;
mod other_roads;
mod plan;
mod planner;
pub(super) mod search;
mod shortest;
mod steps;
mod tables;
mod waypoint;

pub(super) use costs::{CostsSpec, ExtraCosts};
pub(super) use fastest::FastestRoute;
pub(super) use journey::Journey;
pub(super) use message::{Extras, through};
pub(super) use objective::{Objective, beats};
pub(super) use plan::Plan;
pub(super) use planner::Planner;
pub(super) use shortest::{LengthCostsSpec, ShortestRoute};
pub(super) use tables::RouteTablesSpec;
pub(crate) use waypoint::{SNAP_STEPS, Waypoint};
