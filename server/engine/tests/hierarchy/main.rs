//! The hierarchy against a plain search.
#![cfg(test)]

mod maps;
mod partitions;
mod routes;
