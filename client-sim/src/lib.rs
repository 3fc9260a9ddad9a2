//! The simulator: drives trips against a server over real gRPC, once for each strategy, and measures what
//! each one costs.
//!
//! It has no API. It is a library so that Cargo compiles it beside the server, and not after.

mod args;
mod client_stream;
mod dispatch;
mod fleet;
mod host;
mod kept_caches;
mod lean_call;
mod meter;
mod polling;
mod progress;
mod radio;
mod replay;
mod report;
mod routes;
mod setup;
mod shown;
mod simulation;
mod strategy;
mod track;
mod traffic;
mod trips;
mod vehicle;
mod verify;
mod wire;
mod world;

/// Runs the `offramp-sim` command with this process's arguments.
#[doc(hidden)]
pub fn run() -> anyhow::Result<()> {
    simulation::run(&clap::Parser::parse())
}
