//! Tiny maps and brute-force answers, for the tests of every Offramp crate. Not a stable interface.

mod brute_force;
mod random_rules;
mod ranking;
mod referee;
mod sketch;
mod street_plan;

pub use brute_force::{BruteForce, Spot};
pub use ranking::BruteForceQuery;
pub use referee::{Call, Journey, Past, Referee};
pub use sketch::Sketch;
pub use street_plan::{StreetPlan, metres_from_origin};
