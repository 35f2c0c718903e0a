//! A feed-forward network: its weights, and the engines that compute with them.

mod native;
#[cfg(feature = "torch")]
mod torch;

use drgym_kernels::Column;
use drgym_runtime::{Activation, Layer};
use ndarray::{Array1, ArrayView1, ArrayView2, s};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;
use serde::{Deserialize, Serialize};

use crate::adam::Adam;
use crate::error::Error;

/// Longer gradients are shortened to this.
const MAX_GRADIENT: f32 = 0.5;

/// What computes the networks of REINFORCE and PPO while they train.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Backend {
    /// Our own vector code.
    Native,
    /// libtorch, in a build with the cargo feature `torch`.
    Torch,
}

/// The hidden layers of a network.
#[derive(Clone, Copy)]
pub struct Architecture<'a> {
    pub hidden: &'a [usize],
    pub activation: Activation,
}

/// Computes a network's outputs and gradient. Rows come in blocks, one block's columns after
/// another.
pub trait Engine: Send {
    /// Takes up the network's present weights.
    fn load(&mut self, network: &Mlp);

    /// Computes the outputs for all the blocks in `inputs`.
    fn forward(&mut self, inputs: &[Column], outputs: &mut [Column]);

    /// Adds the gradient of a loss to `gradient`, in the order of [`Mlp::parameters`]. `inputs`
    /// are those of the latest `forward`, and `output_gradients` the loss's derivative by each
    /// output.
    fn backward(&mut self, inputs: &[Column], output_gradients: &[Column], gradient: &mut [f32]);
}

/// A new engine of that back end, on that device.
pub fn engine(backend: Backend, device: &str) -> Result<Box<dyn Engine>, Error> {
    match backend {
        Backend::Native if device == "cpu" => Ok(Box::<native::Native>::default()),
        Backend::Native => Err(Error::setting(
            "agent.device",
            "must be \"cpu\" on the native back end\n  help: set agent.backend = \"torch\" too",
        )),
        #[cfg(feature = "torch")]
        Backend::Torch => Ok(Box::new(torch::Torch::new(device)?)),
        #[cfg(not(feature = "torch"))]
        Backend::Torch => Err(Error::setting(
            "agent.backend",
            "is \"torch\", and this build has no libtorch\n  help: use \"native\", or build with \
             --features torch, as docs/torch.md describes",
        )),
    }
}

/// A network with its optimiser.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Mlp {
    /// From the inputs to the outputs.
    pub widths: Vec<usize>,
    /// Follows each layer but the last.
    pub activation: Activation,
    /// For each layer: a row of weights for each output, and then the biases.
    pub parameters: Array1<f32>,
    adam: Adam,
}

impl Mlp {
    /// Random weights that keep the variance from layer to layer, times `last_gain` in the last.
    pub fn new(
        Architecture { hidden, activation }: Architecture,
        inputs: usize,
        outputs: usize,
        last_gain: f32,
        rng: &mut ChaCha8Rng,
    ) -> Self {
        let widths = [&[inputs], hidden, &[outputs]].concat();
        let mut parameters = Vec::new();
        for (layer, pair) in widths.windows(2).enumerate() {
            let gain = if layer == hidden.len() { last_gain } else { 1.0 };
            let limit = gain * (3.0 / pair[0] as f32).sqrt();
            parameters
                .extend((0..pair[0] * pair[1]).map(|_| limit * rng.random_range(-1.0..1.0f32)));
            parameters.extend(vec![0.0; pair[1]]);
        }
        Self {
            widths,
            activation,
            adam: Adam::new(parameters.len()),
            parameters: parameters.into(),
        }
    }

    pub fn outputs(&self) -> usize {
        self.widths[self.widths.len() - 1]
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        let count = self.parameters.len();
        self.widths == other.widths && other.parameters.len() == count && other.adam.fits(count)
    }

    /// Each layer's weights, biases and activation.
    pub fn layers(
        &self,
    ) -> impl Iterator<Item = (ArrayView2<'_, f32>, ArrayView1<'_, f32>, Activation)> {
        let mut start = 0;
        self.widths.windows(2).enumerate().map(move |(layer, pair)| {
            let inputs = pair[0];
            let outputs = pair[1];
            let first = start;
            let biases = start + inputs * outputs;
            start = biases + outputs;
            let weights =
                self.parameters.slice(s![first..biases]).into_shape_with_order((outputs, inputs));
            let activation =
                if layer + 2 == self.widths.len() { Activation::Identity } else { self.activation };
            (
                weights.expect("the slice has that size"),
                self.parameters.slice(s![biases..start]),
                activation,
            )
        })
    }

