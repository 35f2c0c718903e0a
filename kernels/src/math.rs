//! Elementary functions from plain arithmetic, so that every machine with FMA agrees bit for bit.

use std::f32::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E, PI};

use fearless_simd::i32x16;

use crate::*;

const MANTISSA_BITS: u32 = 23;

/// Horner's rule, highest power first.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: Lanes<S>, coefficients: [f32; N]) -> Lanes<S> {
    let mut sum = splat(x.simd, coefficients[0]);
    for &coefficient in &coefficients[1..] {
        sum = sum.mul_add(x, coefficient);
    }
    sum
}

/// The natural logarithm of a positive, normal number.
#[inline(always)]
pub fn ln<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let bits: i32x16<S> = x.bitcast();
    // Centring the mantissa on 1 lets three terms of the series for atanh suffice.
    let exponent = (bits - FRAC_1_SQRT_2.to_bits() as i32) >> MANTISSA_BITS;
    let mantissa: Lanes<S> = (bits - (exponent << MANTISSA_BITS)).bitcast();
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let series = polynomial(s * s, [0.412, 0.666_56, 2.0]);
    exponent.to_float::<Lanes<S>>().mul_add(LN_2, s * series)
}

/// 2 to the power `x`, for `x` within ±125.
#[inline(always)]
fn exp2<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    // Adding 1.5 × 2²³ rounds, and leaves the whole part in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let shifted = x + ROUNDER;
    let fraction = x - (shifted - ROUNDER);
    let power =
        polynomial(fraction, [0.001_339_086, 0.009_676_032, 0.055_503_57, 0.240_221_07, LN_2, 1.0]);
    (power.bitcast::<i32x16<S>>() + (shifted.bitcast::<i32x16<S>>() << MANTISSA_BITS)).bitcast()
}

/// e to the power `x`, which is held within ±80.
#[inline(always)]
pub fn exp<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    exp2(x.max(-80.0).min(80.0) * LOG2_E)
}

/// The hyperbolic tangent.
#[inline(always)]
pub fn tanh<S: Simd>(x: Lanes<S>) -> Lanes<S> {
    let power = exp2((x * (2.0 * LOG2_E)).max(-40.0).min(40.0));
    (power - 1.0) / (power + 1.0)
}

/// sin πx and cos πx, for `x` within ±1.
#[inline(always)]
pub fn sin_cos_pi<S: Simd>(x: Lanes<S>) -> (Lanes<S>, Lanes<S>) {
    // Taylor's series on the half angle, where they converge fast, and then doubled.
    let half = x * (PI / 2.0);
    let square = half * half;
    let sin =
        half * polynomial(square, [1.0 / 362_880.0, -1.0 / 5040.0, 1.0 / 120.0, -1.0 / 6.0, 1.0]);
    let cos = polynomial(
        square,
        [-1.0 / 3_628_800.0, 1.0 / 40_320.0, -1.0 / 720.0, 1.0 / 24.0, -0.5, 1.0],
    );
    ((sin + sin) * cos, (cos + cos).mul_add(cos, -1.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn functions_agree_with_the_scalar_library() {
        for step in -1000..=1000 {
            let unit = step as f32 / 1000.0;
            let wide = unit * 12.0;
            let positive = (unit * 30.0).exp();
            let got = vectorised!(simd => {
                let (sin, cos) = sin_cos_pi(splat(simd, unit));
                let wide = splat(simd, wide);
                [ln(splat(simd, positive))[0], exp(wide)[0], tanh(wide)[0], sin[0], cos[0]]
            });
            assert!((got[0] - positive.ln()).abs() < 5e-6, "ln {positive}");
            assert!((got[1] / wide.exp() - 1.0).abs() < 2e-6, "exp {wide}");
            assert!((got[2] - wide.tanh()).abs() < 5e-7, "tanh {wide}");
            assert!((got[3] - (PI * unit).sin()).abs() < 1e-5, "sin {unit}");
            assert!((got[4] - (PI * unit).cos()).abs() < 1e-5, "cos {unit}");
        }
    }
}
