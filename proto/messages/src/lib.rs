//! Offramp's messages, for code that must do without tonic. `offramp-proto` has the same types, and the
//! gRPC services too.
//!
//! Messages gain fields from release to release, so build them with `..Default::default()`.

/// The package `offramp.v1`.
#[allow(missing_docs, clippy::large_enum_variant)]
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/offramp.v1.rs"));
}

/// The message of the `UNAVAILABLE` with which a reload ends a stream.
pub const RELOADED: &str = "the server has reloaded its map; open a new stream";
