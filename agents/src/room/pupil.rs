//! One of the codec's nets in floating point, while it is being fitted.

use drgym_kernels::{Column, IntegerLayer, IntegerNet, WIDTH};
use drgym_runtime::Activation;
use drgym_runtime::room::training::SETTING_INPUTS;
use ndarray::Array1;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::losses::Lesson;
use crate::error::Error;
use crate::network::{Architecture, Backend, Engine, Mlp, engine};

const BATCH_BLOCKS: usize = 16;
const WEIGHT_ONE: f32 = (1 << IntegerNet::WEIGHT_BITS) as f32;
const INPUT_ONE: f32 = (1 << IntegerNet::INPUT_BITS) as f32;
const LARGEST_WEIGHT: f32 = i16::MAX as f32 / WEIGHT_ONE;

pub struct Pupil {
    network: Mlp,
    engine: Box<dyn Engine>,
    /// It reads nothing of the movement, so its outputs are the same for all of it.
    is_blind: bool,
    rng: ChaCha8Rng,
}

impl Pupil {
    /// Starts from `layers` if they have these `hidden` widths, and otherwise from random weights.
    pub fn new(
        layers: &[IntegerLayer],
        hidden: &[usize],
        is_blind: bool,
        mut rng: ChaCha8Rng,
    ) -> Result<Self, Error> {
        let inputs = layers[0].weights[0].len();
        let outputs = layers[layers.len() - 1].biases.len();
        let architecture = Architecture { hidden, activation: Activation::Relu };
        let mut network = Mlp::new(architecture, inputs, outputs, 0.01, &mut rng);
        if !is_blind
            && layers.iter().map(|layer| layer.biases.len()).eq(network.widths[1..].iter().copied())
        {
            let numbers = layers.iter().flat_map(|layer| {
                let weights = layer.weights.iter().flatten().map(|&weight| f32::from(weight));
                weights.chain(layer.biases.iter().map(|&bias| bias as f32))
            });
            network.parameters = numbers.map(|number| number / WEIGHT_ONE).collect();
        } else {
            // An input that stays zero while it is fitted must then have no effect.
            let first_layer = network.parameters.iter_mut().take(inputs * network.widths[1]);
            for (index, weight) in first_layer.enumerate() {
                let is_setting = SETTING_INPUTS.contains(&(index % inputs));
                *weight *= if is_setting || is_blind { 0.0 } else { 1.0 };
            }
            let biases = network.parameters.iter_mut().skip(inputs * network.widths[1]);
            biases
                .take(network.widths[1])
                .for_each(|bias| *bias = if is_blind { 0.5 } else { 0.0 });
        }
        Ok(Self { network, engine: engine(Backend::Native, "cpu")?, is_blind, rng })
    }

    /// Takes one pass over `examples`, in random order. Returns their mean loss.
    pub fn study<L: Lesson>(
        &mut self,
        lesson: L,
        examples: &[&[L::Example]],
        rate: f32,
    ) -> Result<f64, Error> {
        let mut order: Vec<&L::Example> = examples.iter().copied().flatten().collect();
        order.shuffle(&mut self.rng);
        let inputs = self.network.widths[0];
        let outputs = self.network.outputs();
        let read = if self.is_blind { SETTING_INPUTS.end } else { inputs };
        let mut columns = vec![Column::ZERO; BATCH_BLOCKS * inputs];
        let mut answers = vec![Column::ZERO; BATCH_BLOCKS * outputs];
        let mut gradients = answers.clone();
        let mut loss = 0.0;

        let batches = order.chunks_exact(BATCH_BLOCKS * WIDTH);
        let studied = batches.len() * BATCH_BLOCKS * WIDTH;
        for batch in batches {
            for (examples, columns) in batch.chunks(WIDTH).zip(columns.chunks_mut(inputs)) {
                for (lane, example) in examples.iter().enumerate() {
                    for (column, &input) in columns.iter_mut().zip(&L::inputs(example)[..read]) {
                        column.0[lane] = f32::from(input) * INPUT_ONE.recip();
                    }
                }
            }
            self.engine.load(&self.network);
            self.engine.forward(&columns, &mut answers);
            gradients.fill(Column::ZERO);
            let blocks = answers.chunks(outputs).zip(gradients.chunks_mut(outputs));
            for (examples, (answers, gradients)) in batch.chunks(WIDTH).zip(blocks) {
                for (lane, example) in examples.iter().enumerate() {
                    loss += f64::from(lesson.mark(example, answers, lane, gradients));
                }
            }
            let mut gradient = vec![0.0; self.network.parameters.len()];
            self.engine.backward(&columns, &gradients, &mut gradient);
            self.network.descend(Array1::from(gradient) / batch.len() as f32, rate)?;
            self.network.parameters.mapv_inplace(|own| own.clamp(-LARGEST_WEIGHT, LARGEST_WEIGHT));
        }
        Ok(loss / studied.max(1) as f64)
    }

    /// Its weights, rounded as a policy file has them.
    pub fn layers(&self) -> Vec<IntegerLayer> {
        let round = |number: &f32| (number * WEIGHT_ONE).round();
        let layers = self.network.layers().map(|(weights, biases, _)| {
            let rows =
                weights.outer_iter().map(|row| row.iter().map(|own| round(own) as i16).collect());
            IntegerLayer::new(rows.collect(), biases.iter().map(|own| round(own) as i32).collect())
        });
        layers.collect()
    }
}