    /// Its layers as a policy file has them.
    pub fn export(&self) -> Vec<Layer> {
        self.layers()
            .map(|(weights, biases, activation)| {
                Layer::new(
                    weights.outer_iter().map(|row| row.to_vec()).collect(),
                    biases.to_vec(),
                    activation,
                )
            })
            .collect()
    }

    /// Takes a step down `gradient`.
    pub fn descend(&mut self, mut gradient: Array1<f32>, rate: f32) -> Result<(), Error> {
        let length = gradient.dot(&gradient).sqrt();
        gradient *= MAX_GRADIENT / length.max(MAX_GRADIENT);
        self.adam.step(&mut self.parameters, &gradient, rate);
        if length.is_finite() && self.parameters.dot(&self.parameters).is_finite() {
            return Ok(());
        }
        Err(Error::Diverged("agent.learning_rate"))
    }
}

#[cfg(test)]
pub mod tests {
    use drgym_env::stream;

    use super::*;

    pub fn random_columns(count: usize, rng: &mut ChaCha8Rng) -> Vec<Column> {
        (0..count).map(|_| Column(std::array::from_fn(|_| rng.random_range(-1.0..1.0)))).collect()
    }

    /// Σ derivative × output, by ndarray in double precision.
    fn reference_loss(network: &Mlp, inputs: &[Column], output_gradients: &[Column]) -> f64 {
        let matrix = |block: &[Column]| {
            ndarray::Array2::from_shape_fn((16, block.len()), |(lane, column)| {
                f64::from(block[column].0[lane])
            })
        };
        let blocks =
            inputs.chunks(network.widths[0]).zip(output_gradients.chunks(network.outputs()));
        let loss = |(inputs, output_gradients)| {
            let outputs =
                network.layers().fold(matrix(inputs), |below, (weights, biases, activation)| {
                    (below.dot(&weights.t().mapv(f64::from)) + biases.mapv(f64::from)).mapv(|x| {
                        match activation {
                            Activation::Tanh => x.tanh(),
                            Activation::Relu => x.max(0.0),
                            _ => x,
                        }
                    })
                });
            (outputs * matrix(output_gradients)).sum()
        };
        blocks.map(loss).sum()
    }

    #[test]
    fn outputs_match_the_scalar_reference_and_gradients_match_finite_differences() {
        let shapes = [
            (vec![], Activation::Tanh),
            (vec![9, 6], Activation::Tanh),
            (vec![7, 5, 4], Activation::Relu),
        ];
        for (hidden, activation) in shapes {
            let architecture = Architecture { hidden: &hidden, activation };
            let rng = &mut stream(1, "test", 0);
            let mut network = Mlp::new(architecture, 5, 3, 1.0, rng);
            network.parameters.mapv_inplace(|weight| weight + rng.random_range(-0.1..0.1));
            let inputs = random_columns(3 * 5, rng);
            let output_gradients = random_columns(3 * 3, rng);

            let mut engine = engine(Backend::Native, "cpu").unwrap();
            let mut outputs = output_gradients.clone();
            let mut gradient = vec![0.0; network.parameters.len()];
            engine.load(&network);
            engine.forward(&inputs, &mut outputs);
            engine.backward(&inputs, &output_gradients, &mut gradient);

            let pairs =
                outputs.iter().zip(&output_gradients).flat_map(|(a, b)| a.0.into_iter().zip(b.0));
            let loss: f64 = pairs.map(|(output, derivative)| f64::from(output * derivative)).sum();
            assert!((loss - reference_loss(&network, &inputs, &output_gradients)).abs() < 1e-4);
            for (index, &derivative) in gradient.iter().enumerate() {
                let [low, high] = [-1e-6, 1e-6].map(|nudge| {
                    let mut nudged = network.clone();
                    nudged.parameters[index] += nudge;
                    (
                        f64::from(nudged.parameters[index]),
                        reference_loss(&nudged, &inputs, &output_gradients),
                    )
                });
                let difference = (high.1 - low.1) / (high.0 - low.0);
                assert!(
                    (difference - f64::from(derivative)).abs() < 1e-3,
                    "{index}: {difference} and {derivative}"
                );
            }
        }
    }
}
