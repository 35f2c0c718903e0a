//! Inference.

use drgym_kernels::*;

use super::model::{Activation, Model};
use crate::error::Error;

/// A [`Model`] that is ready to run without allocating.
#[derive(Clone, Debug)]
pub struct Chooser {
    model: Model,
    choices: Vec<usize>,
    layers: Vec<(Dense, Activation)>,
    scores: Vec<Column>,
    hidden: Vec<Column>,
    picks: Vec<[u8; WIDTH]>,
}

impl Chooser {
    /// Checks and packs the model.
    pub fn new(model: &Model, inputs: usize, choices: &[usize]) -> Result<Self, Error> {
        model.validate(inputs, choices)?;
        let mut layers = Vec::new();
        if let Model::Network(network) = model {
            layers.extend(network.layers.iter().map(|layer| {
                let rows = &layer.weights;
                let biases = &layer.biases;
                let dense = Dense::new(
                    rows[0].len(),
                    rows.len(),
                    |row, input| rows[row][input],
                    |row| biases[row],
                );
                (dense, layer.activation)
            }));
        }
        let widest =
            layers.iter().map(|(dense, _)| dense.outputs()).fold(choices.iter().sum(), usize::max);
        Ok(Self {
            model: model.clone(),
            choices: choices.to_vec(),
            layers,
            scores: vec![Column::ZERO; widest],
            hidden: vec![Column::ZERO; widest],
            picks: match model {
                Model::Constant(picks) => picks.iter().map(|&pick| [pick; WIDTH]).collect(),
                _ => vec![[0; WIDTH]; choices.len()],
            },
        })
    }

    /// For each part, the best choice of each entity of a block. A tie goes to the first.
    pub fn choose(&mut self, inputs: &[Column]) -> &[[u8; WIDTH]] {
        match &self.model {
            Model::Constant(_) => return &self.picks,
            Model::Network(network) => {
                for (index, (dense, activation)) in self.layers.iter().enumerate() {
                    std::mem::swap(&mut self.scores, &mut self.hidden);
                    dense.forward(if index == 0 { inputs } else { &self.hidden }, &mut self.scores);
                    let outputs = &mut self.scores[..dense.outputs()];
                    match activation {
                        Activation::Identity => {}
                        Activation::Tanh => apply_tanh(outputs),
                        Activation::Relu => apply_relu(outputs),
                    }
                }
                for term in &network.logit_terms {
                    self.scores[term.output].add_scaled(
                        inputs[term.input],
                        term.scale,
                        term.offset,
                    );
                }
            }
            Model::Table(table) => {
                let count = self.scores.len();
                for (lane, cell) in grid_cells(&table.bins, inputs).into_iter().enumerate() {
                    for (score, &value) in
                        self.scores.iter_mut().zip(&table.values[cell as usize * count..])
                    {
                        score.0[lane] = value;
                    }
                }
            }
        }
        vectorised!(simd => {
            let mut first = 0;
            for (&count, picks) in self.choices.iter().zip(&mut self.picks) {
                let mut best = self.scores[first].load(simd);
                let mut pick = splat(simd, 0.0);
                for choice in 1..count {
                    let score = self.scores[first + choice].load(simd);
                    let better = score.simd_gt(best);
                    best = better.select(score, best);
                    pick = better.select(splat(simd, choice as f32), pick);
                }
                *picks = to_bytes(pick);
                first += count;
            }
        });
        &self.picks
    }
}
