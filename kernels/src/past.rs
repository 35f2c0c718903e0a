//! The recent movement of a block of entities.

use crate::*;

/// The longest length, in tolerances, that is kept as it is. Products of such lengths stay finite.
pub const MAX_LENGTH: f32 = 1e6;

/// For each lag from 1, and each axis: how far each entity has moved since, in tolerances.
///
/// Displacements rather than positions, so that `f32` suffices however far off the origin is.
#[derive(Clone, Copy)]
pub struct Past<'a> {
    /// How many axes there are: 2 or 3.
    pub dims: usize,
    /// `dims` columns for each lag.
    pub moved: &'a [Column],
}

impl Past<'_> {
    /// The displacement over the last `lag` ticks.
    #[inline(always)]
    pub fn moved<S: Simd>(self, simd: S, lag: usize) -> Vector<S> {
        match lag {
            0 => Vector::zero(simd),
            _ => Vector::load(simd, &self.moved[(lag - 1) * self.dims..][..self.dims]),
        }
    }

    /// The mean velocity over `window` ticks that ended `ago` ticks ago.
    #[inline(always)]
    pub fn velocity<S: Simd>(self, simd: S, ago: usize, window: usize) -> Vector<S> {
        self.moved(simd, ago + window).minus(self.moved(simd, ago)).times(1.0 / window as f32)
    }

    /// The mean velocity over the last `window` ticks, less that over the `window` before.
    #[inline(always)]
    pub fn velocity_change<S: Simd>(self, simd: S, ago: usize, window: usize) -> Vector<S> {
        self.velocity(simd, ago, window).minus(self.velocity(simd, ago + window, window))
    }
}

/// Adds a tick's `step` to the columns of a [`Past`].
///
/// `samples` counts the positions before this one since the history restarted. With none, the
/// entity is taken to have been at rest; with one, to have always moved as it does now.
#[inline(always)]
pub fn push_step<S: Simd>(
    simd: S,
    moved: &mut [Column],
    dims: usize,
    step: Vector<S>,
    samples: Lanes<S>,
) {
    let young = samples.simd_lt(2.0);
    let lags = moved.len() / dims;
    for axis in 0..dims {
        let step = samples.simd_lt(1.0).select(splat(simd, 0.0), step.0[axis]);
        let mut earlier = splat(simd, 0.0);
        let mut steady = step;
        for lag in 0..lags {
            let column = &mut moved[lag * dims + axis];
            let replaced = column.load(simd);
            column.store(young.select(steady, earlier + step));
            earlier = replaced;
            steady += step;
        }
    }
}
