//! Any file is refused with a remedy, or gives probes in order with possible round trips.

#![no_main]

use drgym_fuzz::{as_file, assert_finite, check_refusal};
use drgym_link::{LogOptions, RoundTrips};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (_folder, path) = as_file(input);
    let probes = match RoundTrips::read(&path, &LogOptions::default()) {
        Ok(log) => log.probes,
        Err(error) => return check_refusal(error),
    };
    assert!(probes.len() > 1 && probes.is_sorted_by_key(|probe| probe.seconds), "{probes:?}");
    for probe in probes {
        let numbers = [probe.seconds, probe.rtt_ms.unwrap_or(0.0)];
        assert_finite(numbers);
        assert!(numbers.iter().all(|&number| number >= 0.0), "{probe:?}");
    }
});
