//! Generates the services, for the messages of `offramp-messages`.

#[path = "messages/compile.rs"]
mod compile;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let compiler = compile::protos(".")?;
    let descriptors = std::path::Path::new(&std::env::var("OUT_DIR")?).join("descriptors.binpb");
    std::fs::write(descriptors, compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure()
        .extern_path(".offramp.v1", "::offramp_messages::v1")
        .codec_path("crate::codec::LeanCodec")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
