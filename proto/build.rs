//! Generates the messages and services with protox, so that nobody needs `protoc`.

const PROTOS: [&str; 4] = [
    "offramp/v1/admin.proto",
    "offramp/v1/map.proto",
    "offramp/v1/range.proto",
    "offramp/v1/route.proto",
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("cargo::rerun-if-changed=offramp");
    let mut compiler = protox::Compiler::new(["."])?;
    compiler.include_source_info(true).include_imports(true).open_files(PROTOS)?;
    let descriptors = std::path::Path::new(&std::env::var("OUT_DIR")?).join("descriptors.binpb");
    std::fs::write(descriptors, compiler.encode_file_descriptor_set())?;
    tonic_prost_build::configure()
        // So that equal messages have equal bytes.
        .btree_map(".")
        .codec_path("crate::codec::LeanCodec")
        .compile_fds(compiler.file_descriptor_set())?;
    Ok(())
}
