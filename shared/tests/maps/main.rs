//! Map files and snapping.
#![cfg(test)]

mod car;
mod extract;
mod files;
mod graphs;
mod osm;
mod real;
mod snapping;
mod tagged;
