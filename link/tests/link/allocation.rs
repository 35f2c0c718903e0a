use std::path::Path;

use drgym_link::{Direction, Link};

use super::probe::{config, shipped_configs};

/// The bytes allocated by a reset and by sending both ways on every tick at 60 Hz.
fn episode(link: &mut Link, seed: u64, seconds: u64) -> u64 {
    let allocated = allocation_counter::measure(|| {
        link.reset(seed);
        for tick in 0..60 * seconds {
            for direction in [Direction::Forward, Direction::Reverse] {
                link.send(direction, tick * 16_666_667, tick, &[0; 20]);
                link.deliver(direction, tick * 16_666_667, |_| {});
            }
        }
    });
    allocated.bytes_total
}

#[test]
fn episodes_allocate_nothing_once_buffers_have_grown() {
    for (name, config) in shipped_configs() {
        let mut link = config.build().unwrap().link(0);
        let mut episodes = || (0..8).map(|seed| episode(&mut link, seed, 10)).sum::<u64>();
        episodes();
        assert_eq!(episodes(), 0, "{name}");
    }
}

#[test]
fn a_link_that_we_overload_stays_in_bounded_memory() {
    for text in [
        "polled = { rho = 0.5, service_ms = 40 }",
        "network.nodes = [{ service = { kind = 'exponential', mean_ms = 40 }, background = [{ rate_hz = 10 }] }]",
    ] {
        assert!(episode(&mut config(text).build().unwrap().link(0), 0, 1800) < 1 << 20, "{text}");
    }
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn an_hour_of_thirty_second_stalls_takes_less_than_a_megabyte() {
    let traces = std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES names the recordings");
    let mut config = config("measured.path = 'delay/rural-stalls.csv'");
    config.resolve_paths(Path::new(&traces));
    assert!(episode(&mut config.build().unwrap().link(0), 0, 3600) < 1 << 20);
}
