//! Every call, with arbitrary values in every field. The calls come from the descriptors, so a new one
//! is tried without a word here.

use std::collections::BTreeSet;
use std::time::Duration;

use offramp_map::load::Sources;
use offramp_proto::v1 as pb;
use prost::Message;
use prost::bytes::{Buf, BufMut};
use prost_reflect::{
    DescriptorPool, DynamicMessage, FieldDescriptor, Kind, MapKey, MessageDescriptor, Value,
};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use tonic::codec::{Codec, DecodeBuf, Decoder, EncodeBuf, Encoder};
use tonic::{Code, Status};

use crate::rig::Rig;

/// Messages as their bytes.
struct Raw;

impl Codec for Raw {
    type Encode = Vec<u8>;
    type Decode = Vec<u8>;
    type Encoder = Self;
    type Decoder = Self;

    fn encoder(&mut self) -> Self {
        Self
    }

    fn decoder(&mut self) -> Self {
        Self
    }
}

impl Encoder for Raw {
    type Item = Vec<u8>;
    type Error = Status;

    fn encode(&mut self, bytes: Vec<u8>, buffer: &mut EncodeBuf<'_>) -> Result<(), Status> {
        buffer.put_slice(&bytes);
        Ok(())
    }
}

impl Decoder for Raw {
    type Item = Vec<u8>;
    type Error = Status;

    fn decode(&mut self, buffer: &mut DecodeBuf<'_>) -> Result<Option<Vec<u8>>, Status> {
        Ok(Some(buffer.copy_to_bytes(buffer.remaining()).into()))
    }
}

/// Most values are sound, so that the few wild ones get past the first check.
struct Inventor {
    rng: Xoshiro256PlusPlus,
    map: pb::GetMapResponse,
    wildness: f64,
}

impl Inventor {
    fn message(&mut self, kind: &MessageDescriptor) -> DynamicMessage {
        let mut message = DynamicMessage::new(kind.clone());
        let choices = kind.oneofs().filter(|choice| choice.fields().len() > 1);
        let chosen: Vec<_> = choices
            .map(|choice| Vec::from_iter(choice.fields()).choose(&mut self.rng).unwrap().clone())
            .collect();
        for field in kind.fields() {
            let is_passed_over = match field.containing_oneof() {
                Some(choice) if choice.fields().len() > 1 => !chosen.contains(&field),
                Some(_) => self.rng.random_bool(0.5),
                None => false,
            };
            // A version that is never reached would only be waited for.
            let is_wait = kind.name() == "DataVersion"
                && field.name() != "number"
                && !self.rng.random_bool(self.wildness);
            // Many of a route's options do not go together.
            let is_rare = kind.name() == "RouteRequest"
                && field.number() > 10
                && field.containing_oneof().is_none()
                || kind.name() == "SafestNearbyRequest" && field.name() == "cautious";
            let is_passed_over = is_passed_over || is_rare && self.rng.random_bool(0.6);
            if is_passed_over || is_wait || self.rng.random_bool(self.wildness) {
                continue;
            }
            let value = match self.rng.random_range(1..4) {
                _ if field.is_map() => {
                    Value::Map([(MapKey::String("\0<".into()), Value::String("é".into()))].into())
                }
                count if field.is_list() => {
                    Value::List((0..count).map(|_| self.value(&field)).collect())
                }
                _ => self.value(&field),
            };
            message.set_field(&field, value);
        }
        message
    }

