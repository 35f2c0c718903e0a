//! Lets programs find libtorch without `LD_LIBRARY_PATH`. Every crate with a `torch` feature has
//! a copy: a linker argument does not pass to dependents, and a package holds only its own folder.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // `torch-sys` tells this only to crates that depend on it directly.
    if let Ok(folder) = env::var("DEP_TCH_LIBTORCH_LIB")
        && env::var_os("CARGO_CFG_UNIX").is_some()
    {
        println!("cargo::rustc-link-arg=-Wl,-rpath,{folder}");
    }
}
