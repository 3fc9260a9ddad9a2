//! The server and the client library together, over loopback.
#![cfg(test)]

mod access;
mod admin;
mod calls;
mod cluster;
mod command;
mod driver;
mod hostile;
mod import;
mod limits;
mod live;
mod moving;
mod operation;
mod properties;
mod released;
mod rig;
mod routes;
mod safety;
mod stops;
mod storage;
mod stream;
mod transport;
mod web;
mod zones;
