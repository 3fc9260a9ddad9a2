//! Routes that the server keeps current while a vehicle drives them.

mod course;
mod follower;
mod guidance;

pub use follower::Follower;
pub use guidance::{Directions, Guidance};
