//! Map matching: on worked examples, on simulated trips, and on real traces.
#![cfg(test)]

mod cases;
mod real;
mod trips;
