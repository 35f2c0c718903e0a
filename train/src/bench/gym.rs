//! The speed of the environment and of training.

use drgym_agents::{Actor, AgentKind, Horizon, Shard};
use drgym_env::{DeadReckoning, Step, stream};
use rand::RngExt;
use rayon::prelude::*;

use super::{Bench, Figures};
use crate::error::Error;
use crate::training::{Plan, Trainer};

const TURN_STEPS: usize = 512;
const ROUND_STEPS: u64 = 262_144;

/// Takes actions that were drawn beforehand, as the peers' benchmarks do. Each lane sends by a
/// threshold and a history of its own.
struct Scripted(Vec<u8>);

impl Actor for Scripted {
    fn act(&mut self, _: &Step, actions: &mut [u8]) {
        actions.copy_from_slice(&self.0);
    }

    fn observe(&mut self, _: &Step) {}
}

fn shard(bench: &Bench, seed: u64) -> Result<(Shard, Scripted), Error> {
    let Bench { config, data, policy, .. } = bench;
    let env = DeadReckoning::new(
        policy,
        &config.env,
        data.train.clone(),
        config.link.build()?,
        Shard::LANES,
    )?;
    let (rng, [_, thresholds, histories]) = (&mut stream(seed, "bench", 0), policy.choices());
    let action =
        |_| [0, rng.random_range(0..thresholds) as u8, rng.random_range(0..histories) as u8];
    Ok((Shard::new(Box::new(env), seed)?, Scripted((0..Shard::LANES).flat_map(action).collect())))
}

pub fn environment(bench: &Bench) -> Figures {
    let (horizon, steps) = (Horizon::steps(TURN_STEPS), (TURN_STEPS * Shard::LANES) as u64);
    let exchange = |(shard, actor): &mut (Shard, Scripted)| {
        Ok::<_, Error>(shard.exchange(actor, horizon).map(|()| steps)?)
    };
    let (mut alone, mut bare) = (shard(bench, 0)?, shard(bench, 0)?);
    let mut pair = [shard(bench, 0)?, shard(bench, 1)?];
    let [one_core, bare_loop, two_cores] = bench.rates([
        &mut || exchange(&mut alone),
        &mut || Ok(bare.0.bare_loop(&mut bare.1, horizon).map(|()| steps)?),
        &mut || pair.par_iter_mut().map(exchange).sum(),
    ])?;
    let updates =
        alone.0.env().take_metrics().into_iter().find(|metric| metric.name == "send_rate");
    Ok(vec![
        ("env_steps_per_second", one_core),
        ("env_two_cores_steps_per_second", two_cores),
        ("env_bare_loop_steps_per_second", bare_loop),
        ("env_inputs", bench.policy.inputs.len() as f64),
        ("env_updates_per_step", updates.map_or(0.0, |metric| metric.total / metric.weight)),
    ])
}

/// Whole rounds of training on all cores: resets, rollouts and updates.
pub fn agents(bench: &Bench) -> Figures {
    let kinds = [
        ("ppo_steps_per_second", AgentKind::Ppo),
        ("reinforce_steps_per_second", AgentKind::Reinforce),
        ("q_learning_steps_per_second", AgentKind::QLearning),
    ];
    let measure = |(name, kind)| {
        let mut config = bench.config.clone();
        (config.agent.kind, config.flnn.refits, config.flnn.epochs) = (kind, 0, 1);
        config.env.quantisation = Some(bench.policy.quantisation);
        (config.train.steps, config.train.rounds) = (ROUND_STEPS * 100_000, 100_000);
        let mut trainer = Trainer::start(&Plan::with_data(config, bench.data.clone())?, None)?;
        let [rate] = bench.rates([&mut || Ok(trainer.round()?.steps)])?;
        Ok((name, rate))
    };
    kinds.into_iter().map(measure).collect()
}
