//! Generates the messages.

mod compile;

fn main() -> Result<(), Box<dyn std::error::Error>> {
    prost_build::Config::new()
        // So that equal messages have equal bytes.
        .btree_map(["."])
        .compile_fds(compile::protos("..")?.file_descriptor_set())?;
    Ok(())
}
