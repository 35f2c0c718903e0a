//! The C interface to the runtime. `include/drgym.h` is made from this source, and opens with the
//! rules that every function follows.
//!
//! All that reads or writes through a caller's pointer is in `memory`.

// The exported names are C's, and the header states once what makes a call safe.
#![allow(unsafe_code, non_camel_case_types, clippy::missing_safety_doc)]
#![allow(unsafe_op_in_unsafe_fn, reason = "an exported function only passes its pointers on")]

mod handles;
mod memory;
mod packets;
mod pose;
mod result;
mod room;
#[cfg(feature = "solo")]
mod solo;
#[cfg(target_family = "wasm")]
mod wasm;

use std::ffi::c_char;

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn drgym_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
