//! Any packet capture is refused with a remedy, or gives traces of finite poses.

#![no_main]

use drgym_fuzz::check_trace_file;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // The other readers have a target of their own.
    if matches!(input, [0xd4 | 0x4d | 0xa1 | 0x0a, ..]) {
        check_trace_file(input);
    }
});
