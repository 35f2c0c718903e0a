//! The paper's comparisons, in updates a tick. `--nocapture` prints the figures.

use super::*;

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (0..3).map(|axis| (a[axis] - b[axis]).powi(2)).sum::<f64>().sqrt()
}

/// The paper's loop, with its history of 2.
fn mirror_updates(path: &[[f64; 3]], threshold: f64, rate: f32) -> usize {
    let tag = Tag {
        history: 2,
        number: 0,
        scale: Tag::scale_for(threshold),
        restart: false,
        teleport: false,
    };
    let mut mirror = Net { rate, ..Net::idle(2) };
    mirror.correct(path[0], Tag { restart: true, ..tag });
    let sends = |&&truth: &&[f64; 3]| {
        mirror.advance();
        let sends = distance(mirror.position(), truth) > threshold;
        if sends {
            mirror.correct(truth, tag);
        }
        sends
    };
    1 + path[1..].iter().filter(sends).count()
}

/// The same loop with fixed `weights` on the last three shared positions, newest first.
fn polynomial_updates(path: &[[f64; 3]], threshold: f64, weights: [f64; 3]) -> usize {
    let mut shared = [path[0]; 3];
    let sends = |&&truth: &&[f64; 3]| {
        let predicted =
            [0, 1, 2].map(|axis| (0..3).map(|ago| weights[ago] * shared[ago][axis]).sum());
        let sends = distance(predicted, truth) > threshold;
        shared = [if sends { truth } else { predicted }, shared[0], shared[1]];
        sends
    };
    1 + path[1..].iter().filter(sends).count()
}

const HOLD: [f64; 3] = [1.0, 0.0, 0.0];
const QUADRATIC: [f64; 3] = [3.0, -3.0, 1.0];

#[test]
fn on_a_smooth_curve_it_sends_less_than_hold_and_than_itself_with_learning_off() {
    let path: Vec<_> = (0..6000)
        .map(|tick| f64::from(tick) / 60.0)
        .map(|t| [300.0 * t.sin(), 200.0 * (0.7 * t).cos(), 0.0])
        .collect();
    let rates = [
        mirror_updates(&path, 10.0, LEARNING_RATE),
        mirror_updates(&path, 10.0, 0.0),
        polynomial_updates(&path, 10.0, HOLD),
    ];
    let [learning, frozen, hold] = rates.map(|updates| updates as f64 / path.len() as f64);
    println!("smooth curve: flnn-mirror {learning:.3}, learning off {frozen:.3}, hold {hold:.3}");
    assert!(learning < frozen && learning < hold);
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn on_the_mouse_it_sends_less_than_quadratic_extrapolation_of_the_same_history() {
    let folder = std::path::PathBuf::from(std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES"))
        .join("mouse/test");
    let recordings = drgym_motion::read(&folder, &Default::default()).unwrap();
    let paths: Vec<_> = recordings
        .iter()
        .flat_map(|recording| recording.traces())
        .map(|trace| trace.positions())
        .collect();
    let ticks: usize = paths.iter().map(|path| path.len()).sum();
    let rate = |updates: &dyn Fn(&[[f64; 3]]) -> usize| {
        paths.iter().map(|path| updates(path)).sum::<usize>() as f64 / ticks as f64
    };
    let mirror = rate(&|path| mirror_updates(path, 10.0, LEARNING_RATE));
    let [quadratic, hold] =
        [QUADRATIC, HOLD].map(|weights| rate(&|path| polynomial_updates(path, 10.0, weights)));
    println!("mouse at 10 px: flnn-mirror {mirror:.3}, quadratic {quadratic:.3}, hold {hold:.3}");
    assert!(mirror < quadratic);
}
