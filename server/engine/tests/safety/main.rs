//! Safest routes and places on thousands of tiny maps, against a list of every route within the limit.
#![cfg(test)]

mod baltimore;
mod cautious;
mod grids;
mod places;
mod routes;
mod world;
