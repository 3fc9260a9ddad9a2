//! What a store in NATS holds besides the batches and the checkpoint themselves. As in
//! [`format`](crate::store::format), a tag is never given another meaning.

use std::collections::BTreeMap;

use prost::Message;

/// The store's description. The last one on its subject counts.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Head {
    #[prost(uint32, tag = "1")]
    pub(super) format: u32,
    #[prost(fixed64, tag = "2")]
    pub(super) epoch: u64,
    /// A batch's version less its sequence in the log. It is above 0 in a store that was copied in.
    #[prost(uint64, tag = "3")]
    pub(super) offset: u64,
    /// A digest of the map and of each layer, from the first server to join.
    #[prost(btree_map = "string, fixed64", tag = "4")]
    pub(super) basis: BTreeMap<String, u64>,
    #[prost(message, optional, tag = "5")]
    pub(super) checkpoint: Option<Parcel>,
}

/// A batch or a checkpoint, whole or as a list of pieces.
#[derive(Clone, PartialEq, Message)]
pub(super) struct Parcel {
    #[prost(uint64, tag = "1")]
    pub(super) version: u64,
    #[prost(fixed64, tag = "2")]
    pub(super) checksum: u64,
    #[prost(bytes = "vec", tag = "3")]
    pub(super) body: Vec<u8>,
    /// The sequences of the messages that hold its body, if it is too large for one.
    #[prost(uint64, repeated, tag = "4")]
    pub(super) pieces: Vec<u64>,
}
