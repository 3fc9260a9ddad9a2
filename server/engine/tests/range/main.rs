//! Range queries against worked examples and brute force.
#![cfg(test)]

mod asking;
mod cases;
mod changes;
mod memory;
mod properties;
