//! The baselines against the engine, and the command as its users run it.
#![cfg(test)]

mod command;
mod paper;
mod safest;
