//! The logarithm of an update's cost for each tick that it lasts.
//!
//! An update lasts until its error reaches the tolerance, or until that error costs more a tick
//! than the update has on average, when another would pay. That end is softened to a chance of
//! survival, so that the loss has a gradient. What happens after it counts for nothing, which
//! makes the loss robust to sudden turns that no predictor could have seen.

use drgym_runtime::simd::*;
use drgym_runtime::{Estimate, vectorised};

/// The ages at which the error is measured. Each stands for the ticks up to the next.
pub const HORIZONS: [usize; 20] =
    [0, 1, 2, 3, 4, 5, 7, 9, 12, 15, 19, 24, 31, 40, 52, 68, 90, 120, 160, 220];
const COUNT: usize = HORIZONS.len();
const LONGEST: usize = 300;
/// How steeply survival falls as the strain passes 1.
const SHARPNESS: f32 = 3.0;
/// Past this strain survival is 0 outright. A tiny chance of a huge error is all rounding.
const HOPELESS: f32 = 30.0;

/// What followed a block of updates.
#[derive(Clone, Default)]
pub struct Future {
    /// The displacement at each horizon, in tolerances.
    pub moved: [[Column; 3]; COUNT],
    /// How many ticks of it are known. It is 0 for a row that holds no sample.
    pub ticks: Column,
}

/// What things cost.
#[derive(Clone, Copy)]
pub struct Stakes {
    pub update: f32,
    pub error_weight: f32,
    /// The ticks before a follower has the update. Horizons count from then.
    pub delay: usize,
}

/// Returns the summed loss, and replaces `estimate` by the loss's derivative by it.
pub fn differentiate(estimate: &mut Estimate, future: &Future, stakes: Stakes) -> f32 {
    vectorised!(simd => differentiate_with(simd, estimate, future, stakes))
}

/// What the backward pass needs of one horizon.
#[derive(Clone, Copy)]
struct Moment<S: Simd> {
    miss: Vector<S>,
    /// The ticks that it stands for.
    ticks: Lanes<S>,
    /// Those ticks, or none if the miss is past the end.
    ticks_within: Lanes<S>,
    /// The squared miss, up to that at which the update ends.
    charged: Lanes<S>,
    survival: Lanes<S>,
    /// The greatest strain so far: the squared miss, over that at which the update ends.
    peak: Lanes<S>,
    /// The derivative of `peak` by the squared miss.
    raises: Lanes<S>,
}

#[inline(always)]
fn differentiate_with<S: Simd>(
    simd: S,
    estimate: &mut Estimate,
    future: &Future,
    stakes: Stakes,
) -> f32 {
    let (zero, known) = (splat(simd, 0.0), future.ticks.load(simd));
    let (lead, velocity, acceleration) = (
        Vector::load(simd, &estimate[0]),
        Vector::load(simd, &estimate[1]),
        Vector::load(simd, &estimate[2]),
    );
    // The tolerance bounds the error that the sender sees, which is less than a late follower's.
    let least_strain = (1.0 + stakes.delay as f32).powi(-2);

    let mut moments = [Moment {
        miss: Vector::zero(simd),
        ticks: zero,
        ticks_within: zero,
        charged: zero,
        survival: zero,
        peak: zero,
        raises: zero,
    }; COUNT];
    let (mut peak, mut life) = (splat(simd, 1e-3), splat(simd, 1e-6));
    let mut cost = splat(simd, stakes.update);
    let mut cost_if_kept = cost;
    for (index, moment) in moments.iter_mut().enumerate() {
        let (start, end) = (HORIZONS[index], HORIZONS.get(index + 1).map_or(LONGEST, |&end| end));
        let age = (start + stakes.delay) as f32;
        let shown = lead.plus(velocity, age).plus(acceleration, 0.5 * age * age);
        let miss = shown.minus(Vector::load(simd, &future.moved[index]));
        let (squared, ticks) = (miss.squared(), (known.min(end as f32) - start as f32).max(0.0));

        let strictness =
            (splat(simd, stakes.error_weight * start as f32) / cost_if_kept).max(least_strain);
        let strictness = if index == 0 { zero } else { strictness };
        let raises = (squared * strictness).simd_gt(peak).select(strictness, zero);
        peak = peak.max(squared * strictness);
        let survival = splat(simd, 1.0) / (exp(ln(peak) * SHARPNESS) + 1.0);
        let survival = peak.simd_lt(HOPELESS).select(survival, zero);

        // Past the end the error is never shown. Charging for it would reward hurrying there.
        let within = (squared * strictness).simd_lt(1.0);
        let charged = within.select(squared, splat(simd, 1.0) / strictness);
        let spent = ticks * charged * stakes.error_weight;
        (life, cost, cost_if_kept) =
            (ticks.mul_add(survival, life), spent.mul_add(survival, cost), cost_if_kept + spent);
        *moment = Moment {
            miss,
            ticks,
            charged,
            ticks_within: within.select(ticks, zero),
            survival,
            peak,
            raises,
        };
    }

    let present = known.min(1.0);
    let (by_error, by_life) = (present * stakes.error_weight / cost, -present / life);
    let (mut slopes, mut by_peak) = ([Vector::zero(simd); 3], zero);
    for (index, &Moment { miss, ticks, ticks_within, charged, survival, peak, raises }) in
        moments.iter().enumerate().rev()
    {
        let by_survival = ticks * charged.mul_add(by_error, by_life).min(0.0);
        by_peak += by_survival * survival * (survival - 1.0) * SHARPNESS / peak;
        let by_squared = by_peak.mul_add(raises, ticks_within * survival * by_error);
        by_peak = raises.simd_gt(0.0).select(zero, by_peak);

        let age = (HORIZONS[index] + stakes.delay) as f32;
        for (slope, factor) in slopes.iter_mut().zip([2.0, 2.0 * age, age * age]) {
            *slope = slope.plus(miss, by_squared * factor);
        }
    }
    for (slope, out) in slopes.into_iter().zip(estimate) {
        slope.store(out);
    }
    (ln(cost / life) * present).reduce_sum()
}
