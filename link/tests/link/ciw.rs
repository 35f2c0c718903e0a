//! Queueing networks against Ciw, an independent simulator.

use std::process::Command;

use super::probe::{MS, config, mean, poisson, transit};

const OUR_RATE_HZ: f64 = 100.0;

/// The mean, and the share above `slow_ms`, in each of 20 consecutive batches. Batches are nearly
/// independent where single delays are not, so their spread gives the sampling error.
fn batch_statistics(delays: &[f64], slow_ms: f64) -> [Vec<f64>; 2] {
    let batches = || delays.chunks_exact(delays.len() / 20);
    [
        batches().map(|batch| mean(batch.iter().copied())).collect(),
        batches().map(|batch| mean(batch.iter().map(|&ms| f64::from(ms > slow_ms)))).collect(),
    ]
}

fn mean_and_error(batches: &[f64]) -> (f64, f64) {
    let centre = mean(batches.iter().copied());
    let variance = mean(batches.iter().map(|value| (value - centre).powi(2)));
    (centre, (variance / (batches.len() - 1) as f64).sqrt())
}

fn assert_agrees_with_ciw(text: &str, slow_ms: f64) {
    let config = config(text);
    let python = std::env::var_os("DRGYM_PYTHON").expect("DRGYM_PYTHON names a Python with ciw");
    let output = Command::new(python)
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/link/ciw_delays.py"))
        .args([serde_json::to_string(&config.network).unwrap(), OUR_RATE_HZ.to_string()])
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let theirs: Vec<f64> = serde_json::from_slice(&output.stdout).unwrap();

    let mut link = config.build().unwrap().link(1);
    let arrivals = transit(&mut link, &poisson(OUR_RATE_HZ, 40_000, 1), MS / 50, 500);
    let ours = Vec::from_iter(arrivals.iter().map(|arrival| arrival.delay_ms));

    let pairs =
        batch_statistics(&ours, slow_ms).into_iter().zip(batch_statistics(&theirs, slow_ms));
    for (name, (ours, theirs)) in ["mean ms", "share slow"].into_iter().zip(pairs) {
        let ((ours, our_error), (theirs, their_error)) =
            (mean_and_error(&ours), mean_and_error(&theirs));
        println!("{name}: {ours:.3} ± {our_error:.3}, Ciw {theirs:.3} ± {their_error:.3}");
        assert!((ours - theirs).abs() < 3.0 * our_error.hypot(their_error), "{name}");
    }
}

#[test]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn a_tandem_network_agrees_with_ciw() {
    assert_agrees_with_ciw(
        "[[network.nodes]]
         service = { kind = 'lognormal', mu = 0.8, sigma = 0.4 }
         routing = [0, 1]
         background = [{ rate_hz = 100 }]
         [[network.nodes]]
         servers = 2
         service = { kind = 'gamma', shape = 0.8, scale_ms = 6 }
         routing = [0, 0, 1]
         [[network.nodes]]
         service = { kind = 'exponential', mean_ms = 2 }
         background = [{ rate_hz = 30 }]",
        20.0,
    );
}

#[test]
#[ignore = "needs DRGYM_PYTHON, with ciw"]
fn a_feedback_network_agrees_with_ciw() {
    assert_agrees_with_ciw(
        "[[network.nodes]]
         service = { kind = 'gamma', shape = 2, scale_ms = 1 }
         routing = [0, 0.6, 0.4]
         background = [{ rate_hz = 50 }]
         [[network.nodes]]
         servers = 2
         service = { kind = 'lognormal', mu = 1.5, sigma = 0.5 }
         routing = [0, 0.2, 0, 0.8]
         [[network.nodes]]
         service = { kind = 'exponential', mean_ms = 3 }
         routing = [0, 0, 0, 0.5]
         background = [{ rate_hz = 30 }]
         [[network.nodes]]
         service = { kind = 'gamma', shape = 0.8, scale_ms = 2 }
         routing = [0.25]",
        20.0,
    );
}
