//! Environments and runs in a line or two.

use drgym_env::link::{LinkConfig, LinkModel};
use drgym_env::play::{Run, Totals, play};
use drgym_env::{DeadReckoning, Env, EnvConfig, Step};
use drgym_motion::{Synthetic, Trace};
use drgym_runtime::{Policy, Predictor};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

pub fn link(text: &str) -> LinkModel {
    toml::from_str::<LinkConfig>(text).unwrap().build().unwrap()
}

/// An `[env]` table. Unless it says otherwise: `linear`, at a fixed tolerance of 0.4.
pub fn config(text: &str) -> EnvConfig {
    let defaults = "predictor = 'linear'\ntolerance = 0.4\ntolerance_range = [1, 1]";
    let mut table: toml::Table = defaults.parse().unwrap();
    table.extend(text.replace("; ", "\n").parse::<toml::Table>().unwrap());
    table.try_into().unwrap()
}

pub fn walk(seed: u64, ticks: usize) -> Trace {
    Synthetic::Walker.generate(seed, ticks, 2)
}

pub fn environment(env: &str, link_text: &str, traces: &[Trace], lanes: usize) -> DeadReckoning {
    let policy = policy(env, link_text, traces);
    DeadReckoning::new(&policy, &config(env), traces.into(), link(link_text), lanes).unwrap()
}

/// The plain rule of a config. `flnn` gets fixed weights, so that a refit changes no test.
pub fn policy(env: &str, link_text: &str, traces: &[Trace]) -> Policy {
    let mut policy = config(env).policy(traces, &link(link_text)).unwrap();
    if let Predictor::Flnn(flnn) = &mut policy.predictor {
        let head = |history: &usize| {
            serde_json::from_value(serde_json::json!({
                "lags": [history - 1], "inputs": ["speed_1"], "harmonics": 0, "paired": 0,
                "max_lead": 0.5, "heading": 0, "span_limit": 0.3,
                "weights": [[[1.0, 0.5]], [[0.9, 0.2]]],
            }))
        };
        flnn.heads = policy.histories[1..].iter().map(head).collect::<Result<_, _>>().unwrap();
    }
    policy
}

pub fn started(env: &mut dyn Env, seed: u64) -> Step {
    let mut step = Step::new(env);
    env.reset(seed, &mut step).unwrap();
    step
}

pub fn random_actions(env: &dyn Env, rng: &mut ChaCha8Rng) -> Vec<u8> {
    let choices = env.spaces().choices().repeat(env.lanes());
    choices.into_iter().map(|count| rng.random_range(0..count) as u8).collect()
}

/// One run of the first trace for each link seed.
pub fn totals(policy: &Policy, traces: &[Trace], link: &LinkModel, seeds: u64) -> Vec<Totals> {
    let runs = Vec::from_iter((0..seeds).map(|seed| Run::new(0, policy.channel(), seed)));
    play(policy, traces, link, &runs, Totals::record).unwrap()
}
