//! Writes the JavaScript side of the facade: `wasm-generator FILE.wasm FOLDER`.
//!
//! The generator must have just the version of the `wasm-bindgen` crate, which the lock file sees to.

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [module, folder] = &arguments[..] else {
        return Err("usage: wasm-generator FILE.wasm FOLDER".into());
    };
    let mut generator = wasm_bindgen_cli_support::Bindgen::new();
    generator.input_path(module).out_name("facade").web(true)?.typescript(true);
    generator.remove_name_section(true).remove_producers_section(true);
    Ok(generator.generate(folder)?)
}
