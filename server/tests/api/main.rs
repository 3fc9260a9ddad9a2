//! The server and the client library together, over loopback.
#![cfg(test)]

mod admin;
mod calls;
mod command;
mod driver;
mod import;
mod live;
mod moving;
mod properties;
mod rig;
mod routes;
mod safety;
mod storage;
mod stream;
