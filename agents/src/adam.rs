//! Adam (Kingma and Ba, 2015).

use ndarray::{Array1, Zip};
use serde::{Deserialize, Serialize};

const MEAN_DECAY: f32 = 0.9;
const SQUARE_DECAY: f32 = 0.999;
const EPSILON: f32 = 1e-8;
/// Keeps the moments of an idle weight from decaying into slow subnormal numbers.
const FLOOR: f32 = 1e-18;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Adam {
    mean: Array1<f32>,
    square: Array1<f32>,
    steps: u64,
}

impl Adam {
    pub fn new(parameters: usize) -> Self {
        Self { mean: Array1::zeros(parameters), square: Array1::zeros(parameters), steps: 0 }
    }

    pub fn fits(&self, parameters: usize) -> bool {
        self.mean.len() == parameters && self.square.len() == parameters
    }

    pub fn step(&mut self, parameters: &mut Array1<f32>, gradient: &Array1<f32>, rate: f32) {
        self.steps += 1;
        let unbias = |decay: f32| 1.0 / (1.0 - libm::powf(decay, self.steps as f32));
        let rate = rate * unbias(MEAN_DECAY);
        let square_scale = unbias(SQUARE_DECAY);
        Zip::from(parameters).and(gradient).and(&mut self.mean).and(&mut self.square).for_each(
            |parameter, &gradient, mean, square| {
                *mean = MEAN_DECAY * *mean + (1.0 - MEAN_DECAY) * gradient + FLOOR;
                *square = SQUARE_DECAY * *square
                    + (1.0 - SQUARE_DECAY) * gradient * gradient
                    + FLOOR * FLOOR;
                *parameter -= rate * *mean / ((*square * square_scale).sqrt() + EPSILON);
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use ndarray::array;

    use super::*;

    #[test]
    fn a_steady_gradient_moves_each_weight_by_the_rate_whatever_its_size() {
        let mut adam = Adam::new(3);
        let mut weights = array![0.0, 0.0, 1.0];
        for _ in 0..10 {
            adam.step(&mut weights, &array![1000.0, -0.001, 0.0], 0.1);
        }
        assert!((weights - array![-1.0, 1.0, 1.0]).iter().all(|miss| miss.abs() < 1e-3));
    }
}
