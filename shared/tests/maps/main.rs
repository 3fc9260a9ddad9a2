//! Map files and snapping.
#![cfg(test)]

mod snapping;
