//! The speed of the environment and of training.

use std::cell::RefCell;

use drgym_agents::{Actor, AgentKind, Horizon, Shard};
use drgym_env::{DeadReckoning, Step};
use drgym_kernels::WIDTH;
use drgym_runtime::Chooser;
use rayon::prelude::*;

use super::{Bench, Figures, rate_in_real_time, rate_on_one_core};
use crate::error::Error;
use crate::training::{Plan, Trainer};

const TURN_STEPS: usize = 1024;
const LONG_TURNS: usize = 8;
const ROUND_STEPS: u64 = 262_144;

/// A trained policy's actions, chosen once and then repeated. So the environment works as it does
/// in training, and, as in the peers' benchmarks, no time goes into choosing.
struct Script {
    chooser: Chooser,
    actions: Vec<u8>,
    next: usize,
}

impl Actor for Script {
    fn act(&mut self, step: &Step, actions: &mut [u8]) {
        if self.next == self.actions.len() {
            for block in 0..Shard::LANES / WIDTH {
                let picks = self.chooser.choose(step.observations.block(block));
                self.actions
                    .extend((0..WIDTH).flat_map(|lane| picks.iter().map(move |part| part[lane])));
            }
        }
        actions.copy_from_slice(&self.actions[self.next..][..actions.len()]);
        self.next += actions.len();
    }

    fn observe(&mut self, _: &Step) {}
}

/// A shard that goes through the same episodes again and again.
struct Rehearsal {
    shard: Shard,
    script: Script,
    seed: u64,
}

impl Rehearsal {
    fn new(Bench { config, data, policy, .. }: &Bench, seed: u64) -> Result<Self, Error> {
        let link = config.link.build()?;
        let env = DeadReckoning::new(policy, &config.env, data.train.clone(), link, Shard::LANES)?;
        let chooser = Chooser::new(&policy.model, policy.inputs.len(), &policy.choices())?;
        let script = Script { chooser, actions: Vec::new(), next: 0 };
        let mut rehearsal = Self { shard: Shard::new(Box::new(env), seed)?, script, seed };
        rehearsal.turn(Shard::exchange)?;
        Ok(rehearsal)
    }

    fn turn(&mut self, run: Runner) -> Result<u64, Error> {
        self.shard.reset(self.seed)?;
        self.script.next = 0;
        run(&mut self.shard, &mut self.script, Horizon::steps(TURN_STEPS))?;
        Ok((TURN_STEPS * Shard::LANES) as u64)
    }
}

type Runner = fn(&mut Shard, &mut dyn Actor, Horizon) -> Result<(), drgym_agents::Error>;

pub fn environment(bench: &Bench) -> Figures {
    let alone = RefCell::new(Rehearsal::new(bench, 0)?);
    let mut pair = [Rehearsal::new(bench, 0)?, Rehearsal::new(bench, 1)?];
    // The same shard serves both, since where its memory lies matters more than the kernel does.
    let one = |run: Runner| rate_on_one_core(|| alone.borrow_mut().turn(run));
    let [one_core, bare_loop] =
        bench.medians([&mut || one(Shard::exchange), &mut || one(Shard::bare_loop)])?;
    // Turns are long here, since a core that has been idle takes a while to wake.
    let long = |own: &mut Rehearsal| -> Result<u64, Error> {
        (0..LONG_TURNS).map(|_| own.turn(Shard::exchange)).sum()
    };
    let [one_again, two_cores] = bench
        .medians([&mut || rate_in_real_time(|| long(&mut alone.borrow_mut())), &mut || {
            rate_in_real_time(|| pair.par_iter_mut().map(long).sum())
        }])?;
    let updates = alone
        .into_inner()
        .shard
        .env()
        .take_metrics()
        .into_iter()
        .find(|metric| metric.name == "send_rate");
    Ok(vec![
        ("env_steps_per_second", one_core),
        ("env_two_cores_steps_per_second", two_cores),
        ("env_two_cores_over_one", two_cores / one_again),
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
        config.agent.kind = kind;
        config.flnn.refits = 0;
        config.flnn.epochs = 1;
        config.env.quantisation = Some(bench.policy.quantisation);
        config.train.steps = ROUND_STEPS * 100_000;
        config.train.rounds = 100_000;
        let mut trainer = Trainer::start(&Plan::with_data(config, bench.data.clone())?, None)?;
        let [rate] = bench.medians([&mut || rate_in_real_time(|| Ok(trainer.round()?.steps))])?;
        Ok((name, rate))
    };
    kinds.into_iter().map(measure).collect()
}
