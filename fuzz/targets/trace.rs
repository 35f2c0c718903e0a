//! Any file is refused with a remedy, or gives traces of finite poses.

#![no_main]

use drgym_fuzz::{as_file, assert_finite, check_refusal};
use drgym_motion::{ReadOptions, Recording, read};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (_folder, path) = as_file(input);
    let recordings = match read(&path, &ReadOptions::default()) {
        Ok(recordings) => recordings,
        Err(error) => return check_refusal(error),
    };
    for trace in recordings.into_iter().flat_map(Recording::into_traces) {
        assert!(trace.hz() > 0.0 && !trace.positions().is_empty());
        assert_finite([trace.hz(), trace.start_seconds()]);
        trace.positions().iter().copied().for_each(assert_finite);
        trace.orientations().into_iter().flatten().copied().for_each(assert_finite);
    }
});
