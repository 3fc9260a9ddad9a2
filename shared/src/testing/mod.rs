//! Tiny maps and brute-force answers, for the tests of every Offramp crate. Not a stable interface.

mod brute_force;
mod sketch;

pub use brute_force::{BruteForce, Spot};
pub use sketch::Sketch;
