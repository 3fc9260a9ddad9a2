//! The `offramp-sim` command: drives trips against a server over real gRPC, once for each strategy,
//! and measures what each one costs.

mod args;
mod client_stream;
mod fleet;
mod host;
mod meter;
mod progress;
mod replay;
mod report;
mod routes;
mod setup;
mod simulation;
mod strategy;
mod track;
mod trips;
mod vehicle;
mod verify;
mod world;

use std::process::ExitCode;

use clap::Parser;

/// The server's, since one may run in this process.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    match simulation::run(&args::Args::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error:#}");
            ExitCode::FAILURE
        }
    }
}
