//! Routes with stops, on the globe and on roads, against every order of stops that there is.
#![cfg(test)]

mod exhaustive;
mod open;
mod roads;
