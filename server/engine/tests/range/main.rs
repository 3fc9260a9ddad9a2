//! Range queries against worked examples and brute force.
#![cfg(test)]

mod ahead;
mod asking;
mod cases;
mod changes;
mod criteria;
mod criteria_changes;
mod memory;
mod properties;
