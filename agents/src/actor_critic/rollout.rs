//! Acts by sampling the policy, and keeps what happened.

use drgym_env::{Spaces, Status, Step};
use drgym_kernels::{Column, WIDTH, to_bytes, vectorised};
use drgym_runtime::LogitTerm;
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use super::categorical::{self, Draw};
use crate::exchange::Actor;
use crate::network::Engine;
use crate::standard::Standard;

/// One step of a block of lanes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub reward: Column,
    /// 0 for a step that only restarts an episode, or a lane that does not exist.
    pub live: Column,
    /// 0 where the task has terminated.
    pub bootstraps: Column,
    pub advantage: Column,
    /// What the value network should have said.
    pub target: Column,
}

/// One shard's rollout. Everything is stored step after step, and block after block within a step.
pub struct Rollout {
    pub engine: Box<dyn Engine>,
    pub rng: ChaCha8Rng,
    pub choices: Vec<usize>,
    pub inputs: usize,
    pub blocks: usize,
    /// Standardised, and with one step more than the rest, to bootstrap from.
    pub observations: Vec<Column>,
    pub draws: Vec<Draw>,
    pub outcomes: Vec<Outcome>,
    standard: Standard,
    logit_terms: Vec<LogitTerm>,
    logits: Vec<Column>,
}

impl Rollout {
    pub fn new(engine: Box<dyn Engine>, rng: ChaCha8Rng, spaces: &Spaces, lanes: usize) -> Self {
        let choices = spaces.choices();
        let inputs = spaces.observation.len();
        let blocks = lanes.div_ceil(WIDTH);
        Self {
            engine,
            rng,
            logits: vec![Column::ZERO; blocks * choices.iter().sum::<usize>()],
            choices,
            inputs,
            blocks,
            observations: Vec::new(),
            draws: Vec::new(),
            outcomes: Vec::new(),
            standard: Standard::identity(inputs),
            logit_terms: Vec::new(),
        }
    }

    /// Standardises observations from now on. The terms are for raw inputs.
    pub fn configure(&mut self, standard: &Standard, logit_terms: &[LogitTerm]) {
        let unfold = |term: &LogitTerm| {
            let (scale, offset) = standard.unfold_term(term.input, term.scale, term.offset);
            LogitTerm::new(term.input, term.output, scale, offset)
        };
        self.standard = standard.clone();
        self.logit_terms = logit_terms.iter().map(unfold).collect();
    }

    pub fn clear(&mut self) {
        self.observations.clear();
        self.draws.clear();
        self.outcomes.clear();
    }

    /// Turns the network's outputs for one block into log-probabilities.
    pub fn finish_logits(&self, observation: &[Column], logits: &mut [Column]) {
        for term in self.logit_terms.iter() {
            logits[term.output].add_scaled(observation[term.input], term.scale, term.offset);
        }
        categorical::normalise(logits, &self.choices);
    }

    /// Generalised advantage estimation, from the value of each observation.
    pub fn estimate_advantages(&mut self, values: &[Column], discount: f32, lambda: f32) {
        for index in (0..self.outcomes.len()).rev() {
            // The step after an episode's end is not live, so its advantage of 0 ends the sum.
            let later = self
                .outcomes
                .get(index + self.blocks)
                .map_or(Column::ZERO, |later| later.advantage);
            let own = &mut self.outcomes[index];
            let value = values[index].0;
            let next = values[index + self.blocks].0;
            for lane in 0..WIDTH {
                let td_error = own.reward.0[lane] + discount * own.bootstraps.0[lane] * next[lane]
                    - value[lane];
                own.advantage.0[lane] =
                    own.live.0[lane] * (td_error + discount * lambda * later.0[lane]);
                own.target.0[lane] = value[lane] + own.advantage.0[lane];
            }
        }
    }

    fn keep_observations(&mut self, step: &Step) {
        for block in 0..self.blocks {
            let start = self.observations.len();
            self.observations.extend_from_slice(step.observations.block(block));
            self.standard.apply(&mut self.observations[start..]);
        }
    }
}

impl Actor for Rollout {
    fn act(&mut self, step: &Step, actions: &mut [u8]) {
        if self.observations.is_empty() {
            self.keep_observations(step);
        }
        let parts = self.choices.len();
        let mut logits = std::mem::take(&mut self.logits);
        let latest = &self.observations[self.observations.len() - self.blocks * self.inputs..];
        self.engine.forward(latest, &mut logits);

        let blocks = latest.chunks(self.inputs).zip(logits.chunks_mut(self.choices.iter().sum()));
        for ((observation, logits), actions) in blocks.zip(actions.chunks_mut(WIDTH * parts)) {
            self.finish_logits(observation, logits);
            let mut first = 0;
            for (part, &count) in self.choices.iter().enumerate() {
                let mut bits = [0u16; WIDTH];
                let mut draw = Draw::default();
                self.rng.fill(&mut bits);
                let uniform = Column(bits.map(|bits| (f32::from(bits) + 0.5) / 65536.0));
                categorical::draw(&logits[first..][..count], &uniform, &mut draw);
                let picks = vectorised!(simd => to_bytes(draw.choice.load(simd)));
                actions
                    .chunks_exact_mut(parts)
                    .zip(picks)
                    .for_each(|(action, pick)| action[part] = pick);
                self.draws.push(draw);
                first += count;
            }
        }
        self.logits = logits;
    }

    fn observe(&mut self, step: &Step) {
        self.keep_observations(step);
        let draws =
            self.draws[self.outcomes.len() * self.choices.len()..].chunks_mut(self.choices.len());
        let blocks = step
            .rewards
            .chunks(WIDTH)
            .zip(step.status.chunks(WIDTH))
            .zip(step.effective.chunks(WIDTH));
        for (((rewards, status), effective), draws) in blocks.zip(draws) {
            let mut outcome = Outcome::default();
            outcome.reward.0[..rewards.len()].copy_from_slice(rewards);
            for ((live, bootstraps), &status) in
                outcome.live.0.iter_mut().zip(&mut outcome.bootstraps.0).zip(status)
            {
                *live = (status != Status::Started).into();
                *bootstraps = (status != Status::Terminated).into();
            }
            for (part, draw) in draws.iter_mut().enumerate() {
                draw.effective
                    .0
                    .iter_mut()
                    .zip(effective)
                    .for_each(|(own, bits)| *own = (bits >> part & 1).into());
            }
            self.outcomes.push(outcome);
        }
    }
}
