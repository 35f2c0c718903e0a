use drgym_env::play::{Run, play};
use drgym_env::{DeadReckoning, Env, Step, stream};
use drgym_motion::Trace;
use rand::RngExt;

use crate::setup::{config, environment, link, policy, random_actions, started, totals, walk};

/// Never asks to send, with the last threshold and history: the rule that a config's policy has.
const PLAIN: [u8; 3] = [0, 3, 4];

/// The rewards of one lane's first episode.
fn rewards(env: &mut DeadReckoning, seed: u64, action: [u8; 3]) -> Vec<f64> {
    let (mut step, mut rewards) = (started(env, seed), Vec::new());
    while !step.status[0].has_ended() {
        env.step(&action, &mut step).unwrap();
        rewards.push(step.rewards[0].into());
    }
    rewards
}

fn assert_close(got: &[f64], expected: &[f64]) {
    assert_eq!(got.len(), expected.len());
    for (index, (got, expected)) in got.iter().zip(expected).enumerate() {
        assert!(
            (got - expected).abs() < 1e-5 * (1.0 + expected.abs()),
            "{index}: {got}, {expected}"
        );
    }
}

/// Half a unit a tick, which is a quarter of a tolerance of 2.
fn ramp(ticks: u32) -> [Trace; 1] {
    let positions = (0..ticks).map(|tick| [0.5 * f64::from(tick), 0.0, 0.0]).collect();
    [Trace::new("ramp", 10.0, 2, positions).unwrap()]
}

/// A position alone: 9 bytes of header, 3 of record, and 28 of overhead.
const UPDATE_BYTES: f64 = 40.0;

#[test]
fn the_reward_is_minus_the_priced_bytes_and_squared_error() {
    let settings = "predictor = 'hold'; tolerance = 2; error_weight = 3; reference_bytes = 50";
    let got = rewards(&mut environment(settings, "", &ramp(6), 1), 0, [0, 1, 0]);
    let update = -UPDATE_BYTES / 50.0;
    assert_close(&got, &[update, -3.0 / 16.0, -3.0 / 4.0, update, -3.0 / 16.0]);
}

#[test]
fn over_a_decision_interval_send_applies_once_and_the_threshold_throughout() {
    let settings = "predictor = 'hold'; tolerance = 2; decision_interval = 4";
    let (mut env, update) = (environment(settings, "", &ramp(9), 1), UPDATE_BYTES / 48.0);
    assert_close(&rewards(&mut env, 0, [1, 3, 0]), &[-update - (1.0 + 4.0 + 9.0) / 16.0; 2]);
    assert_close(&rewards(&mut env, 0, [1, 0, 0]), &[-2.0 * update - 2.0 / 16.0; 2]);
    assert_eq!(env.time_of(3), 1_200_000_000);
}

#[test]
fn rewards_agree_with_play_tick_by_tick() {
    let traces = [walk(1, 401)];
    for (predictor, interval, link_text) in [
        ("linear", 1, ""),
        ("quadratic", 8, "delay_ms = 90"),
        ("flnn-mirror", 2, "delay_ms = 50\nacks = true"),
    ] {
        let settings = format!("predictor = '{predictor}'; decision_interval = {interval}");
        let policy = policy(&settings, link_text, &traces);
        let runs = [Run::new(0, policy.channel(), 0)];
        let played = play(&policy, &traces, &link(link_text), &runs, |all: &mut Vec<f64>, tick| {
            all.push(-f64::from(tick.bytes()) / 48.0 - tick.error_squared() / 0.16);
        });
        let played = played.unwrap().remove(0);
        let expected = Vec::from_iter(played[..400].chunks(interval).map(|step| step.iter().sum()));
        assert_close(
            &rewards(&mut environment(&settings, link_text, &traces, 1), 0, PLAIN),
            &expected,
        );
    }
}

#[test]
fn under_independent_loss_the_reward_is_the_mean_over_the_links_randomness() {
    // Tight enough that there are many updates, and so long runs of losses.
    let (settings, trace) = ("tolerance = 0.05", [walk(2, 201)]);
    for link_text in ["loss = 0.1", "loss = 0.5"] {
        let mut env = environment(settings, link_text, &trace, 1);
        let expected = rewards(&mut env, 0, PLAIN);
        assert_eq!(expected, rewards(&mut env, 1, PLAIN), "no randomness is left in it");

        let policy = policy(settings, link_text, &trace);
        let runs = totals(&policy, &[trace[0].slice(0..200)], &link(link_text), 4000);
        let costs = Vec::from_iter(runs.iter().map(|run| run.cost(&policy, 0.05)));
        let mean = costs.iter().sum::<f64>() / 4000.0;
        let error = costs.iter().map(|cost| (cost - mean).powi(2)).sum::<f64>().sqrt() / 4000.0;
        let expected = -expected.iter().sum::<f64>() / 200.0;
        assert!((mean - expected).abs() < 3.0 * error, "{link_text}: {mean} ± {error}, {expected}");
        assert!(error < 0.05 * mean, "{link_text}: too noisy to tell");
    }
}

