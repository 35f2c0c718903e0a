//! What every environment promises.

use drgym_env::room::{Room, RoomEnv};
use drgym_env::{CartPole, Env, GridWorld, Lanes, Status, Step, stream};
use drgym_motion::{Synthetic, Trace};
use drgym_runtime::room::RoomPolicy;

use crate::setup::{config, environment, random_actions, started, walk};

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

fn room_env(traces: &[Trace], room: &str, link: &str, env: &str, lanes: usize) -> RoomEnv {
    let (room, link) = (toml::from_str(room).unwrap(), toml::from_str(link).unwrap());
    let room = Room::fill(traces, &room, &link, &config(env)).unwrap();
    RoomEnv::new(&RoomPolicy::general(0.4, room.terms().hz), &config(env), &room, lanes).unwrap()
}

#[test]
fn the_room_conforms_with_fewer_seats_than_lanes_and_with_more() {
    let flat = [walk(0, 300), walk(1, 25), walk(2, 1)];
    let solid = [Synthetic::Pointer.generate(0, 500, 3)];
    let faulty = "loss = 0.2\njitter_ms = 80\nduplicate = 0.1\ndelay_ms = 50";
    for (traces, room, link) in [
        (&flat[..], "entities = 1\nbuffer_ms = 0", ""),
        (&flat, "entities = 8", faulty),
        (&solid, "entities = 24\ntransport = 'reliable'", faulty),
    ] {
        let env = "episode_ticks = 40; tolerance_range = [0.5, 2]";
        conforms(&mut room_env(traces, room, link, env, LANES), Status::Truncated, true);
    }
}

#[test]
fn a_rooms_rewards_add_up_to_its_bytes_and_no_action_breaks_the_bound() {
    let traces = [walk(0, 1000), walk(1, 1000)];
    let env =
        &mut room_env(&traces, "entities = 8", "", "episode_ticks = 200; error_weight = 0", 8);
    let (mut step, rng) = (started(env, 3), &mut stream(1, "actions", 0));
    let (mut earned, mut worst) = (0.0, 0.0_f64);
    while !step.status[0].has_ended() {
        env.step(&random_actions(env, rng), &mut step).unwrap();
        earned += step.rewards.iter().sum::<f32>();
        for view in (0..8).map(|lane| env.view(lane)) {
            worst = worst.max((view.truth[0] - view.shown[0]).hypot(view.truth[1] - view.shown[1]));
        }
    }
    assert!((earned + env.view(0).bytes as f32).abs() < 0.1 && earned < -100.0, "{earned}");
    assert!(0.05 < worst && worst <= 0.4, "{worst}");
}
