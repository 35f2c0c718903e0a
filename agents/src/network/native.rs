//! The default engine: back-propagation on the runtime's own vector code.

use drgym_kernels::*;
use drgym_runtime::Activation;

use super::{Engine, Mlp};

#[derive(Default)]
pub struct Native {
    layers: Vec<LoadedLayer>,
    /// The loss's derivative by what a hidden layer wrote, and by what it read.
    output_gradients: [Vec<Column>; 2],
}

struct LoadedLayer {
    forward: Dense,
    transposed: Dense,
    activation: Activation,
    /// What it wrote in the latest forward pass, if it is hidden.
    written: Vec<Column>,
}

impl Engine for Native {
    fn load(&mut self, network: &Mlp) {
        let mut buffers = std::mem::take(&mut self.layers).into_iter().map(|layer| layer.written);
        for (index, (weights, biases, activation)) in network.layers().enumerate() {
            let (outputs, inputs) = weights.dim();
            // Nothing asks for the derivative by the network's own inputs.
            let read = if index == 0 { 0 } else { inputs };
            self.layers.push(LoadedLayer {
                forward: Dense::new(
                    inputs,
                    outputs,
                    |row, column| weights[[row, column]],
                    |row| biases[row],
                ),
                transposed: Dense::new(
                    outputs,
                    read,
                    |column, row| weights[[row, column]],
                    |_| 0.0,
                ),
                activation,
                written: buffers.next().unwrap_or_default(),
            });
        }
    }

    fn forward(&mut self, inputs: &[Column], outputs: &mut [Column]) {
        let (last, hidden) = self.layers.split_last_mut().expect("a network is loaded");
        let blocks = outputs.len() / last.forward.outputs();
        let mut below = inputs;
        for layer in hidden {
            layer.written.resize(blocks * layer.forward.outputs(), Column::ZERO);
            apply(&layer.forward, below, &mut layer.written, |_, block| match layer.activation {
                Activation::Identity => {}
                Activation::Tanh => apply_tanh(block),
                Activation::Relu => apply_relu(block),
                other => unreachable!("no engine trains {other:?}"),
            });
            below = &layer.written;
        }
        apply(&last.forward, below, outputs, |_, _| {});
    }

    fn backward(
        &mut self,
        inputs: &[Column],
        output_gradients: &[Column],
        mut gradient: &mut [f32],
    ) {
        for (index, layer) in self.layers.iter().enumerate().rev() {
            let [of_outputs, of_inputs] = &mut self.output_gradients;
            let output_gradients =
                if index + 1 == self.layers.len() { output_gradients } else { of_outputs };
            let below = index.checked_sub(1).map(|index| &self.layers[index]);
            let width = layer.forward.inputs();
            let outputs = layer.forward.outputs();

            let (rest, own) = gradient.split_at_mut(gradient.len() - (width + 1) * outputs);
            let (weights, biases) = own.split_at_mut(width * outputs);
            add_weight_gradient(
                below.map_or(inputs, |below| &below.written),
                output_gradients,
                weights,
                biases,
            );
            gradient = rest;

            if let Some(below) = below {
                of_inputs.resize(below.written.len(), Column::ZERO);
                apply(&layer.transposed, output_gradients, of_inputs, |block, output_gradients| {
                    through_activation(
                        below.activation,
                        &below.written[block * width..],
                        output_gradients,
                    );
                });
                self.output_gradients.swap(0, 1);
            }
        }
    }
}

/// Runs a layer on each block, and then `finish` while that block is still in the nearest cache.
fn apply(
    layer: &Dense,
    inputs: &[Column],
    outputs: &mut [Column],
    finish: impl Fn(usize, &mut [Column]),
) {
    let blocks = inputs.chunks_exact(layer.inputs()).zip(outputs.chunks_exact_mut(layer.outputs()));
    for (block, (inputs, outputs)) in blocks.enumerate() {
        layer.forward(inputs, outputs);
        finish(block, outputs);
    }
}

/// Multiplies `output_gradients` by the activation's derivative, which follows from what it wrote.
fn through_activation(activation: Activation, written: &[Column], output_gradients: &mut [Column]) {
    vectorised!(simd => for (derivative, written) in output_gradients.iter_mut().zip(written) {
        let above = derivative.load(simd);
        let written = written.load(simd);
        derivative.store(match activation {
            Activation::Tanh => (above * written).mul_add(-written, above),
            Activation::Relu => written.simd_gt(0.0).select(above, splat(simd, 0.0)),
            _ => above,
        });
    });
}
