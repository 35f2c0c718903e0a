//! What rounding to a step costs on a scene, without playing it.
//!
//! Where entities rest on floors, the error is jagged in the step: some steps land on the floor.

use drgym_env::room::Scene;

const SAMPLES: usize = 8192;

/// The coordinates of poses from all over a scene.
pub struct Rounding {
    coordinates: Vec<f64>,
    dims: usize,
}

impl Rounding {
    pub fn of(scene: &Scene) -> Self {
        let stride = (scene.ticks() * scene.seats()).div_ceil(SAMPLES).max(1);
        let mut coordinates = Vec::new();
        for seat in 0..scene.seats() {
            let ticks = (seat % stride..scene.ticks()).step_by(stride);
            for truth in ticks.filter_map(|tick| scene.frame(tick).seat(seat)) {
                coordinates.extend(&truth.pose.position[..scene.dims()]);
            }
        }
        Self { coordinates, dims: scene.dims() }
    }

    /// The mean squared distance from a position to the nearest point of the grid.
    pub fn error_squared(&self, step: f64) -> f64 {
        // Adding this leaves no bits for a fraction, so it rounds, and unlike `round` it vectorises.
        const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
        let per_step = step.recip();
        let miss = |along: &f64| along * per_step - (along * per_step + ROUNDER - ROUNDER);
        let sum: f64 = self.coordinates.iter().map(|along| miss(along).powi(2)).sum();
        sum * step * step * self.dims as f64 / self.coordinates.len().max(1) as f64
    }
}
