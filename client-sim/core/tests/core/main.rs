//! The core by itself: with no server, no socket and no clock.
#![cfg(test)]

mod conformance;
mod following;
mod reconnecting;
mod virtual_time;