    fn value(&mut self, field: &FieldDescriptor) -> Value {
        let (is_wild, rng) = (self.rng.random_bool(self.wildness), &mut self.rng);
        let (low, high) = (self.map.south_west.unwrap(), self.map.north_east.unwrap());
        let whole = if is_wild {
            *[0, 1, 1 << 31, u64::MAX, u64::MAX >> 1].choose(rng).unwrap()
        } else {
            rng.random_range(1..4)
        };
        let wild = [
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            -1.0,
            -0.0,
            5e-324,
            90.0,
            180.0,
            4.2e6,
            1e19,
            f64::MAX,
        ];
        let real = match field.name() {
            _ if is_wild => *wild.choose(rng).unwrap(),
            "lat" => rng.random_range(low.lat..high.lat),
            "lon" => rng.random_range(low.lon..high.lon),
            "alpha" | "caution" => rng.random_range(0.0..1.0),
            name if name.ends_with("_m") => rng.random_range(0.0..3000.0),
            _ => rng.random_range(1.0..3.0),
        };
        let texts: &[&str] = match field.name() {
            _ if is_wild => &["", "\0\n\u{1b}", "%zz ü"],
            "safety" | "report_safety" => &["day", "night"],
            "zone_layers" => &["parks"],
            "layer" => &["fuel", "food", "food", "parks"],
            "idempotency_key" => &[""],
            "profile" => &["", "car"],
            _ => &["1", "2", "3"],
        };
        match field.kind() {
            Kind::Message(kind) => Value::Message(self.message(&kind)),
            Kind::Double => Value::F64(real),
            Kind::Float => Value::F32(real as f32),
            Kind::Enum(_) => Value::EnumNumber(whole as i32 - i32::from(!is_wild)),
            Kind::Int32 | Kind::Sint32 | Kind::Sfixed32 => Value::I32(whole as i32),
            Kind::Int64 | Kind::Sint64 | Kind::Sfixed64 => Value::I64(whole as i64),
            Kind::Uint32 if field.name() == "profile_index" && !is_wild => Value::U32(0),
            Kind::Uint32 | Kind::Fixed32 => Value::U32(whole as u32),
            Kind::Uint64 | Kind::Fixed64 => Value::U64(whole),
            Kind::Bool => Value::Bool(rng.random()),
            Kind::String if is_wild && rng.random_ratio(1, 4) => Value::String("ü".repeat(20_000)),
            Kind::String => Value::String((*texts.choose(rng).unwrap()).into()),
            Kind::Bytes => Value::Bytes(whole.to_le_bytes().to_vec().into()),
        }
    }
}

#[tokio::test]
async fn any_request_gets_an_answer_or_a_proper_status() {
    let pool = DescriptorPool::decode(offramp_proto::DESCRIPTORS).unwrap();
    // These servers have no files, and that request has no fields.
    let services = pool.services().filter(|service| service.name() != "ReloadService");
    let methods: Vec<_> =
        services.flat_map(|service| service.methods().collect::<Vec<_>>()).collect();
    let (mut answered, mut sources) = (BTreeSet::new(), Sources::default());
    sources.city_junctions = 1_000;
    for seed in 0..20 {
        let rig = Rig::at("127.0.0.1:0", sources.load().unwrap()).await;
        let (rng, map) =
            (Xoshiro256PlusPlus::seed_from_u64(seed), rig.client().summary().await.unwrap());
        let (mut inventor, mut grpc) =
            (Inventor { rng, map, wildness: 0.0 }, tonic::client::Grpc::new(rig.channel.clone()));
        for (round, method) in
            (0..24).flat_map(|round| methods.iter().map(move |method| (round, method)))
        {
            if round > 0 && method.input().fields().len() == 0 {
                continue;
            }
            inventor.wildness = [0.03, 0.08, 0.3][round % 3];
            let count = if method.is_client_streaming() { 3 } else { 1 };
            let requests: Vec<_> = (0..count).map(|_| inventor.message(&method.input())).collect();
            let sent = tonic::Request::new(tokio_stream::iter(Vec::from_iter(
                requests.iter().map(Message::encode_to_vec),
            )));
            let path = format!("/{}/{}", method.parent_service().full_name(), method.name());
            let calling = async {
                grpc.ready().await.unwrap();
                let mut answers =
                    grpc.streaming(sent, path.parse().unwrap(), Raw).await?.into_inner();
                // A watch of closures never ends by itself.
                while answers.message().await?.is_some() && method.name() != "WatchClosures" {}
                Ok::<(), Status>(())
            };
            match tokio::time::timeout(Duration::from_secs(60), calling).await {
                Ok(Ok(())) => _ = answered.insert(method.name()),
                Ok(Err(status))
                    if [Code::InvalidArgument, Code::NotFound, Code::FailedPrecondition]
                        .contains(&status.code()) => {}
                fault => unreachable!(
                    "seed {seed}: {path} gave {fault:?} for {}",
                    serde_json::json!(requests)
                ),
            }
        }
    }
    assert_eq!(answered, methods.iter().map(|method| method.name()).collect());
}
