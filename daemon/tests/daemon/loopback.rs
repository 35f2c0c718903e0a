//! Two processes carry a trace, against what the gym predicts.

use std::time::Duration;

use drgym_motion::{ReadOptions, Synthetic, Trace, read};
use drgym_runtime::Policy;
use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::network::{MS, distance};
use crate::prediction::{learned, predict, recorded, rmse_ratio, updates_among};
use crate::process::{Process, write_trace};
use crate::relay::Relay;

const TOLERANCE: f64 = 0.25;

struct Carried {
    policy: Policy,
    /// As it reads back from its file.
    trace: Trace,
    datagrams: Vec<Vec<u8>>,
    summary: String,
    rows: Vec<(f64, [f64; 3])>,
}

/// Fails unless the follower comes to rest within a quantisation step of the last position.
fn carry(
    trace: &Trace,
    flags: &str,
    fate: impl FnMut() -> Option<Duration> + Send + 'static,
) -> Carried {
    let (folder, policy) = (tempfile::tempdir().unwrap(), learned(TOLERANCE, trace.hz()));
    let folder = folder.path();
    std::fs::write(folder.join("policy.json"), policy.to_json()).unwrap();
    std::fs::write(folder.join("key"), "correct horse battery staple\n").unwrap();
    write_trace(&folder.join("trace.csv"), trace);
    let trace =
        read(&folder.join("trace.csv"), &ReadOptions::default()).unwrap()[0].traces()[0].clone();

    let (mut follower, address) = Process::follower(folder, flags);
    let relay = Relay::to(&address, fate);
    let sending = format!("send policy.json trace.csv --to {} {flags}", relay.address);
    let (code, summary) = Process::start(folder, &sending).finish();
    assert_eq!(code, Some(0), "{summary}");

    assert_eq!(follower.out.until(|_| true), "t,entity,x,y");
    let (mut rows, last) = (Vec::new(), *trace.positions().last().unwrap());
    follower.out.until(|line| {
        let numbers = Vec::from_iter(line.split(',').map(|field| field.parse::<f64>().unwrap()));
        let (t, shown) = (numbers[0], [numbers[2], numbers[3], 0.0]);
        rows.push((t, shown));
        t > trace.len() as f64 / trace.hz() + 0.5 && distance(shown, last) <= TOLERANCE / 16.0
    });
    let datagrams = relay.forward.lock().unwrap().clone();
    Carried { policy, trace, datagrams, summary, rows }
}

/// A walk, speeded up to take a second.
fn brisk() -> Trace {
    Trace::new("brisk", 500.0, 2, Synthetic::Walker.generate(3, 500, 2).positions().to_vec())
        .unwrap()
}

fn assert_exact(trace: &Trace, flags: &str) {
    let Carried { policy, trace, datagrams, summary, .. } =
        carry(trace, flags, || Some(Duration::ZERO));
    let predicted = predict(&policy, &trace, 0.0).updates;
    assert_eq!(updates_among(&datagrams, &trace), predicted);
    let bytes: u32 = predicted.iter().map(|update| update.1).sum();
    assert!(
        summary.contains(&format!("sent {} updates in {bytes} bytes;", predicted.len())),
        "{summary}"
    );
    println!("{summary}");
}

fn lossy() -> impl FnMut() -> Option<Duration> + Send {
    let mut rng = ChaCha8Rng::seed_from_u64(1);
    move || rng.random_bool(0.8).then(|| MS * rng.random_range(0..80))
}

#[test]
fn two_processes_send_exactly_the_updates_of_the_gym() {
    assert_exact(&brisk(), "--key-file key");
}

#[test]
fn two_processes_end_on_the_last_position_through_loss_and_reordering() {
    carry(&brisk(), "", lossy());
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn a_recording_is_carried_with_exactly_the_updates_of_the_gym() {
    assert_exact(&recorded(), "");
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn a_recording_ends_on_its_last_position_through_loss_and_reordering() {
    carry(&recorded(), "--key-file key", lossy());
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn a_recording_that_is_100_ms_away_has_the_rmse_of_the_gym() {
    // A stall of the machine is a delay of its own, so a run may be spoilt.
    let ratios = (0..3).map(|_| {
        let Carried { policy, trace, rows, .. } = carry(&recorded(), "", || Some(100 * MS));
        rmse_ratio(&rows, &trace, &predict(&policy, &trace, 100.0))
    });
    assert!(
        ratios
            .inspect(|ratio| println!("RMSE over the gym's: {ratio}"))
            .any(|ratio| (ratio - 1.0).abs() < 0.1)
    );
}
