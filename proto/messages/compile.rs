//! Compiles the `.proto` files with protox, so that nobody needs `protoc`. Both build scripts use it.

const PROTOS: [&str; 8] = [
    "offramp/v1/admin.proto",
    "offramp/v1/analysis.proto",
    "offramp/v1/closure.proto",
    "offramp/v1/feed.proto",
    "offramp/v1/map.proto",
    "offramp/v1/range.proto",
    "offramp/v1/reload.proto",
    "offramp/v1/route.proto",
];

/// `root` is the folder that holds `offramp/`.
pub(crate) fn protos(root: &str) -> Result<protox::Compiler, protox::Error> {
    println!("cargo::rerun-if-changed={root}/offramp");
    let mut compiler = protox::Compiler::new([root])?;
    compiler.include_source_info(true).include_imports(true).open_files(PROTOS)?;
    Ok(compiler)
}
