//! The vector maths that drgym's training and its runtime share, so that both compute the same bits.
//!
//! Entities are handled in blocks of [`WIDTH`]. A [`Column`] holds one number for each entity of a
//! block, and [`vectorised!`] runs an expression on columns with the widest instructions that the
//! processor has. [`Dense`] is a linear layer over columns, and [`Batch`] a table of many blocks.
//! The scalar maths that several crates need is here too: [`Parabola`], [`quaternion`], [`teleports`], [`wgs84`]
//! and the range check, [`OutOfRange`]. So is [`csv_text`].
//!
//! ```
//! use drgym_kernels::{Column, Dense, WIDTH, tanh, vectorised};
//!
//! // One output, 2x − y + 0.5, for sixteen entities at once.
//! let layer = Dense::new(2, 1, |_output, input| [2.0, -1.0][input], |_output| 0.5);
//! let mut outputs = [Column::ZERO];
//! layer.forward(&[Column([1.0; WIDTH]), Column([2.0; WIDTH])], &mut outputs);
//! vectorised!(simd => outputs[0].store(tanh(outputs[0].load(simd))));
//! assert!((outputs[0].0[0] - 0.5_f32.tanh()).abs() < 1e-6);
//! ```
//!
//! This crate changes with the other drgym crates, which pin its exact version. Do the same if you
//! use it. [`Batch`] is stable, as `drgym_runtime::Batch`.

mod batch;
mod columns;
mod csv_text;
mod dense;
mod integer;
mod math;
mod parabola;
mod past;
pub mod quaternion;
mod range;
pub mod teleports;
pub mod wgs84;
mod wide;

use std::sync::atomic::{AtomicU8, Ordering};

pub use batch::Batch;
pub use columns::{apply_relu, apply_tanh, grid_cells, mix_spans};
pub use csv_text::csv_text;
pub use dense::{Dense, add_weight_gradient};
pub use fearless_simd::{self as backend, prelude::*};
pub use integer::{IntegerLayer, IntegerNet};
pub use math::{exp, ln, sin_cos_pi, tanh};
pub use parabola::{Estimate, Parabola, Parabolas, extrapolate};
pub use past::{MAX_LENGTH, Past, push_step};
pub use range::OutOfRange;
pub use wide::{Wide, exceeds, narrow, per_lane, scale_and_narrow};

/// Entities in a block.
pub const WIDTH: usize = 16;

/// One value for each entity of a block, in registers.
pub type Lanes<S> = fearless_simd::f32x16<S>;

/// One value for each entity of a block, in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Column(pub [f32; WIDTH]);

impl Column {
    /// All zeros.
    pub const ZERO: Self = Self([0.0; WIDTH]);

    /// Reads the column into registers.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S) -> Lanes<S> {
        Lanes::load_array_ref(simd, &self.0)
    }

    /// Overwrites the column.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, lanes: Lanes<S>) {
        lanes.store_array(&mut self.0);
    }

    /// Adds `scale × other + offset`.
    #[inline]
    pub fn add_scaled(&mut self, other: Self, scale: f32, offset: f32) {
        for (value, other) in self.0.iter_mut().zip(other.0) {
            *value += scale * other + offset;
        }
    }
}

/// `value` for every entity.
#[inline(always)]
pub fn splat<S: Simd>(simd: S, value: f32) -> Lanes<S> {
    Lanes::splat(simd, value)
}

/// Starts to bring `value` into the nearest cache, and does not wait for it.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(value: &T) {
    // SAFETY: every x86-64 processor has SSE, and a prefetch changes no memory.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(value).cast());
    }
}

/// Whole numbers from 0 to 255, as bytes.
#[inline(always)]
pub fn to_bytes<S: Simd>(lanes: Lanes<S>) -> [u8; WIDTH] {
    let whole = lanes.to_int::<fearless_simd::i32x16<S>>().to_array();
    let mut bytes = [0; WIDTH];
    for (byte, whole) in bytes.iter_mut().zip(whole) {
        *byte = whole as u8;
    }
    bytes
}

/// A displacement for each entity of a block. In 2-D the third axis is zero.
#[derive(Clone, Copy)]
pub struct Vector<S: Simd>(pub [Lanes<S>; 3]);

