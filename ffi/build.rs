//! Names the shared library, or a program would record the path at which it was linked.

fn main() {
    match std::env::var("CARGO_CFG_TARGET_OS").as_deref() {
        Ok("linux" | "android") => {
            println!("cargo::rustc-link-arg-cdylib=-Wl,-soname,libdrgym_ffi.so");
        }
        Ok("macos") => {
            println!("cargo::rustc-link-arg-cdylib=-Wl,-install_name,@rpath/libdrgym_ffi.dylib");
        }
        _ => {}
    }
    println!("cargo::rerun-if-changed=build.rs");
}
