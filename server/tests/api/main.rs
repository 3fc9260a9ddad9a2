//! The server and the client library together, over loopback.
#![cfg(test)]

mod calls;
mod command;
mod driver;
mod import;
mod moving;
mod properties;
mod rig;
mod stream;
