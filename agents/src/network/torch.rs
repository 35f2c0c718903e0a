//! The engine on libtorch, whose autograd finds the gradient.

use drgym_kernels::{Column, WIDTH};
use drgym_runtime::Activation;
use libloading::{Library, library_filename};
use tch::{Device, Kind, Tensor};

use super::{Engine, Mlp};
use crate::error::Error;

pub struct Torch {
    device: Device,
    widths: Vec<i64>,
    activations: Vec<Activation>,
    parameters: Tensor,
    /// Of the latest forward pass, with the graph that led to them.
    outputs: Tensor,
    buffer: Vec<f32>,
}

impl Torch {
    pub fn new(name: &str) -> Result<Self, Error> {
        let card = name.strip_prefix("cuda:").and_then(|index| index.parse::<u8>().ok());
        let device = match (name, card) {
            (_, Some(index)) => Device::Cuda(index.into()),
            ("cuda", _) => Device::Cuda(0),
            ("cpu", _) => Device::Cpu,
            ("mps", _) => Device::Mps,
            ("vulkan", _) => Device::Vulkan,
            _ => {
                let problem = format!("is {name:?}\n  help: give cpu, cuda, cuda:N, mps or vulkan");
                return Err(Error::setting("agent.device", problem));
            }
        };
        let absent = |cause: &dyn std::error::Error| {
            let cause = cause.source().unwrap_or(cause).to_string();
            // libtorch goes on for a page.
            let reason = cause.lines().next().and_then(|line| line.split(". ").next());
            let problem = format!(
                "is {name:?}, which libtorch does not offer here ({})\n  help: use \"cpu\", or see \
                 docs/torch.md for other devices",
                reason.unwrap_or_default()
            );
            Error::setting("agent.device", problem)
        };
        if device.is_cuda() {
            load_cuda().map_err(|cause| absent(&cause))?;
        }
        // The shards already use every core, and one thread sums in one order.
        tch::set_num_threads(1);
        let parameters =
            Tensor::f_zeros([1], (Kind::Float, device)).map_err(|cause| absent(&cause))?;
        let (widths, activations, buffer) = Default::default();
        Ok(Self { device, widths, activations, parameters, outputs: Tensor::new(), buffer })
    }

    /// Blocks of `width` columns, as a row for each lane of each block.
    fn rows(&mut self, columns: &[Column], width: i64) -> Tensor {
        self.buffer.clear();
        self.buffer.extend(columns.iter().flat_map(|column| column.0));
        let blocks = Tensor::from_slice(&self.buffer).view([-1, width, WIDTH as i64]);
        blocks.to(self.device).transpose(1, 2).reshape([-1, width])
    }

    fn fetch(&mut self, tensor: &Tensor) -> &[f32] {
        self.buffer.resize(tensor.numel(), 0.0);
        tensor.detach().contiguous().to(Device::Cpu).copy_data(&mut self.buffer, tensor.numel());
        &self.buffer
    }
}

/// The linker drops libtorch's CUDA half, which nothing calls by name. To link it by force would
/// make every run need gigabytes of GPU libraries.
#[allow(unsafe_code)]
fn load_cuda() -> Result<(), libloading::Error> {
    // SAFETY: its initialisers only register kernels with libtorch, and it is never unloaded.
    unsafe { Library::new(library_filename("torch_cuda")) }.map(std::mem::forget)
}

impl Engine for Torch {
    fn load(&mut self, network: &Mlp) {
        self.widths = network.widths.iter().map(|&width| width as i64).collect();
        self.activations = network.layers().map(|(_, _, activation)| activation).collect();
        let parameters = Tensor::from_slice(&network.parameters.to_vec());
        self.parameters = parameters.to(self.device).set_requires_grad(true);
    }