#[test]
fn changing_a_part_that_is_marked_as_without_effect_changes_nothing() {
    let (traces, rng) = ([walk(3, 2000)], &mut stream(0, "actions", 0));
    for (settings, link) in [
        ("heartbeat_seconds = 0.3", ""),
        ("repeats = 2; repeat_ticks = 2", "loss = 0.1"),
        ("predictor = 'flnn-mirror'", "loss = 0.1\nacks = true"),
        ("decision_interval = 3", "delay_ms = 50"),
    ] {
        let [mut env, mut twin] = [(); 2].map(|()| environment(settings, link, &traces, 20));
        let (mut step, mut twin_step) = (started(&mut env, 0), started(&mut twin, 0));
        let (choices, mut changed) = (env.spaces().choices(), [0; 3]);
        for _ in 0..600 {
            let mut actions = random_actions(&env, rng);
            actions.iter_mut().step_by(3).for_each(|send| *send = rng.random_bool(0.05).into());
            env.step(&actions, &mut step).unwrap();
            for (action, effective) in actions.chunks_mut(3).zip(&step.effective) {
                let part = rng.random_range(0..3);
                if effective >> part & 1 == 0 {
                    action[part] = rng.random_range(0..choices[part]) as u8;
                    changed[part] += 1;
                }
            }
            twin.step(&actions, &mut twin_step).unwrap();
            assert!(step.rewards == twin_step.rewards, "{settings}");
            assert!(step.observations == twin_step.observations, "{settings}");
        }
        let threshold_always_matters = settings.starts_with("decision_interval");
        assert!(changed[0] > 50 && changed[2] > 500, "{settings}: {changed:?}");
        assert!(changed[1] > 500 || threshold_always_matters, "{settings}: {changed:?}");
    }
}

/// The mean of an input over 200 lanes, after 400 ticks with an update on every tenth.
fn settled_input(name: &str, link: &str) -> f32 {
    let still = [Trace::new("still", 30.0, 2, vec![[0.0; 3]; 500]).unwrap()];
    let mut env = environment(&format!("inputs = ['{name}']"), link, &still, 200);
    let mut step = started(&mut env, 0);
    for tick in 0..400 {
        env.step(&[u8::from(tick % 10 == 0), 0, 0].repeat(200), &mut step).unwrap();
    }
    (0..200).map(|lane| step.observations.get(lane, 0)).sum::<f32>() / 200.0
}

#[test]
fn acknowledgements_are_delayed_and_lost_like_updates() {
    // 90 ms is 3 ticks each way.
    assert!((settled_input("round_trip", "acks = true\ndelay_ms = 90") - 7f32.ln()).abs() < 1e-3);
    // Both ways must work, and the running mean has had 40 datagrams.
    let expected = (1.0 - 0.8 * 0.8) * (1.0 - (15f32 / 16.0).powi(40));
    let loss = settled_input("loss", "acks = true\nloss = 0.2");
    assert!((loss - expected).abs() < 0.03, "{loss}, {expected}");
}

#[test]
fn traces_and_settings_that_cannot_be_used_get_an_error_that_says_why() {
    let far = Trace::new("far", 30.0, 2, vec![[1e30, 0.0, 0.0]; 9]).unwrap();
    let solid = Trace::new("solid", 30.0, 3, vec![[0.0; 3]; 9]).unwrap();
    for (settings, traces, expected) in [
        ("", vec![], "no traces"),
        ("", vec![walk(0, 1)], "record for longer"),
        ("", vec![walk(0, 9), solid], "solid has 3"),
        ("", vec![far], "far, tick 0"),
        ("tolerance = nan", vec![walk(0, 9)], "`tolerance`"),
        ("thresholds = [1.5]", vec![walk(0, 9)], "`thresholds`"),
        ("histories = []", vec![walk(0, 9)], "`histories"),
        ("tolerance_range = [2, 1]", vec![walk(0, 9)], "`tolerance_range`"),
    ] {
        let outcome = DeadReckoning::from_config(&config(settings), traces.into(), link(""), 1)
            .and_then(|mut env| {
                let mut step = Step::new(&env);
                env.reset(0, &mut step)
            });
        let message = outcome.unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
}
