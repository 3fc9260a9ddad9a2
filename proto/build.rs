//! Generates the messages and services with protox, so that nobody needs `protoc`.

const PROTOS: [&str; 2] = ["offramp/v1/map.proto", "offramp/v1/range.proto"];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=offramp");
    tonic_prost_build::configure()
        .codec_path("crate::codec::LeanCodec")
        .compile_fds(protox::compile(PROTOS, ["."])?)?;
    Ok(())
}
