//! Matrix products: a linear layer, and the gradient of its weights.

use crate::*;

/// Outputs summed at once: enough independent sums to hide the latency of a multiply-add.
const GROUP: usize = 8;

/// A linear layer, with its weights in the order in which they are read.
#[derive(Clone, Debug, Default)]
pub struct Dense {
    inputs: usize,
    outputs: usize,
    /// For each group of outputs: their biases, and then their weights for each input.
    packed: Vec<[f32; GROUP]>,
}

impl Dense {
    /// Packs `weight(output, input)` and `bias(output)`.
    pub fn new(
        inputs: usize,
        outputs: usize,
        weight: impl Fn(usize, usize) -> f32,
        bias: impl Fn(usize) -> f32,
    ) -> Self {
        let mut packed = vec![[0.0; GROUP]; outputs.div_ceil(GROUP) * (inputs + 1)];
        for output in 0..outputs {
            let rows = &mut packed[output / GROUP * (inputs + 1)..][..=inputs];
            rows[0][output % GROUP] = bias(output);
            for input in 0..inputs {
                rows[input + 1][output % GROUP] = weight(output, input);
            }
        }
        Self { inputs, outputs, packed }
    }

    /// How many columns it reads.
    pub fn inputs(&self) -> usize {
        self.inputs
    }

    /// How many columns it writes.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// Computes the outputs of one block.
    pub fn forward(&self, inputs: &[Column], outputs: &mut [Column]) {
        let inputs = &inputs[..self.inputs];
        let outputs = &mut outputs[..self.outputs];
        vectorised!(simd => self.forward_with(simd, inputs, outputs));
    }

    #[inline(always)]
    fn forward_with<S: Simd>(&self, simd: S, inputs: &[Column], outputs: &mut [Column]) {
        let groups = self.packed.chunks_exact(self.inputs + 1);
        for (rows, outputs) in groups.zip(outputs.chunks_mut(GROUP)) {
            if S::f32s::LEN == WIDTH && outputs.len() > 4 {
                sum_outputs::<S, 0, GROUP>(simd, rows, inputs, outputs);
            } else {
                // Narrower sets have too few registers for the whole group.
                let (low, high) = outputs.split_at_mut(outputs.len().min(4));
                sum_outputs::<S, 0, 4>(simd, rows, inputs, low);
                if !high.is_empty() {
                    sum_outputs::<S, 4, 4>(simd, rows, inputs, high);
                }
            }
        }
    }
}

#[inline(always)]
fn sum_outputs<S: Simd, const FIRST: usize, const COUNT: usize>(
    simd: S,
    rows: &[[f32; GROUP]],
    inputs: &[Column],
    outputs: &mut [Column],
) {
    let mut sums = [splat(simd, 0.0); COUNT];
    for index in 0..COUNT {
        sums[index] = splat(simd, rows[0][FIRST + index]);
    }
    for (weights, input) in rows[1..].iter().zip(inputs) {
        let input = input.load(simd);
        for index in 0..COUNT {
            sums[index] = input.mul_add(weights[FIRST + index], sums[index]);
        }
    }
    // A loop of fixed length keeps the sums in registers.
    for (index, &sum) in sums.iter().enumerate() {
        if let Some(output) = outputs.get_mut(index) {
            output.store(sum);
        }
    }
}

/// Adds a linear layer's gradient over many blocks to `weights` (a row an output) and `biases`.
///
/// `inputs` and `gradients` hold, block after block, what the layer read and the loss's derivative
/// by what it wrote.
pub fn add_weight_gradient(
    inputs: &[Column],
    gradients: &[Column],
    weights: &mut [f32],
    biases: &mut [f32],
) {
    vectorised!(simd => add_gradient_with(simd, inputs, gradients, weights, biases));
}

#[inline(always)]
fn add_gradient_with<S: Simd>(
    simd: S,
    inputs: &[Column],
    gradients: &[Column],
    weights: &mut [f32],
    biases: &mut [f32],
) {
    let rows = biases.len();
    for (row, bias) in biases.iter_mut().enumerate() {
        let mut sum = splat(simd, 0.0);
        for block in gradients.chunks_exact(rows) {
            sum += block[row].load(simd);
        }
        *bias += sum.reduce_sum();
    }
    // As many sums as the registers hold.
    if S::f32s::LEN == WIDTH {
        add_tiles::<S, 4>(simd, inputs, gradients, rows, weights);
    } else {
        add_tiles::<S, 3>(simd, inputs, gradients, rows, weights);
    }
}

#[inline(always)]
fn add_tiles<S: Simd, const ACROSS: usize>(
    simd: S,
    inputs: &[Column],
    gradients: &[Column],
    rows: usize,
    weights: &mut [f32],
) {
    const DOWN: usize = 4;
    let columns = weights.len() / rows;
    let length = S::f32s::LEN;
    for top in (0..rows).step_by(DOWN) {
        for left in (0..columns).step_by(ACROSS) {
            // A tile that overhangs the matrix repeats the last row or column, and drops the copy.
            let tile_rows: [usize; DOWN] = std::array::from_fn(|i| (top + i).min(rows - 1));
            let tile_columns: [usize; ACROSS] =
                std::array::from_fn(|i| (left + i).min(columns - 1));
            let mut sums = [[S::f32s::splat(simd, 0.0); ACROSS]; DOWN];
            for (inputs, gradients) in
                inputs.chunks_exact(columns).zip(gradients.chunks_exact(rows))
            {
                for first in (0..WIDTH / length).map(|part| part * length) {
                    let mut read = [S::f32s::splat(simd, 0.0); ACROSS];
                    for j in 0..ACROSS {
                        read[j] = S::f32s::from_slice(
                            simd,
                            &inputs[tile_columns[j]].0[first..][..length],
                        );
                    }
                    for i in 0..DOWN {
                        let gradient = S::f32s::from_slice(
                            simd,
                            &gradients[tile_rows[i]].0[first..][..length],
                        );
                        for j in 0..ACROSS {
                            sums[i][j] = read[j].mul_add(gradient, sums[i][j]);
                        }
                    }
                }
            }
            for (i, sums) in sums.iter().enumerate() {
                for (j, sum) in sums.iter().enumerate() {
                    if top + i < rows && left + j < columns {
                        weights[(top + i) * columns + left + j] += sum.reduce_sum();
                    }
                }
            }
        }
    }
}
