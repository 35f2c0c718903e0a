//! Any file is refused with a remedy, or gives traces of finite poses.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| drgym_fuzz::check_trace_file(input));
