//! Routes that the server keeps current while a vehicle drives them.

mod course;
mod follower;
mod here;
mod itinerary;
mod via;

pub use follower::Follower;
