//! Offramp's gRPC messages and services, generated from the files in `offramp/v1/`.
//!
//! Messages gain fields from release to release, so build them with `..Default::default()`.

mod codec;

/// The `.proto` files as an encoded `FileDescriptorSet`, for reflection.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.binpb"));

/// The package `offramp.v1`.
#[allow(missing_docs)]
pub mod v1 {
    pub use offramp_messages::v1::*;

    tonic::include_proto!("offramp.v1");
}

pub use offramp_messages::RELOADED;
