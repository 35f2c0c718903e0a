//! What every environment promises.

use drgym_env::{CartPole, Env, GridWorld, Lanes, Status, Step, stream};
use drgym_motion::Synthetic;

use crate::setup::{environment, random_actions, started, walk};

const LANES: usize = 19;

/// The steps of 150 random actions, after that of the reset.
fn rollout(env: &mut dyn Env, seed: u64) -> Vec<Step> {
    let (mut steps, rng) = (vec![started(env, seed)], &mut stream(1, "actions", 0));
    for _ in 0..150 {
        let mut step = steps[steps.len() - 1].clone();
        env.step(&random_actions(env, rng), &mut step).unwrap();
        steps.push(step);
    }
    steps
}

/// `ending` is how its episodes end under random actions.
fn conforms(env: &mut dyn Env, ending: Status, starts_at_random: bool) {
    let steps = rollout(env, 7);
    assert_eq!(steps != rollout(env, 8), starts_at_random, "another seed");
    refuses_what_does_not_fit(env);
    assert!(steps == rollout(env, 7), "a reset forgets all that went before");

    for lane in 0..LANES {
        let mut has_ended = true;
        for step in &steps {
            let (status, reward) = (step.status[lane], step.rewards[lane]);
            assert_eq!(
                status == Status::Started,
                has_ended,
                "it restarts on the step after an end"
            );
            assert!(if has_ended {
                reward == 0.0 && step.effective[lane] == 0
            } else {
                reward.is_finite()
            });
            has_ended = status.has_ended();
            assert!(!has_ended || status == ending, "{status:?}");
            for (value, feature) in step.observations.row(lane).zip(&env.spaces().observation) {
                assert!((feature.low..=feature.high).contains(&value), "{feature:?}: {value}");
            }
        }
        assert!(steps.iter().any(|step| step.status[lane] == ending));
    }
}

fn refuses_what_does_not_fit(env: &mut dyn Env) {
    let mut step = started(env, 0);
    let (before, choices) = (step.clone(), env.spaces().choices());
    let good = vec![0; LANES * choices.len()];
    assert!(env.step(&good[1..], &mut step).is_err());
    for (part, &count) in choices.iter().enumerate() {
        let mut bad = good.clone();
        bad[good.len() - choices.len() + part] = count as u8;
        assert!(env.step(&bad, &mut step).is_err());
    }
    assert_eq!(step, before);
    let mut foreign = Step::new(&Lanes::<GridWorld>::new(1));
    assert!(env.step(&good, &mut foreign).is_err() && env.reset(0, &mut foreign).is_err());
}

#[test]
fn the_grid_world_conforms() {
    conforms(&mut Lanes::<GridWorld>::new(LANES), Status::Truncated, false);
}

#[test]
fn the_cart_pole_conforms() {
    conforms(&mut Lanes::<CartPole>::new(LANES), Status::Terminated, true);
}

#[test]
fn dead_reckoning_conforms_with_every_predictor_on_ideal_and_faulty_links() {
    let flat = [walk(0, 300), walk(1, 25), walk(2, 1)];
    let solid = [Synthetic::Pointer.generate(0, 500, 3)];
    for predictor in ["hold", "linear", "quadratic", "flnn", "flnn-mirror"] {
        for (traces, interval, link) in [
            (&flat[..], 1, ""),
            (&flat, 3, "loss = 0.2"),
            (&solid, 1, "loss = 0.2\njitter_ms = 80\nduplicate = 0.1\nacks = true"),
        ] {
            let env = format!(
                "predictor = '{predictor}'; decision_interval = {interval}; episode_ticks = 40; \
                 tolerance_range = [0.5, 2]; repeats = 1"
            );
            conforms(&mut environment(&env, link, traces, LANES), Status::Truncated, true);
        }
    }
}