    fn forward(&mut self, inputs: &[Column], outputs: &mut [Column]) {
        let mut rows = self.rows(inputs, self.widths[0]);
        let sizes = self.widths.windows(2).flat_map(|pair| [pair[0] * pair[1], pair[1]]);
        let parts = self.parameters.split_with_sizes(Vec::from_iter(sizes), 0);
        for (layer, activation) in parts.chunks(2).zip(&self.activations) {
            let sums = rows.linear(&layer[0].view([layer[1].size()[0], -1]), Some(&layer[1]));
            rows = match activation {
                Activation::Tanh => sums.tanh(),
                Activation::Relu => sums.relu(),
                _ => sums,
            };
        }
        let blocks = rows.view([-1, WIDTH as i64, rows.size()[1]]).transpose(1, 2);
        for (column, values) in outputs.iter_mut().zip(self.fetch(&blocks).chunks(WIDTH)) {
            column.0.copy_from_slice(values);
        }
        self.outputs = rows;
    }

    fn backward(&mut self, _inputs: &[Column], output_gradients: &[Column], gradient: &mut [f32]) {
        let loss =
            (self.rows(output_gradients, self.outputs.size()[1]) * &self.outputs).sum(Kind::Float);
        let found = Tensor::run_backward(&[loss], &[&self.parameters], false, false);
        gradient
            .iter_mut()
            .zip(self.fetch(&found[0]))
            .for_each(|(sum, derivative)| *sum += derivative);
    }
}

#[cfg(test)]
mod tests {
    use drgym_env::{CartPole, Episodic, Lanes, stream};

    use super::super::tests::random_columns;
    use super::super::{Architecture, engine};
    use super::*;
    use crate::{AgentConfig, AgentKind, Backend, Learner, Round};

    #[test]
    fn native_outputs_and_gradients_match_autograd() {
        for (hidden, activation) in [
            (vec![], Activation::Tanh),
            (vec![32, 32], Activation::Tanh),
            (vec![70, 5, 33, 9], Activation::Relu),
        ] {
            let architecture = Architecture { hidden: &hidden, activation };
            let rng = &mut stream(1, "test", 0);
            let mut network = Mlp::new(architecture, 11, 4, 1.0, rng);
            // Biases start at zero, which would hide a mistake in their place.
            network.parameters += 0.02;
            let inputs = random_columns(3 * 11, rng);
            let output_gradients = random_columns(3 * 4, rng);
            let [native, torch] = [Backend::Native, Backend::Torch].map(|backend| {
                let mut engine = engine(backend, "cpu").unwrap();
                let mut outputs = output_gradients.clone();
                let mut gradient = vec![1.0; network.parameters.len()];
                engine.load(&network);
                engine.forward(&inputs, &mut outputs);
                engine.backward(&inputs, &output_gradients, &mut gradient);
                outputs.iter().flat_map(|column| column.0).chain(gradient).collect::<Vec<_>>()
            });
            for (index, (native, torch)) in native.into_iter().zip(torch).enumerate() {
                assert!((native - torch).abs() < 1e-4, "{index}: {native} and {torch}");
            }
        }
    }

    #[test]
    fn both_gradient_agents_learn_cart_pole_on_libtorch() {
        for kind in [AgentKind::Ppo, AgentKind::Reinforce] {
            let config = AgentConfig {
                kind,
                backend: Backend::Torch,
                lanes: 64,
                hidden: vec![24, 16, 16],
                ..AgentConfig::default()
            };
            let mut learner = Learner::new(&config, &CartPole::spaces(), 1).unwrap();
            let [_, late] = [1, 2].map(|seed| {
                let round = Round::new(seed, 100_000, 0.0..0.0);
                learner.train(&|lanes| Ok(Box::new(Lanes::<CartPole>::new(lanes))), &round).unwrap()
            });
            let mean = late.returns.iter().sum::<f64>() / late.returns.len() as f64;
            assert!(mean > 60.0, "{kind:?} lasts {mean} steps, and chance lasts 22");
        }
    }

    #[test]
    fn a_device_that_is_unknown_or_absent_is_an_error() {
        for (name, expected) in [("gpu", "give cpu, cuda"), ("cuda:99", "does not offer")] {
            let message = Torch::new(name).err().unwrap().to_string();
            assert!(message.contains("`agent.device`") && message.contains(expected), "{message}");
        }
    }
}
