//! Any log of a game engine is refused with a remedy, or gives traces of finite poses.

#![no_main]

use drgym_fuzz::check_trace_file;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // This line makes the file a log, whatever follows.
    check_trace_file(&[b"[2025.03.04-10.15.30:000][  0]LogInit: started\n", input].concat());
});
