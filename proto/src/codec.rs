//! Protobuf with small buffers.
//!
//! tonic gives each direction of each stream 8 KiB to start with. Most messages here are a few dozen
//! bytes, and a server holds a stream for every vehicle.

use std::marker::PhantomData;

use prost::Message;
use tonic::codec::{BufferSettings, Codec};
use tonic_prost::{ProstCodec, ProstDecoder, ProstEncoder};

const FIRST_BUFFER_BYTES: usize = 128;
/// tonic's own default: how much of a busy stream is gathered before it is sent.
const BATCH_BYTES: usize = 32 << 10;

pub(crate) struct LeanCodec<Out, In>(PhantomData<(Out, In)>);

impl<Out, In> Default for LeanCodec<Out, In> {
    fn default() -> Self {
        Self(PhantomData)
    }
}

impl<Out: Message + 'static, In: Message + Default + 'static> Codec for LeanCodec<Out, In> {
    type Encode = Out;
    type Decode = In;
    type Encoder = ProstEncoder<Out>;
    type Decoder = ProstDecoder<In>;

    fn encoder(&mut self) -> Self::Encoder {
        ProstCodec::<Out, In>::raw_encoder(BufferSettings::new(FIRST_BUFFER_BYTES, BATCH_BYTES))
    }

    fn decoder(&mut self) -> Self::Decoder {
        ProstCodec::<Out, In>::raw_decoder(BufferSettings::new(FIRST_BUFFER_BYTES, BATCH_BYTES))
    }
}
