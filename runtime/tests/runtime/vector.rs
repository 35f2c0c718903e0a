//! The vector code against [`crate::reference`], under each instruction set that the machine has.

use std::sync::{Mutex, MutexGuard, PoisonError};

use drgym_kernels::{Column, InstructionSet, WIDTH};
use drgym_motion::Synthetic;
use drgym_runtime::{Chooser, Follower, Model, Policy, Predictor, Table};

use crate::pair::{Pair, Point, distance};
use crate::policies::{crowd, every_predictor, matrix, network, random_action, rng};
use crate::reference::{Course, History, Situation, dot, logits, minus, sum};

/// The limit is the whole process's, so a test that compares bits holds this while it runs.
pub fn hold_instruction_set() -> MutexGuard<'static, ()> {
    static LIMIT: Mutex<()> = Mutex::new(());
    LIMIT.lock().unwrap_or_else(PoisonError::into_inner)
}

fn under_each_set(check: impl Fn()) {
    let _steady = hold_instruction_set();
    for set in [InstructionSet::Baseline, InstructionSet::Avx2, InstructionSet::Avx512] {
        println!("{set:?}");
        set.limit_process();
        check();
    }
}

/// The parabola that a follower is on, from three of its points.
fn course(follower: &Follower, id: u32, truth: Point, tolerance: f64) -> Course {
    let [p0, p1, p2] = [0.0, 1.0, 2.0].map(|ticks| follower.position_after(id, ticks).unwrap());
    let velocity = sum(&[(-1.5, p0), (2.0, p1), (-0.5, p2)]);
    let acceleration = sum(&[(1.0, p0), (-2.0, p1), (1.0, p2)]);
    [minus(p0, truth), velocity, acceleration].map(|vector| sum(&[(1.0 / tolerance, vector)]))
}

/// Checks each observation and each update of the last entity of `ticks`.
fn check_against_reference(policy: &Policy, dims: usize, ticks: &[Vec<Point>]) {
    let (watched, tolerance, name) =
        (ticks[0].len() - 1, policy.tolerance, policy.predictor.name());
    let (mut pair, rng) = (Pair::with(policy, policy.channel(), dims, &ticks[0]), &mut rng(1));
    let fresh_history = if matches!(policy.predictor, Predictor::Flnn(_)) { 9 } else { 2 };
    let start = ticks[0][watched];
    // A copy of the follower after each update.
    let mut followers: Vec<Follower> = Vec::new();
    let (mut history, mut before) = (History::default(), start);
    let (mut error_before, mut activity_squared) = ([0.0; 3], 0.0);
    let (mut age, mut lifetime) = (policy.heartbeat_seconds * policy.hz, 0.0);

    for (tick, positions) in (0..).zip(ticks) {
        let truth = positions[watched];
        if distance(truth, std::mem::replace(&mut before, truth)) > policy.jump.unwrap() {
            history.0.clear();
        }
        history.0.push(sum(&[(1.0 / tolerance, truth)]));
        if history.0.len() > 2 {
            let change = history.change(0, 1);
            activity_squared += (dot(change, change) - activity_squared) / 32.0;
        }
        age += 1.0;
        let shown = [0, 1, 2, 3].map(|lost| match followers.iter_mut().nth_back(lost) {
            Some(follower) => {
                follower.advance(tick);
                course(follower, watched as u32, truth, tolerance)
            }
            None => [sum(&[(1.0 / tolerance, minus(start, truth))]), [0.0; 3], [0.0; 3]],
        });
        let (history, fresh) = (&history, history.update(&policy.predictor, fresh_history));
        let situation =
            Situation { history, fresh, shown, error_before, activity_squared, age, lifetime };
        for (got, &input) in pair.observe(positions).row(watched).zip(&policy.inputs) {
            let expected = situation.input(input);
            assert!(
                (f64::from(got) - expected).abs() < 5e-3,
                "{name}, {tick}, {input}: {got}, {expected}"
            );
        }
        error_before = shown[0][0];

        let actions = Vec::from_iter(positions.iter().map(|_| random_action(rng)));
        let action = actions[watched];
        pair.step(positions, Some(&actions));
        let threshold = policy.thresholds[usize::from(action.threshold)];
        let is_due = age >= policy.heartbeat_seconds * policy.hz;
        if action.send || is_due || distance(error_before, [0.0; 3]) > threshold {
            let mut expected =
                history.update(&policy.predictor, policy.histories[usize::from(action.history)]);
            expected[0] = sum(&[((0.98 / distance(expected[0], [0.0; 3])).min(1.0), expected[0])]);
            let got = course(&pair.follower, watched as u32, truth, tolerance);
            for (got, expected) in got.into_iter().zip(expected) {
                assert!(distance(got, expected) < 5e-4, "{name}, {tick}: {got:?}, {expected:?}");
            }
            followers.push(pair.follower.clone());
            (age, lifetime) = (0.0, age);
        }
    }
}

#[test]
fn observations_and_updates_agree_with_the_scalar_reference() {
    under_each_set(|| {
        for (kind, dims) in [(Synthetic::Pointer, 2), (Synthetic::Walker, 3)] {
            let mut ticks = crowd(kind, 21, 400, dims);
            ticks[200..].iter_mut().for_each(|all| all[20][0] += 30.0 * kind.tolerance());
            for policy in &mut every_predictor(kind, 6)[..4] {
                let steps = &mut policy.quantisation;
                steps.position = 1.0 / 4096.0;
                steps.velocity = 1e-5;
                steps.acceleration = 1e-6;
                // Short enough that no old update reaches the follower's time-out.
                policy.heartbeat_seconds = 2.0;
                check_against_reference(policy, dims, &ticks);
            }
        }
    });
}

const CHOICES: [usize; 3] = [2, 4, 5];

fn check_choices(model: &Model, inputs: usize, scores: impl Fn(&[f64]) -> Vec<f64>) {
    under_each_set(|| {
        let (mut chooser, rng) = (Chooser::new(model, inputs, &CHOICES).unwrap(), &mut rng(2));
        for _ in 0..50 {
            let rows = matrix(rng, inputs, WIDTH, 3.0);
            let columns =
                Vec::from_iter(rows.iter().map(|row| Column(row[..].try_into().unwrap())));
            let picks = chooser.choose(&columns);
            for lane in 0..WIDTH {
                let all = scores(&Vec::from_iter(rows.iter().map(|row| f64::from(row[lane]))));
                for (part, picks) in [&all[..2], &all[2..6], &all[6..]].into_iter().zip(picks) {
                    let chosen = part[usize::from(picks[lane])];
                    assert!(part.iter().all(|&score| score < chosen + 1e-4), "{part:?}, {chosen}");
                }
            }
        }
    });
}

#[test]
fn a_network_picks_the_best_logits_of_the_scalar_reference() {
    let network = network(&mut rng(3), 7, 11);
    check_choices(&Model::Network(network.clone()), 7, |inputs| logits(&network, inputs));
}

#[test]
fn a_table_picks_the_best_scores_of_the_cell_that_holds_the_inputs() {
    let mut table = Table::new(vec![vec![-1.0, 1.0], vec![0.0]], 11).unwrap();
    let cells = matrix(&mut rng(4), 6, 11, 1.0);
    table.values = cells.concat();
    check_choices(&Model::Table(table), 2, |inputs| {
        let row = usize::from(inputs[0] >= -1.0) + usize::from(inputs[0] >= 1.0);
        cells[2 * row + usize::from(inputs[1] >= 0.0)].iter().map(|&score| score.into()).collect()
    });
}
