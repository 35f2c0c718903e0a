//! Any Parquet file is refused with a remedy, or gives traces of finite poses.

#![no_main]

use drgym_fuzz::check_trace_file;

libfuzzer_sys::fuzz_target!(|input: &[u8]| check_trace_file(&[b"PAR1", input].concat()));
