//! Offramp's client core in bytes and plain values, for every language but Rust.
//!
//! `values` has what apps give and get, and its translation to and from the core and the messages. Each
//! value is defined once, and its Python, Kotlin, Swift and TypeScript types are generated. The other
//! two modules only join those values to a transport:
//!
//! | Module | Exported with | Transport |
//! |---|---|---|
//! | `native` | UniFFI | The Rust client's gRPC, on a thread of its own |
//! | `wasm` | wasm-bindgen | None: it gives and takes each message as bytes |

#[cfg(not(target_family = "wasm"))]
pub mod native;
pub mod values;
#[cfg(target_family = "wasm")]
pub mod wasm;

#[cfg(not(target_family = "wasm"))]
uniffi::setup_scaffolding!();
