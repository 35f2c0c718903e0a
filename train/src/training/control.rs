//! The small tasks that check the agents against known results.

use drgym_agents::{Actor, Horizon, Shard};
use drgym_env::{CartPole, Env, EnvKind, GridWorld, Lanes, Step};
use drgym_runtime::simd::WIDTH;
use drgym_runtime::{Chooser, Model};

use crate::error::Error;

const LANES: usize = 64;
/// No episode of these tasks is longer.
const STEPS: usize = 100;

#[derive(Clone, Copy)]
pub struct Control(pub EnvKind);

impl Control {
    pub fn env(self, lanes: usize) -> Box<dyn Env> {
        match self.0 {
            EnvKind::GridWorld => Box::new(Lanes::<GridWorld>::new(lanes)),
            _ => Box::new(Lanes::<CartPole>::new(lanes)),
        }
    }

    /// The mean return of one greedy episode in each lane.
    pub fn greedy_return(self, model: &Model) -> Result<f64, Error> {
        let env = self.env(LANES);
        let (inputs, choices) = (env.spaces().observation.len(), env.spaces().choices());
        let mut actor = Greedy {
            chooser: Chooser::new(model, inputs, &choices)?,
            ended: [false; LANES],
            earned: 0.0,
        };
        Shard::new(env, 0)?.exchange(&mut actor, Horizon::steps(STEPS))?;
        Ok(actor.earned / LANES as f64)
    }

    /// The text of its `policy.json`, which no sender can run.
    pub fn policy_json(self, model: &Model) -> String {
        let inputs: Vec<String> =
            self.env(1).spaces().observation.iter().map(|feature| feature.name.clone()).collect();
        let file = serde_json::json!({ "format": "drgym-task-policy", "version": 1, "env": self.0, "inputs": inputs, "model": model });
        format!("{file}\n")
    }
}

struct Greedy {
    chooser: Chooser,
    ended: [bool; LANES],
    earned: f64,
}

impl Actor for Greedy {
    fn act(&mut self, step: &Step, actions: &mut [u8]) {
        for (block, actions) in actions.chunks_mut(WIDTH).enumerate() {
            actions.copy_from_slice(&self.chooser.choose(step.observations.block(block))[0]);
        }
    }

    fn observe(&mut self, step: &Step) {
        for (lane, ended) in self.ended.iter_mut().enumerate().filter(|lane| !*lane.1) {
            self.earned += f64::from(step.rewards[lane]);
            *ended = step.status[lane].has_ended();
        }
    }
}
