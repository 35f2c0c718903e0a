//! One shard's share of the work: its rollout, and the gradient on its part of a minibatch.

use drgym_kernels::{Column, WIDTH};
use ndarray::Array1;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::categorical::{self, Loss, LossSums, Sample};
use super::rollout::Rollout;
use super::{ActorCritic, Settings};
use crate::error::Error;
use crate::exchange::{Horizon, Shard};
use crate::network::{Engine, engine};

/// Blocks that go through a network together: few enough that the activations stay in cache.
const CHUNK: usize = 32;

pub struct Worker {
    pub shard: Shard,
    pub rollout: Rollout,
    critic: Box<dyn Engine>,
    /// A value is the network's output times this, so that outputs stay near 1.
    value_scale: f32,
    order: Vec<usize>,
    inputs: Vec<Column>,
    outputs: Vec<Column>,
}

/// Sums over the live steps of a minibatch.
pub struct Gradients {
    pub policy: Array1<f32>,
    pub value: Array1<f32>,
    pub steps: f32,
    pub totals: LossSums,
    pub value_loss: f32,
}

/// What the policy's loss needs besides the rollout.
pub struct Objective<F> {
    pub advantage_mean: f32,
    pub advantage_scale: f32,
    pub entropy_weight: f32,
    pub loss: F,
}

impl Worker {
    pub fn new(settings: Settings, mut shard: Shard, rng: ChaCha8Rng) -> Result<Self, Error> {
        let env = shard.env();
        Ok(Self {
            rollout: Rollout::new(
                engine(settings.backend, settings.device)?,
                rng,
                env.spaces(),
                env.lanes(),
            ),
            shard,
            critic: engine(settings.backend, settings.device)?,
            value_scale: (1.0 - settings.discount).max(0.01).sqrt().recip() as f32,
            order: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
        })
    }

    pub fn collect(&mut self, networks: &ActorCritic, horizon: Horizon) -> Result<(), Error> {
        self.rollout.clear();
        self.rollout.engine.load(&networks.policy);
        self.shard.exchange(&mut self.rollout, horizon)
    }

    /// Returns the number of live steps, and the sums of their advantages, of the squares, of the
    /// value targets and of their squares.
    pub fn estimate_advantages(
        &mut self,
        networks: &ActorCritic,
        discount: f32,
        lambda: f32,
    ) -> [f64; 5] {
        let rollout = &mut self.rollout;
        let values = &mut self.outputs;
        self.critic.load(&networks.value);
        values.resize(rollout.outcomes.len() + rollout.blocks, Column::ZERO);
        for (inputs, values) in
            rollout.observations.chunks(CHUNK * rollout.inputs).zip(values.chunks_mut(CHUNK))
        {
            self.critic.forward(inputs, values);
        }
        values
            .iter_mut()
            .flat_map(|column| &mut column.0)
            .for_each(|value| *value *= self.value_scale);
        rollout.estimate_advantages(values, discount, lambda);

        let mut sums = [[0.0; WIDTH]; 5];
        for outcome in &rollout.outcomes {
            for (lane, advantage) in outcome.advantage.0.into_iter().enumerate() {
                sums[0][lane] += outcome.live.0[lane];
                sums[1][lane] += advantage;
                sums[2][lane] += advantage * advantage;
                let target = outcome.target.0[lane] * outcome.live.0[lane];
                sums[3][lane] += target;
                sums[4][lane] += target * target;
            }
        }
        sums.map(|lanes| lanes.into_iter().map(f64::from).sum())
    }

    /// The gradients on one of `count` parts of the rollout. Part 0 deals the parts anew.
    pub fn gradients(
        &mut self,
        networks: &ActorCritic,
        (part, count): (usize, usize),
        objective: &Objective<impl Fn(Sample) -> Loss>,
    ) -> Gradients {
        let mut order = std::mem::take(&mut self.order);
        if part == 0 {
            order.clear();
            order.extend(0..self.rollout.outcomes.len());
            order.shuffle(&mut self.rollout.rng);
        }
        self.rollout.engine.load(&networks.policy);
        self.critic.load(&networks.value);
        let mut sums = Gradients {
            policy: Array1::zeros(networks.policy.parameters.len()),
            value: Array1::zeros(networks.value.parameters.len()),
            steps: 0.0,
            totals: LossSums::default(),
            value_loss: 0.0,
        };
        for chunk in
            order[order.len() * part / count..order.len() * (part + 1) / count].chunks(CHUNK)
        {
            let width = self.rollout.inputs;
            self.inputs.clear();
            for block in chunk {
                self.inputs.extend_from_slice(&self.rollout.observations[block * width..][..width]);
            }
            self.add_policy_gradient(chunk, networks.policy.outputs(), objective, &mut sums);
            self.add_value_gradient(chunk, &mut sums);
        }
        self.order = order;
        sums
    }

    fn add_policy_gradient(
        &mut self,
        chunk: &[usize],
        logits: usize,
        objective: &Objective<impl Fn(Sample) -> Loss>,
        sums: &mut Gradients,
    ) {
        let Self { rollout, inputs, outputs, .. } = self;
        outputs.resize(chunk.len() * logits, Column::ZERO);
        rollout.engine.forward(inputs, outputs);
        let parts = rollout.choices.len();
        for ((&block, observation), columns) in
            chunk.iter().zip(inputs.chunks(rollout.inputs)).zip(outputs.chunks_mut(logits))
        {
            let outcome = &rollout.outcomes[block];
            let advantages = Column(std::array::from_fn(|lane| {
                (outcome.advantage.0[lane] - objective.advantage_mean)
                    * objective.advantage_scale
                    * outcome.live.0[lane]
            }));
            rollout.finish_logits(observation, columns);
            let draws = &rollout.draws[block * parts..][..parts];
            categorical::differentiate(
                columns,
                &rollout.choices,
                draws,
                &advantages,
                objective.entropy_weight,
                &objective.loss,
                &mut sums.totals,
            );
        }
        rollout.engine.backward(
            inputs,
            outputs,
            sums.policy.as_slice_mut().expect("it is contiguous"),
        );
    }

    /// Of half the squared miss.
    fn add_value_gradient(&mut self, chunk: &[usize], sums: &mut Gradients) {
        let values = &mut self.outputs[..chunk.len()];
        self.critic.forward(&self.inputs, values);
        let mut steps = [0.0; WIDTH];
        let mut loss = [0.0; WIDTH];
        let per_value = self.value_scale.recip();
        for (&block, value) in chunk.iter().zip(values.iter_mut()) {
            let outcome = &self.rollout.outcomes[block];
            for (lane, value) in value.0.iter_mut().enumerate() {
                *value = (*value - outcome.target.0[lane] * per_value) * outcome.live.0[lane];
                loss[lane] += 0.5 * *value * *value;
                steps[lane] += outcome.live.0[lane];
            }
        }
        sums.steps += steps.iter().sum::<f32>();
        sums.value_loss += loss.iter().sum::<f32>() * self.value_scale.powi(2);
        self.critic.backward(
            &self.inputs,
            values,
            sums.value.as_slice_mut().expect("it is contiguous"),
        );
    }
}
