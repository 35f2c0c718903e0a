//! Any Parquet file is refused with a remedy, or gives traces of finite poses.

#![no_main]

use drgym_fuzz::check_trace_file;

libfuzzer_sys::fuzz_target!(
    // The library panics at some damage, and the reader turns that into an error. libFuzzer's hook
    // would abort first. A panic that gets out of the reader still fails the run.
    init: std::panic::set_hook(Box::new(|panic| eprintln!("{panic}"))),
    |input: &[u8]| check_trace_file(&[b"PAR1", input].concat())
);
