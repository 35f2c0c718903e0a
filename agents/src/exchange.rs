//! Agent and environment as two DEVS atomic models, which pass one message back and forth.
//!
//! The agent's time advance is the time between decisions, and the environment's is zero. The
//! message carries a whole batch, and moves without being copied.

use drgym_devs::{Atomic, Coupled, Inputs, Port, Simulation, Time};
use drgym_env::{Env, Step};

use crate::error::Error;

/// The side of an agent that meets the environment.
pub trait Actor: Send {
    /// Writes each lane's choice for each part of the action.
    fn act(&mut self, step: &Step, actions: &mut [u8]);

    /// Sees what those actions led to.
    fn observe(&mut self, step: &Step);
}

/// When an exchange stops.
#[derive(Clone, Copy, Debug)]
pub struct Horizon {
    pub(crate) steps: usize,
    pub(crate) ends_with_episodes: bool,
}

impl Horizon {
    /// After this many steps.
    pub fn steps(steps: usize) -> Self {
        Self { steps, ends_with_episodes: false }
    }

    fn count(&mut self, step: &Step) {
        let ended = self.ends_with_episodes && step.status.iter().all(|status| status.has_ended());
        self.steps = if ended { 0 } else { self.steps - 1 };
    }
}

/// The message: the actions on the way out, and what they led to on the way back.
struct Turn {
    actions: Vec<u8>,
    step: Step,
    /// The simulated time until the next decision.
    interval: Time,
}

/// An environment in progress. One thread works on it at a time.
pub struct Shard {
    world: World,
    /// Lent to the models during an exchange.
    turn: Option<Box<Turn>>,
}

impl Shard {
    /// The most lanes in a shard. It is fixed, so that results do not depend on the machine.
    pub const LANES: usize = 128;

    /// Resets `env`.
    pub fn new(mut env: Box<dyn Env>, seed: u64) -> Result<Self, Error> {
        let mut step = Step::new(&*env);
        env.reset(seed, &mut step)?;
        let actions = vec![0; env.lanes() * env.spaces().action.len()];
        let turn = Turn { actions, step, interval: env.time_of(1) };
        let world = World {
            earned: vec![0.0; env.lanes()],
            env,
            reward_knee: None,
            steps: 0,
            returns: Vec::new(),
            answer: None,
            failure: None,
        };
        Ok(Self { world, turn: Some(Box::new(turn)) })
    }

    /// See [`AgentConfig::reward_knee`](crate::AgentConfig::reward_knee).
    pub(crate) fn with_reward_knee(mut self, knee: Option<f64>) -> Self {
        self.world.reward_knee = knee.map(|knee| knee as f32);
        self
    }

    /// Starts every lane again. The counts of steps and returns go on.
    pub fn reset(&mut self, seed: u64) -> Result<(), Error> {
        self.world.earned.fill(0.0);
        if let Some(turn) = &mut self.turn {
            self.world.env.reset(seed, &mut turn.step)?;
        }
        Ok(())
    }

    /// The environment.
    pub fn env(&mut self) -> &mut dyn Env {
        &mut *self.world.env
    }

    /// The steps taken so far, over all lanes.
    pub fn steps(&self) -> u64 {
        self.world.steps * self.world.env.lanes() as u64
    }

    /// The returns of the episodes that have ended.
    pub fn returns(&self) -> &[f64] {
        &self.world.returns
    }

    /// Simulates `actor` and the environment up to the horizon.
    pub fn exchange(&mut self, actor: &mut dyn Actor, horizon: Horizon) -> Result<(), Error> {
        let mut agent = Agent { actor, horizon, turn: self.turn.take() };
        let mut pair = Coupled::new();
        let decides = pair.add(&mut agent);
        let answers = pair.add(&mut self.world);
        pair.connect(decides.output(), answers.input())?;
        pair.connect(answers.output(), decides.input())?;
        Simulation::new(pair).run()?;
        self.turn = agent.turn;
        self.world.failure.take().map_or(Ok(()), |error| Err(error.into()))
    }

    /// The same as [`Self::exchange`] without the kernel, to measure what the kernel costs.
    pub fn bare_loop(&mut self, actor: &mut dyn Actor, mut horizon: Horizon) -> Result<(), Error> {
        while let Some(turn) = self.turn.as_mut().filter(|_| horizon.steps > 0) {
            actor.act(&turn.step, &mut turn.actions);
            self.world.step(turn)?;
            actor.observe(&turn.step);
            horizon.count(&turn.step);
        }
        Ok(())
    }
}

struct Agent<'a> {
    actor: &'a mut dyn Actor,
    horizon: Horizon,
    /// Absent while it waits for the answer.
    turn: Option<Box<Turn>>,
}

impl Atomic for Agent<'_> {
    type Input = Box<Turn>;
    type Outputs = Port<Box<Turn>>;

    fn time_advance(&self) -> Option<Time> {
        self.turn.as_ref().filter(|_| self.horizon.steps > 0).map(|turn| turn.interval)
    }

    fn output(&mut self, port: &mut Self::Outputs) {
        if let Some(mut turn) = self.turn.take() {
            self.actor.act(&turn.step, &mut turn.actions);
            port.send(turn);
        }
    }

    fn internal(&mut self) {}

    fn external(&mut self, _elapsed: Time, answers: Inputs<'_, Box<Turn>>) {
        for turn in answers {
            self.actor.observe(&turn.step);
            self.horizon.count(&turn.step);
            self.turn = Some(turn);
        }
    }
}

struct World {
    env: Box<dyn Env>,
    reward_knee: Option<f32>,
    steps: u64,
    /// What each lane's episode has earned so far.
    earned: Vec<f32>,
    returns: Vec<f64>,
    answer: Option<Box<Turn>>,
    /// With this there is no answer, which ends the simulation.
    failure: Option<drgym_env::Error>,
}

impl World {
    fn step(&mut self, turn: &mut Turn) -> Result<(), drgym_env::Error> {
        self.env.step(&turn.actions, &mut turn.step)?;
        self.steps += 1;
        turn.interval = self.env.time_of(self.steps + 1) - self.env.time_of(self.steps);
        let outcomes = turn.step.rewards.iter().zip(&turn.step.status);
        for (earned, (reward, status)) in self.earned.iter_mut().zip(outcomes) {
            *earned += reward;
            if status.has_ended() {
                self.returns.push(std::mem::take(earned).into());
            }
        }
        if let Some(knee) = self.reward_knee {
            for reward in turn.step.rewards.iter_mut().filter(|reward| reward.abs() > knee) {
                *reward = (knee * (1.0 + libm::logf(reward.abs() / knee))).copysign(*reward);
            }
        }
        Ok(())
    }
}

impl Atomic for World {
    type Input = Box<Turn>;
    type Outputs = Port<Box<Turn>>;

    fn time_advance(&self) -> Option<Time> {
        self.answer.is_some().then_some(0)
    }

    fn output(&mut self, port: &mut Self::Outputs) {
        port.extend(self.answer.take());
    }

    fn internal(&mut self) {}

    fn external(&mut self, _elapsed: Time, turns: Inputs<'_, Box<Turn>>) {
        for mut turn in turns {
            match self.step(&mut turn) {
                Ok(()) => self.answer = Some(turn),
                Err(error) => self.failure = Some(error),
            }
        }
    }
}
