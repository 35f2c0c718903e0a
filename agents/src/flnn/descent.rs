//! Gradient descent on one head.

use drgym_kernels::*;
use drgym_runtime::FlnnHead;
use ndarray::{Array1, s};
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::loss;
use super::samples::{SampleBlock, Samples};
use crate::adam::Adam;
use crate::standard::Standard;

/// Blocks in a minibatch.
const MINIBATCH: usize = 16;
/// The usual size of the gains for position, velocity and acceleration. Parameters are in these
/// units, so that one rate and one decay suit them all.
const GAIN_SIZES: [f32; 3] = [2.0, 1.0, 0.1];
/// A bias moves a gain for every sample at once, so it has further to go than a weight.
const BIAS_SIZE: f32 = 4.0;
/// One wild sample would otherwise fill Adam's memory.
const STEEPEST: f32 = 30.0;

pub struct Schedule {
    pub epochs: usize,
    pub rate: f32,
    pub decay: f32,
    pub focus: f32,
}

/// Improves `head`, and returns its mean loss over the last epoch.
pub fn descend(
    head: &mut FlnnHead,
    samples: &Samples,
    schedule: &Schedule,
    rng: &mut ChaCha8Rng,
) -> f64 {
    let mut problem = Problem::new(head, samples);
    let mut parameters = problem.parameters();
    let mut adam = Adam::new(parameters.len());
    let weights = problem.rows() * head.terms();
    let mut order: Vec<&SampleBlock> = samples.blocks.iter().collect();
    let steps = schedule.epochs * order.len().div_ceil(MINIBATCH);
    let mut step = 0;
    let mut loss = 0.0;
    for _ in 0..schedule.epochs {
        order.shuffle(rng);
        loss = 0.0;
        for minibatch in order.chunks(MINIBATCH) {
            let (own, mut gradient) = problem.gradient(&parameters, minibatch, schedule.focus);
            gradient /= (MINIBATCH * WIDTH) as f32;
            // The biases are left free: alone, they are the best linear predictor.
            gradient
                .slice_mut(s![..weights])
                .scaled_add(schedule.decay, &parameters.slice(s![..weights]));
            let rate = schedule.rate * (1.0 - step as f32 / steps as f32);
            adam.step(&mut parameters, &gradient, rate);
            step += 1;
            loss += f64::from(own);
        }
    }
    head.weights = problem.weights(&parameters);
    loss / (order.len() * WIDTH).max(1) as f64
}

/// A head as a function of its parameters: a row of weights for each gain, and then the biases,
/// all for standardised terms.
struct Problem<'a> {
    head: FlnnHead,
    samples: &'a Samples,
    standard: Standard,
    terms: Vec<Column>,
    gains: Vec<Column>,
    spans: Vec<[Column; 3]>,
}

impl<'a> Problem<'a> {
    fn new(head: &FlnnHead, samples: &'a Samples) -> Self {
        let mut spans = vec![Default::default(); head.spans()];
        let blocks = &samples.blocks[..samples.blocks.len().min(256)];
        let mut terms = vec![Column::ZERO; blocks.len() * head.terms()];
        for (block, terms) in blocks.iter().zip(terms.chunks_mut(head.terms())) {
            head.expand(samples.past(block), terms, &mut spans);
        }
        let present =
            blocks.iter().map(|block| Column(block.future.ticks.0.map(|ticks| ticks.min(1.0))));
        let standard = Standard::measure(head.terms(), terms.chunks(head.terms()).zip(present));
        Self { head: head.clone(), samples, standard, terms, gains: Vec::new(), spans }
    }

    fn rows(&self) -> usize {
        self.head.weights.len() * self.spans.len()
    }

    fn size(&self, row: usize) -> f32 {
        GAIN_SIZES[row / self.spans.len()]
    }

    fn parameters(&self) -> Array1<f32> {
        let mut weights = Vec::new();
        let mut biases = Vec::new();
        for (index, row) in self.head.weights.iter().flatten().enumerate() {
            let mut row: Vec<f32> = row.iter().map(|weight| weight / self.size(index)).collect();
            let (bias, own) = row.split_at_mut(1);
            self.standard.unfold_from(own, &mut bias[0]);
            weights.extend_from_slice(own);
            biases.push(bias[0] / BIAS_SIZE);
        }
        [weights, biases].concat().into()
    }

    /// The reverse of [`Self::parameters`].
    fn weights(&self, parameters: &Array1<f32>) -> Vec<Vec<Vec<f32>>> {
        let terms = self.head.terms();
        let row = |index: usize| {
            let mut bias = parameters[self.rows() * terms + index] * BIAS_SIZE;
            let mut weights = parameters.slice(s![index * terms..(index + 1) * terms]).to_vec();
            self.standard.fold_into(&mut weights, &mut bias);
            [bias].into_iter().chain(weights).map(|weight| weight * self.size(index)).collect()
        };
        let rows: Vec<Vec<f32>> = (0..self.rows()).map(row).collect();
        rows.chunks(self.spans.len()).map(<[_]>::to_vec).collect()
    }

