use std::collections::BTreeSet;
use std::fs;

use drgym_link::{LinkError, LinkModel};

use super::probe::{MS, assert_near, config, every, transit};

fn replay(csv: &str) -> Result<LinkModel, LinkError> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("ping.csv"), csv).unwrap();
    let mut config = config("alternatives = [{ measured.path = 'ping.csv' }]");
    config.resolve_paths(folder.path());
    config.build()
}

#[test]
fn a_log_loops_at_half_its_round_trips_from_a_seeded_start() {
    let model = replay("\u{feff}\"rtt_ms\", t\r\n20,7.0\r\n40,7.1\r\n\r\n60,7.2\r\n").unwrap();
    let mut starts = BTreeSet::new();
    for seed in 0..30 {
        let arrivals = transit(&mut model.link(seed), &every(100, 7), MS, 30);
        let start = arrivals[0].delay_ms as usize / 10 - 1;
        let expected = [10.0, 20.0, 30.0].into_iter().cycle().skip(start).take(7);
        assert!(arrivals.iter().map(|arrival| arrival.delay_ms).eq(expected));
        starts.insert(start);
    }
    assert_eq!(starts.len(), 3);
}

#[test]
fn each_direction_takes_half_of_a_logged_loss() {
    let model = replay("t,rtt_ms\n0,20\n0.1,\n").unwrap();
    let arrivals = transit(&mut model.link(1), &every(100, 4000), 10 * MS, 30);
    assert_near(arrivals.len() as f64, 3000.0, 0.03);
    assert!(arrivals.iter().all(|arrival| arrival.delay_ms == 10.0));
}

#[test]
fn a_bad_log_is_reported_with_its_file_line_and_remedy() {
    for (csv, expected) in [
        ("", ": the file is empty"),
        ("t,speed\n0,1", ": no column of round trips"),
        ("t,rtt_ms\n", ": the file has a header but no rows"),
        ("t,rtt_ms\n0,5\n0,6", ": the log ends before"),
        ("t,rtt_ms\n0,5\n1,inf", ", line 3: \"inf\" in column \"rtt_ms\""),
        ("t,rtt_ms\n0,5\n\n,1", ", line 4: the time is missing"),
        ("t,rtt_ms\n0,-1", ", line 2: a round trip of -1 ms"),
        ("t,rtt_ms\n2,5\n1,5", ", line 3: time goes back"),
        ("t,rtt_ms\n0,5\n1e300,5", ": the log spans"),
        ("t,rtt,rtt_avg\n0,5,5\n1,5,5", ": both \"rtt\" and"),
    ] {
        let message = replay(csv).unwrap_err().to_string();
        assert!(message.contains(&format!("ping.csv{expected}")), "{message}");
        assert!(message.contains("\n  help: "), "{message}");
    }
}
