//! The classic estimates: derivatives as end-point differences over a window.

use drgym_kernels::*;

pub fn linear(past: Past, window: usize, out: &mut Estimate) {
    vectorised!(simd => {
        Vector::zero(simd).store(&mut out[0]);
        past.velocity(simd, 0, window).store(&mut out[1]);
        Vector::zero(simd).store(&mut out[2]);
    });
}

pub fn quadratic(past: Past, window: usize, out: &mut Estimate) {
    vectorised!(simd => {
        let change = past.velocity_change(simd, 0, window);
        Vector::zero(simd).store(&mut out[0]);
        // The mean velocity was true half a window ago.
        past.velocity(simd, 0, window).plus(change, 0.5).store(&mut out[1]);
        change.times(1.0 / window as f32).store(&mut out[2]);
    });
}
