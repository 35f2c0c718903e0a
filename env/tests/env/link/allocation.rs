#![allow(unsafe_code)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::path::Path;

use drgym_env::link::{Direction, Link};
use drgym_env::play::{Run, play};
use drgym_motion::Synthetic;
use drgym_runtime::{Policy, Predictor};

use super::probe::{config, shipped_configs};

thread_local!(static BYTES_ALLOCATED: Cell<usize> = const { Cell::new(0) });

struct Counting;

// SAFETY: every call goes to the system allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        BYTES_ALLOCATED.set(BYTES_ALLOCATED.get() + layout.size());
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

/// The bytes allocated by a reset and by sending both ways on every tick at 60 Hz.
fn episode(link: &mut Link, seed: u64, seconds: u64) -> usize {
    let before = BYTES_ALLOCATED.get();
    link.reset(seed);
    for tick in 0..60 * seconds {
        for direction in [Direction::Forward, Direction::Reverse] {
            link.send(direction, tick * 16_666_667, tick, &[0; 20]);
            link.deliver(direction, tick * 16_666_667, |_| {});
        }
    }
    BYTES_ALLOCATED.get() - before
}

#[test]
fn episodes_allocate_nothing_once_buffers_have_grown() {
    for (name, config) in shipped_configs() {
        let mut link = config.build().unwrap().link(0);
        let mut episodes = || (0..8).map(|seed| episode(&mut link, seed, 10)).sum::<usize>();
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

    config.acks = true;
    let (link, hour) = (config.build().unwrap(), [Synthetic::Pointer.generate(0, 60 * 3600, 2)]);
    for predictor in [Predictor::Linear, Predictor::FlnnMirror] {
        let mut policy = Policy::classic(predictor, 3, 20.0, 60.0);
        policy.repeats = 2;
        let runs = [Run::new(0, policy.channel(), 0)];
        // The count is a thread's own, so it is read on the thread that plays.
        let counts = play(&policy, &hour, &link, &runs, |counts: &mut [usize; 2], tick| {
            counts[usize::from(tick.index() > 0)] = BYTES_ALLOCATED.get();
        });
        let [first, last] = counts.unwrap()[0];
        assert!((1..1 << 20).contains(&(last - first)), "{}", last - first);
    }
}
