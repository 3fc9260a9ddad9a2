//! Generates the messages and services with protox, so that nobody needs `protoc`.

const PROTOS: [&str; 4] = [
    "offramp/v1/admin.proto",
    "offramp/v1/map.proto",
    "offramp/v1/range.proto",
    "offramp/v1/route.proto",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=offramp");
    tonic_prost_build::configure()
        // So that equal messages have equal bytes.
        .btree_map(".")
        .codec_path("crate::codec::LeanCodec")
        .compile_fds(protox::compile(PROTOS, ["."])?)?;
    Ok(())
}
