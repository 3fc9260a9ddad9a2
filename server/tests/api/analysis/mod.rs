//! Matrices, isochrones and map matching.

mod command;
mod isochrone;
mod matrix;
mod trace;
