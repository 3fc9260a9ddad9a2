//! Routes that the server keeps current while a vehicle drives them.

mod course;
mod follower;

pub use follower::Follower;
