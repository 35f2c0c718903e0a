//! Centres and scales a linear layer's inputs, which makes gradient descent far better conditioned.

use drgym_kernels::*;
use serde::{Deserialize, Serialize};

/// Keeps an input that hardly moved from being magnified once it does.
const LEAST_DEVIATION: f64 = 0.1;

/// `scale × input + offset` has mean 0 and deviation 1, for each input.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Standard(Vec<(f32, f32)>);

impl Standard {
    /// Leaves the inputs as they are.
    pub fn identity(inputs: usize) -> Self {
        Self(vec![(1.0, 0.0); inputs])
    }

    /// Measured on blocks of `inputs` columns, each with a weight for each of its rows.
    pub fn measure<'a>(
        inputs: usize,
        blocks: impl IntoIterator<Item = (&'a [Column], Column)>,
    ) -> Self {
        let mut count = 1e-9;
        let mut sums = vec![(0.0, 0.0); inputs];
        for (block, weights) in blocks {
            count += f64::from(weights.0.iter().sum::<f32>());
            for ((sum, squares), column) in sums.iter_mut().zip(block) {
                for (value, weight) in
                    column.0.map(f64::from).into_iter().zip(weights.0.map(f64::from))
                {
                    *sum += weight * value;
                    *squares += weight * value * value;
                }
            }
        }
        let term = |(sum, squares): (f64, f64)| {
            let mean = sum / count;
            let deviation = (squares / count - mean * mean).max(LEAST_DEVIATION.powi(2)).sqrt();
            (deviation.recip() as f32, (-mean / deviation) as f32)
        };
        Self(sums.into_iter().map(term).collect())
    }

    pub fn fits(&self, inputs: usize) -> bool {
        self.0.len() == inputs
    }

    /// Standardises one block.
    pub fn apply(&self, block: &mut [Column]) {
        vectorised!(simd => for (column, &(scale, offset)) in block.iter_mut().zip(&self.0) {
            column.store(column.load(simd).mul_add(scale, offset));
        });
    }

    /// Turns one output's weights for standardised inputs into those for raw inputs.
    pub fn fold_into(&self, weights: &mut [f32], bias: &mut f32) {
        for (weight, (scale, offset)) in weights.iter_mut().zip(&self.0) {
            *bias += *weight * offset;
            *weight *= scale;
        }
    }

    /// The reverse of [`Self::fold_into`].
    pub fn unfold_from(&self, weights: &mut [f32], bias: &mut f32) {
        for (weight, (scale, offset)) in weights.iter_mut().zip(&self.0) {
            *weight /= scale;
            *bias -= *weight * offset;
        }
    }

    /// `(scale, offset)` for a standardised input that does what they do for the raw one.
    pub fn unfold_term(&self, input: usize, scale: f32, offset: f32) -> (f32, f32) {
        let scale = scale / self.0[input].0;
        (scale, offset - scale * self.0[input].1)
    }
}