    /// The summed loss on `blocks`, and its gradient.
    fn gradient(
        &mut self,
        parameters: &Array1<f32>,
        blocks: &[&SampleBlock],
        focus: f32,
    ) -> (f32, Array1<f32>) {
        let terms = self.head.terms();
        let rows = self.rows();
        let sizes: Vec<f32> = (0..rows).map(|row| self.size(row)).collect();
        let weight = |row: usize, term: usize| parameters[row * terms + term] * sizes[row];
        let bias = |row: usize| parameters[rows * terms + row] * BIAS_SIZE * sizes[row];
        let layer = Dense::new(terms, rows, weight, bias);
        self.terms.resize(blocks.len() * terms, Column::ZERO);
        self.gains.resize(blocks.len() * rows, Column::ZERO);

        let mut loss = 0.0;
        let mut estimate = Estimate::default();
        for ((block, terms), gains) in
            blocks.iter().zip(self.terms.chunks_mut(terms)).zip(self.gains.chunks_mut(rows))
        {
            self.head.expand(self.samples.past(block), terms, &mut self.spans);
            self.standard.apply(terms);
            layer.forward(terms, gains);
            mix_spans(gains, &self.spans, self.head.max_lead, &mut estimate);
            loss += loss::differentiate(&mut estimate, &block.future, self.samples.costs);
            let own = self.head.history() as f32;
            for column in estimate.iter_mut().flatten() {
                for (value, history) in column.0.iter_mut().zip(block.history.0) {
                    *value *= if history == own { 1.0 } else { 1.0 - focus };
                }
            }
            through_mix(&estimate, &self.spans, self.head.max_lead, gains);
        }
        let mut gradient = vec![0.0; parameters.len()];
        let (weights, biases) = gradient.split_at_mut(rows * terms);
        add_weight_gradient(&self.terms, &self.gains, weights, biases);
        biases.iter_mut().for_each(|bias| *bias *= BIAS_SIZE);
        (loss, gradient.into())
    }
}

/// Replaces `gains` by the loss's derivative by them, in units of [`GAIN_SIZES`].
fn through_mix(gradients: &Estimate, spans: &[[Column; 3]], max_lead: f32, gains: &mut [Column]) {
    vectorised!(simd => for (order, gains) in gains.chunks_exact_mut(spans.len()).enumerate() {
        let mut gradient = Vector::load(simd, &gradients[order]).times(GAIN_SIZES[order]);
        if order == 0 {
            // The lead is raw × limit ÷ √(limit² + raw²).
            let mut raw = Vector::zero(simd);
            for (gain, span) in gains.iter().zip(spans) {
                raw = raw.plus(Vector::load(simd, span), gain.load(simd));
            }
            let inverse = splat(simd, 1.0) / (raw.squared() + (max_lead * max_lead + 1e-12));
            gradient = gradient.plus(raw, -gradient.dot(raw) * inverse).times(inverse.sqrt() * max_lead);
        }
        for (gain, span) in gains.iter_mut().zip(spans) {
            gain.store(gradient.dot(Vector::load(simd, span)).max(-STEEPEST).min(STEEPEST));
        }
    });
}

#[cfg(test)]
mod tests {
    use drgym_env::link::LinkConfig;
    use drgym_env::{EnvConfig, stream};
    use drgym_motion::Synthetic;
    use drgym_runtime::Predictor;
    use rand::RngExt;

    use super::*;
    use crate::FlnnConfig;

    /// The slope of the loss along its gradient: by finite differences, and as the gradient claims.
    fn slopes(error_weight: f64, overtime: f32) -> (f32, f32) {
        let mut env = EnvConfig::default();
        let link = LinkConfig::default().build().unwrap();
        env.error_weight = error_weight;
        env.histories = vec![5];
        env.tolerance_range = [0.1, 0.2];
        let traces = [Synthetic::Walker.generate(1, 3000, 2)];
        let mut policy = env.policy(&traces, &link).unwrap();
        let flnn = FlnnConfig::default().plain(&[5]).unwrap();
        policy.predictor = Predictor::Flnn(flnn.clone());
        let rng = &mut stream(1, "test", 0);
        let mut samples = Samples::draw(&policy, &env, &traces, &link, 256, rng).unwrap();
        samples.costs.overtime = overtime;

        let mut problem = Problem::new(&flnn.heads[0], &samples);
        let blocks = Vec::from_iter(&samples.blocks);
        let start = problem.parameters().mapv(|value| value + rng.random_range(-0.02..0.02));
        let gradient = problem.gradient(&start, &blocks, 0.0).1;
        let length = gradient.dot(&gradient).sqrt();
        let mut loss_at =
            |step: f32| problem.gradient(&(&start + &gradient * (step / length)), &blocks, 0.0).0;
        ((loss_at(1e-3) - loss_at(-1e-3)) / 2e-3, length)
    }

    #[test]
    fn the_gradient_matches_finite_differences() {
        for overtime in [0.0, 0.2] {
            let (measured, claimed) = slopes(0.0, overtime);
            assert!((measured / claimed - 1.0).abs() < 0.02, "{measured} against {claimed}");
        }
    }

    // Where an update should end is then held fixed, so the match is looser.
    #[test]
    fn the_gradient_is_close_when_error_is_charged() {
        let (measured, claimed) = slopes(1.0, 0.0);
        assert!((measured / claimed - 1.0).abs() < 0.25, "{measured} against {claimed}");
    }
}
