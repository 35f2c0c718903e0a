//! The functional-link net of Shou, Shi and Shi, which both ends train on what they share.
//!
//! The two copies must stay bit for bit alike on any pair of machines, so this is scalar code with
//! `libm`. Every constant here is part of the wire format.

use std::f32::consts::PI;

use super::tag::{MAX_HISTORY, Tag};
use crate::quantisation::power_of_two;

const MAX_STEPS: usize = MAX_HISTORY - 1;
/// The samples that each tick trains on, which the paper calls N.
const SAMPLES: usize = 2;
const LEARNING_RATE: f32 = 0.06;

/// The constant, x and cos πx, the products of pairs, and x·cos πy for ordered pairs.
const fn terms(steps: usize) -> usize {
    1 + 2 * steps + 3 * (steps * steps - steps) / 2
}

/// Where the weights for a history of `steps + 1` positions start.
const fn first_weight(steps: usize) -> usize {
    if steps == 0 { 0 } else { first_weight(steps - 1) + terms(steps - 1) }
}

/// One axis. Its inputs are steps, not positions, so that the origin does not matter.
#[derive(Clone, Debug, PartialEq)]
struct Axis {
    /// Newest first. Sample `n` is `steps[n]` and the ones before it in time.
    steps: [f32; MAX_STEPS + SAMPLES],
    cosines: [f32; MAX_STEPS + SAMPLES],
    weights: [f32; first_weight(MAX_STEPS + 1)],
}

impl Axis {
    /// Starts from small pseudo-random samples.
    fn new(seed: u32) -> Self {
        let mut state = seed;
        let steps = std::array::from_fn(|_| {
            state = state.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
            ((state >> 16) as f32 / 65536.0 - 0.5) / 256.0
        });
        Self { steps, cosines: steps.map(|step| libm::cosf(PI * step)), weights: [0.0; _] }
    }

    fn push(&mut self, step: f32) {
        let step = step.clamp(-1.0, 1.0);
        self.steps.rotate_right(1);
        self.cosines.rotate_right(1);
        self.steps[0] = step;
        self.cosines[0] = libm::cosf(PI * step);
    }

    fn expand<'a>(
        &self,
        ago: usize,
        steps: usize,
        out: &'a mut [f32; terms(MAX_STEPS)],
    ) -> &'a [f32] {
        let x = &self.steps[ago..][..steps];
        let cos = &self.cosines[ago..][..steps];
        let mut count = 0;
        let mut push = |term| {
            out[count] = term;
            count += 1;
        };
        push(1.0);
        for i in 0..steps {
            push(x[i]);
            push(cos[i]);
            for j in 0..i {
                push(x[i] * x[j]);
                push(x[i] * cos[j]);
                push(x[j] * cos[i]);
            }
        }
        &out[..count]
    }

    /// Trains on the samples by the normalised delta rule, oldest first, and predicts the next step.
    fn learn_and_predict(&mut self, steps: usize, rate: f32) -> f32 {
        let own = first_weight(steps)..first_weight(steps + 1);
        let buffer = &mut [0.0; _];
        for sample in (0..SAMPLES).rev() {
            let terms = self.expand(sample + 1, steps, buffer);
            let weights = &mut self.weights[own.clone()];
            let correction = rate * (self.steps[sample] - dot(weights, terms)) / dot(terms, terms);
            for (weight, term) in weights.iter_mut().zip(terms) {
                *weight += correction * term;
            }
        }
        dot(&self.weights[own], self.expand(0, steps, buffer)).clamp(-1.0, 1.0)
    }
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// One end's copy of the net for one entity.
#[derive(Clone, Debug, PartialEq)]
pub struct Net {
    dims: usize,
    axes: [Axis; 3],
    rate: f32,
    tag: Tag,
    /// The shared positions of the tick before and of this tick.
    before: [f64; 3],
    position: [f64; 3],
    /// Positions since the history restarted, as far as that matters.
    known: usize,
}

impl Net {
    /// A copy that waits for its first record.
    pub fn idle(dims: usize) -> Self {
        let tag = Tag { history: 1, number: 0, scale: 0, restart: false, teleport: false };
        Self {
            dims,
            axes: [1, 2, 3].map(Axis::new),
            rate: LEARNING_RATE,
            tag,
            before: [0.0; 3],
            position: [0.0; 3],
            known: 1,
        }
    }

    /// Forgets everything, and stays at `position`.
    pub fn hold(&mut self, position: [f64; 3]) {
        *self = Self { rate: self.rate, before: position, position, ..Self::idle(self.dims) };
    }

    /// The position that both ends hold for this tick.
    pub fn position(&self) -> [f64; 3] {
        self.position
    }

    /// The tag of the latest record.
    pub fn tag(&self) -> Tag {
        self.tag
    }

    /// Moves to the next tick: the last position joins the history, and the net predicts the new one.
    pub fn advance(&mut self) {
        let scale = power_of_two(self.tag.scale.into());
        let history = usize::from(self.tag.history);
        for (index, axis) in self.axes[..self.dims].iter_mut().enumerate() {
            axis.push(((self.position[index] - self.before[index]) / scale) as f32);
            self.before[index] = self.position[index];
            if self.known >= history && history > 1 {
                self.position[index] +=
                    f64::from(axis.learn_and_predict(history - 1, self.rate)) * scale;
            }
        }
        self.known = (self.known + 1).min(MAX_HISTORY);
    }

    /// Replaces this tick's prediction with the position that was sent.
    pub fn correct(&mut self, position: [f64; 3], tag: Tag) {
        if tag.restart {
            self.hold(position);
        } else if tag.teleport {
            for axis in &mut self.axes {
                axis.steps.fill(0.0);
                axis.cosines.fill(1.0);
            }
            self.before = position;
            self.known = 1;
        }
        self.position = position;
        self.tag = tag;
    }
}

#[cfg(test)]
#[path = "experiments.rs"]
mod experiments;