impl<S: Simd> Vector<S> {
    /// The zero vector.
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([splat(simd, 0.0); 3])
    }

    /// Reads two or three axes.
    #[inline(always)]
    pub fn load(simd: S, axes: &[Column]) -> Self {
        let z = match axes.get(2) {
            Some(z) => z.load(simd),
            None => splat(simd, 0.0),
        };
        Self([axes[0].load(simd), axes[1].load(simd), z])
    }

    /// Overwrites two or three axes.
    #[inline(always)]
    pub fn store(self, axes: &mut [Column]) {
        axes[0].store(self.0[0]);
        axes[1].store(self.0[1]);
        if let Some(z) = axes.get_mut(2) {
            z.store(self.0[2]);
        }
    }

    /// `self + other × factor`.
    #[inline(always)]
    pub fn plus(self, other: Self, factor: impl SimdInto<Lanes<S>, S>) -> Self {
        let factor = factor.simd_into(self.0[0].simd);
        let [x, y, z] = self.0;
        let [a, b, c] = other.0;
        Self([a.mul_add(factor, x), b.mul_add(factor, y), c.mul_add(factor, z)])
    }

    /// `self − other`.
    #[inline(always)]
    pub fn minus(self, other: Self) -> Self {
        let [x, y, z] = self.0;
        let [a, b, c] = other.0;
        Self([x - a, y - b, z - c])
    }

    /// `self × factor`.
    #[inline(always)]
    pub fn times(self, factor: impl SimdInto<Lanes<S>, S>) -> Self {
        let factor = factor.simd_into(self.0[0].simd);
        let [x, y, z] = self.0;
        Self([x * factor, y * factor, z * factor])
    }

    /// The dot product.
    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S> {
        let [x, y, z] = self.0;
        let [a, b, c] = other.0;
        z.mul_add(c, y.mul_add(b, x * a))
    }

    /// The squared length.
    #[inline(always)]
    pub fn squared(self) -> Lanes<S> {
        self.dot(self)
    }
}

/// The x86 instruction sets that have code of their own. Other processors have one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum InstructionSet {
    /// What every processor of the architecture has.
    Baseline,
    /// AVX2 with fused multiply-add.
    Avx2,
    /// AVX-512.
    Avx512,
}

static LIMIT: AtomicU8 = AtomicU8::new(InstructionSet::Avx512 as u8);

impl InstructionSet {
    /// Keeps the whole process at or below this set, so that tests can reach the narrower code.
    pub fn limit_process(self) {
        LIMIT.store(self as u8, Ordering::Relaxed);
    }

    /// Whether [`Self::limit_process`] allows this set.
    #[inline]
    pub fn allowed(self) -> bool {
        self as u8 <= LIMIT.load(Ordering::Relaxed)
    }
}

/// Runs `simd => expression` with the widest instructions that the processor has.
///
/// Whatever the expression calls with `simd` must be `#[inline(always)]`, closures too, or it is
/// compiled for the baseline and runs many times slower.
#[macro_export]
macro_rules! vectorised {
    ($simd:ident => $body:expr) => {{
        let level = $crate::backend::Level::new();
        // Not the library's `dispatch!`, whose fourth copy for SSE4.2 only costs build time.
        #[cfg(target_arch = "x86_64")]
        let result = {
            use $crate::{InstructionSet, Simd};
            if let Some($simd) = level.as_avx512().filter(|_| InstructionSet::Avx512.allowed()) {
                Simd::vectorize($simd, #[inline(always)] || $body)
            } else if let Some($simd) = level.as_avx2().filter(|_| InstructionSet::Avx2.allowed()) {
                Simd::vectorize($simd, #[inline(always)] || $body)
            } else {
                let $simd = level.as_sse2().expect("SSE2 is part of x86-64");
                Simd::vectorize($simd, #[inline(always)] || $body)
            }
        };
        #[cfg(not(target_arch = "x86_64"))]
        let result = $crate::backend::dispatch!(level, $simd => $body);
        result
    }};
}

/// The lanes whose bit is set, from the lowest.
#[inline(always)]
pub fn set_lanes(mut bits: u16) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lane)
    })
}
