//! Public recordings, against the readings that come with them.

use std::path::PathBuf;

use crate::*;

fn read_shared(path: &str, keys: &str) -> Vec<Recording> {
    let folder = PathBuf::from(std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES is set"));
    read(&folder.join(path), &options(keys)).unwrap()
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn files_as_published_give_their_known_readings() {
    for (file, keys, counts, seconds) in [
        ("cursor-events.csv", "where = ['event=mousemove']", [1, 115, 115, 2], 3.231),
        ("cursor-bursts.csv", "", [1, 399, 72, 2], 1.045),
        (
            "headset-two-eyes.csv",
            "where = ['ViewIndex=0']; time_unit = 'ms'",
            [1, 400, 400, 3],
            5.560,
        ),
        (
            "players-long-no-header.txt",
            "time = 1; entity = 2; position = [3, 4]; hz = 30",
            [6, 1800, 1800, 2],
            299.0 / 30.0,
        ),
        ("players-wide.csv", "hz = 20", [6, 1008, 1008, 2], 167.0 / 20.0),
        ("car-ragged.txt", "time = 'pub_time'", [1, 599, 599, 2], 33.178),
    ] {
        let summary = summary(&read_shared(&format!("as-published/{file}"), keys)[0]);
        let found = ["entities", "samples", "distinct_times", "dims"]
            .map(|key| summary[key].as_u64().unwrap());
        assert_eq!(found, counts, "{file}");
        assert!((summary["seconds"].as_f64().unwrap() - seconds).abs() < 0.0005, "{file}");
    }
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn the_training_families_are_read_as_recorded() {
    for (family, hz, files, ticks) in [
        ("mouse", 60.0, 80, 83_379),
        ("basketball", 30.0, 42, 141_588),
        ("headset", 36.0, 26, 77_098),
        ("car", 10.0, 10, 6_663),
    ] {
        let recordings = read_shared(&format!("{family}/train"), "");
        assert!(
            recordings
                .iter()
                .all(|found| found.warnings().is_empty() && summary(found)["resampled"] == false)
        );
        let traces: Vec<_> = recordings.into_iter().flat_map(Recording::into_traces).collect();
        assert!(traces.iter().all(|trace| trace.hz() == hz));
        assert_eq!((traces.len(), traces.iter().map(|trace| trace.len()).sum()), (files, ticks));
    }
}
