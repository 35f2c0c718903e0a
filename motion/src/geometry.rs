//! Points.

use std::array::from_fn;

use drgym_kernels::quaternion::length;

pub(crate) type Point = [f64; 3];

pub(crate) fn distance(a: Point, b: Point) -> f64 {
    length(from_fn(|axis| a[axis] - b[axis]))
}

pub(crate) fn lerp<const N: usize>(from: [f64; N], to: [f64; N], fraction: f64) -> [f64; N] {
    from_fn(|axis| from[axis] + (to[axis] - from[axis]) * fraction)
}
