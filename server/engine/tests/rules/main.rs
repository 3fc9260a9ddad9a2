//! Routes obey the rules of the road: on worked examples, against brute force, and on real maps.
#![cfg(test)]

mod alternatives;
mod avoidance;
mod cases;
mod isochrone;
mod matrix;
mod osrm;
mod planner;
mod properties;
mod real;
mod relations;
mod steps;
mod via;
mod world;
