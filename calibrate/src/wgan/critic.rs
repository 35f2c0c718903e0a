//! The network that learns to score measured windows above simulated ones.

use tch::nn::{self, Adam, Conv1D, ConvConfig, Module, Optimizer};
use tch::{Kind, Tensor};

use crate::sample::CHANNELS;
use crate::{Error, weights};

const WIDTH: i64 = 12;
const KERNELS: [i64; 2] = [3, 1];
const LEAK: f64 = 0.2;
const RATE: f64 = 0.004;
/// The weight of the penalty on the critic's gradient, which keeps it Lipschitz. The penalty is
/// centred on zero, so the critic flattens as the fit nears and does not throw it past the mark.
const PENALTY: f64 = 1.0;

/// It takes windows × channels × length, with every stream joined along the length.
pub(super) struct Critic {
    convolutions: Vec<Conv1D>,
    /// The linear layer, streams × width. Each stream has its own weights, or like nodes could
    /// swap their parameters.
    linear: Tensor,
    optimiser: Optimizer,
}

impl Critic {
    pub fn new(streams: usize, seed: u64) -> Result<Self, Error> {
        let store = weights::store();
        let layer = |(index, kernel): (usize, i64)| {
            let inputs = if index == 0 { CHANNELS as i64 } else { WIDTH };
            let config = ConvConfig { padding: kernel / 2, ..ConvConfig::default() };
            nn::conv1d(store.root() / index, inputs, WIDTH, kernel, config)
        };
        let convolutions = KERNELS.into_iter().enumerate().map(layer).collect();
        let linear = store.root().zeros("linear", &[WIDTH, streams as i64]);
        let optimiser =
            weights::start(&store, 0.3, seed, Adam::default().beta1(0.5).beta2(0.99), RATE)?;
        Ok(Self { convolutions, linear, optimiser })
    }

    /// One step towards a wider gap between the scores of `measured` and `simulated`.
    pub fn learn(&mut self, measured: &Tensor, simulated: &Tensor) {
        let both = Tensor::cat(&[measured, simulated], 0).set_requires_grad(true);
        let scores = self.scores(&both);
        let gradients = Tensor::run_backward(&[scores.sum(Kind::Float)], &[&both], true, true);
        // A score is a mean over the length, which divides each gradient by that.
        let [windows, _, length] = both.size()[..] else { return };
        let penalty = gradients[0].square().sum(Kind::Float) * (length as f64 / windows as f64);
        let halves = scores.chunk(2, 0);
        let gap = halves[0].mean(Kind::Float) - halves[1].mean(Kind::Float);
        self.optimiser.backward_step(&(penalty * PENALTY - gap));
    }

    /// The mean score of the windows.
    pub fn score(&self, windows: &Tensor) -> f64 {
        tch::no_grad(|| self.scores(windows).mean(Kind::Float).double_value(&[]))
    }

    fn scores(&self, windows: &Tensor) -> Tensor {
        let features = self.convolutions.iter().fold(windows.shallow_clone(), |input, layer| {
            let sums = layer.forward(&input);
            // LeakyReLU: the binding's own has a fixed leak.
            &sums * LEAK + sums.relu() * (1.0 - LEAK)
        });
        let streams = self.linear.size()[1];
        let pooled =
            features.view([windows.size()[0], WIDTH, streams, -1]).mean_dim(3, false, Kind::Float);
        pooled.flatten(1, 2).mv(&self.linear.flatten(0, 1)) / streams as f64
    }
}
