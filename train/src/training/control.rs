//! The small tasks that check the agents against known results.

use drgym_agents::{Actor, Horizon, Shard};
use drgym_env::{ControlTask, Env, EnvKind, Step};
use drgym_kernels::WIDTH;
use drgym_runtime::{Chooser, Model};

use crate::error::Error;

const LANES: usize = 64;
/// How many steps pass between looks at whether every episode has ended.
const STEPS_BETWEEN_LOOKS: usize = 100;
/// An episode that is longer than this counts as far as it got.
const MAX_STEPS: usize = 100_000;

#[derive(Clone, Copy)]
pub struct Control {
    kind: EnvKind,
    task: ControlTask,
}

impl Control {
    /// `None` for a kind that plays traces.
    pub fn of(kind: EnvKind) -> Option<Self> {
        ControlTask::of(kind).map(|task| Self { kind, task })
    }

    pub fn title(self) -> &'static str {
        self.task.title()
    }

    pub fn env(self, lanes: usize) -> Box<dyn Env> {
        self.task.env(lanes)
    }

    /// The mean return of one greedy episode in each lane.
    pub fn greedy_return(self, model: &Model) -> Result<f64, Error> {
        let env = self.env(LANES);
        let inputs = env.spaces().observation.len();
        let choices = env.spaces().choices();
        let mut actor = Greedy {
            chooser: Chooser::new(model, inputs, &choices)?,
            ended: [false; LANES],
            earned: 0.0,
        };
        let mut shard = Shard::new(env, 0)?;
        for _ in 0..MAX_STEPS / STEPS_BETWEEN_LOOKS {
            shard.exchange(&mut actor, Horizon::steps(STEPS_BETWEEN_LOOKS))?;
            if actor.ended == [true; LANES] {
                break;
            }
        }
        Ok(actor.earned / LANES as f64)
    }

    /// The text of its `policy.json`, which no sender can run.
    pub fn policy_json(self, model: &Model) -> String {
        let inputs: Vec<String> =
            self.env(1).spaces().observation.iter().map(|feature| feature.name.clone()).collect();
        let file = serde_json::json!({
            "format": "drgym-task-policy",
            "version": 1,
            "env": self.kind,
            "inputs": inputs,
            "model": model,
        });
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
