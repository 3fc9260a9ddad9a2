//! Writes the Python, Kotlin or Swift side of the facade.

fn main() {
    uniffi::uniffi_bindgen_main();
}
