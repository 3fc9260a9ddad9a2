//! Routes through zones, against slow and obvious methods that use `geo` for their geometry.
#![cfg(test)]

mod effort;
mod open;
mod real;
mod roads;
mod shapes;
