//! Columns in double precision, for positions, which may lie far from the origin.

use fearless_simd::f64x8;

use crate::*;

/// One `f64` for each entity of a block.
pub type Wide = [f64; WIDTH];

/// Computes `value` for each lane, in a loop that the compiler turns into vector code.
#[inline(always)]
pub fn per_lane(value: impl Fn(usize) -> f64) -> Wide {
    let mut values = [0.0; WIDTH];
    for (lane, out) in values.iter_mut().enumerate() {
        *out = value(lane);
    }
    values
}

/// Rounds to single precision.
#[inline(always)]
pub fn narrow<S: Simd>(simd: S, values: &Wide) -> Lanes<S> {
    let (low, high) = values.split_at(WIDTH / 2);
    f64x8::from_slice(simd, low).narrow(f64x8::from_slice(simd, high))
}

/// `lengths × scales` in single precision, held within ±[`MAX_LENGTH`].
#[inline(always)]
pub fn scale_and_narrow<S: Simd>(simd: S, lengths: &Wide, scales: &Wide) -> Lanes<S> {
    let scaled = per_lane(
        #[inline(always)]
        |lane| lengths[lane] * scales[lane],
    );
    narrow(simd, &scaled).max(-MAX_LENGTH).min(MAX_LENGTH)
}

/// A bit for each lane whose value is above its limit.
#[inline(always)]
pub fn exceeds<S: Simd>(simd: S, values: &Wide, limits: &Wide) -> u16 {
    let mut bits = 0;
    for first in [0, WIDTH / 2] {
        let values = f64x8::from_slice(simd, &values[first..][..WIDTH / 2]);
        let limits = f64x8::from_slice(simd, &limits[first..][..WIDTH / 2]);
        bits |= values.simd_gt(limits).to_bitmask() << first;
    }
    bits as u16
}
