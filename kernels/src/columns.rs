//! The steps of inference besides matrix products, each on one block.

use crate::*;

/// Replaces each x by tanh x.
pub fn apply_tanh(columns: &mut [Column]) {
    vectorised!(simd => for column in columns {
        column.store(tanh(column.load(simd)));
    });
}

/// Replaces each x by max(x, 0).
pub fn apply_relu(columns: &mut [Column]) {
    vectorised!(simd => for column in columns {
        column.store(column.load(simd).max(0.0));
    });
}

/// The cell of a grid that holds each entity's inputs.
///
/// `bins` has the rising edges for each input, and an edge belongs to the bin above it. The last
/// input's bin changes fastest. The grid may have up to 2²⁴ cells.
pub fn grid_cells(bins: &[Vec<f32>], inputs: &[Column]) -> [u32; WIDTH] {
    let mut cells = Column::ZERO;
    vectorised!(simd => {
        let mut cell = splat(simd, 0.0);
        for (edges, input) in bins.iter().zip(inputs) {
            let input = input.load(simd);
            cell *= (edges.len() + 1) as f32;
            for &edge in edges {
                cell = input.simd_ge(edge).select(cell + 1.0, cell);
            }
        }
        cells.store(cell);
    });
    cells.0.map(|cell| cell as u32)
}

/// Mixes vectors into an estimate, whose position then shrinks to within `max_lead`.
///
/// `gains` has a gain for each of `spans`: first for the position, then for the velocity, and then
/// perhaps for the acceleration.
pub fn mix_spans(gains: &[Column], spans: &[[Column; 3]], max_lead: f32, out: &mut Estimate) {
    vectorised!(simd => {
        out[2] = Default::default();
        for (gains, out) in gains.chunks_exact(spans.len()).zip(out.iter_mut()) {
            let mut sum = Vector::zero(simd);
            for (gain, span) in gains.iter().zip(spans) {
                sum = sum.plus(Vector::load(simd, span), gain.load(simd));
            }
            for (axis, out) in sum.0.into_iter().zip(out) {
                // These forms drop a NaN, which absurd weights could make.
                out.store(axis.max_precise(-MAX_LENGTH).min_precise(MAX_LENGTH));
            }
        }
        // It shrinks smoothly, so that a fit has a gradient at the limit.
        let lead = Vector::load(simd, &out[0]);
        let limit = splat(simd, max_lead);
        let shrink = limit / (limit.mul_add(limit, lead.squared()) + 1e-12).sqrt();
        lead.times(shrink).store(&mut out[0]);
    });
}
