//! Walks outward from a position, in an order that a server and its clients agree on.
//!
//! A region is a set of roads and first parts of roads, all joined to one origin. [`Outset`] lists
//! the steps that lead on from the origin and from each junction, and [`Outline`] lays a region out
//! along those steps.

mod outline;
mod outset;

pub use outline::{Joint, Leg, Outline};
pub use outset::{Outset, Step};
