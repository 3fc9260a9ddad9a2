//! Clients that get raw fixes, against a real server.
#![cfg(test)]

mod cases;
mod fringe;
mod phone;
mod traces;
