//! The logarithm of an update's cost for each tick that it lasts.
//!
//! An update lasts until its error reaches the tolerance, or until that error costs more a tick
//! than the update has on average, when another would pay. That end is softened to a chance of
//! survival, so that the loss has a gradient. What happens after it counts for nothing, which
//! makes the loss robust to sudden turns that no predictor could have seen.

use drgym_kernels::*;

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
    /// The same at twice each horizon.
    pub moved_later: [[Column; 3]; COUNT],
    /// How many ticks of it are known. It is 0 for a row that holds no sample.
    pub ticks: Column,
}

/// What an update and its error cost.
#[derive(Clone, Copy)]
pub struct Costs {
    /// The cost of the bytes of one update.
    pub update: f32,
    pub error_weight: f32,
    /// The ticks before a follower has the update. Horizons count from then.
    pub delay: usize,
    /// The weight of the error at twice the age. If the next update is lost with chance p, this one
    /// is shown for as long again, and the error summed over both lives works out to a weight of 2p.
    pub overtime: f32,
}

/// Returns the summed loss, and replaces `estimate` by the loss's derivative by it.
pub fn differentiate(estimate: &mut Estimate, future: &Future, costs: Costs) -> f32 {
    vectorised!(simd => differentiate_with(simd, estimate, future, costs))
}

/// How far updates are off at an age, by which the entities had `moved` so far.
#[inline(always)]
fn miss_at<S: Simd>(simd: S, updates: Parabolas<S>, age: usize, moved: &[Column; 3]) -> Vector<S> {
    updates.at(age as f32).minus(Vector::load(simd, moved))
}

/// Adds the derivative of `weight` times the squared miss at an age.
#[inline(always)]
fn add_gradient<S: Simd>(sum: &mut Parabolas<S>, age: usize, miss: Vector<S>, weight: Lanes<S>) {
    let age = age as f32;
    sum.position = sum.position.plus(miss, weight * 2.0);
    sum.velocity = sum.velocity.plus(miss, weight * (2.0 * age));
    sum.acceleration = sum.acceleration.plus(miss, weight * (age * age));
}

/// What the backward pass needs of one horizon.
#[derive(Clone, Copy)]
struct Horizon<S: Simd> {
    miss: Vector<S>,
    later_miss: Vector<S>,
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
    costs: Costs,
) -> f32 {
    let zero = splat(simd, 0.0);
    let known = future.ticks.load(simd);
    let updates = Parabolas::load(simd, estimate);
    // The tolerance bounds the error that the sender sees, which is less than a late follower's.
    let least_strain = (1.0 + costs.delay as f32).powi(-2);

    let mut horizons = [Horizon {
        miss: Vector::zero(simd),
        later_miss: Vector::zero(simd),
        ticks: zero,
        ticks_within: zero,
        charged: zero,
        survival: zero,
        peak: zero,
        raises: zero,
    }; COUNT];
    let mut peak = splat(simd, 1e-3);
    let mut life = splat(simd, 1e-6);
    let mut cost = splat(simd, costs.update);
    let mut cost_if_kept = cost;
    for (index, horizon) in horizons.iter_mut().enumerate() {
        let start = HORIZONS[index];
        let end = HORIZONS.get(index + 1).map_or(LONGEST, |&end| end);
        let miss = miss_at(simd, updates, start + costs.delay, &future.moved[index]);
        let mut squared = miss.squared();
        let mut later_miss = Vector::zero(simd);
        if costs.overtime > 0.0 {
            later_miss =
                miss_at(simd, updates, 2 * start + costs.delay, &future.moved_later[index]);
            squared = (later_miss.squared() - squared).mul_add(costs.overtime, squared);
        }
        let ticks = (known.min(end as f32) - start as f32).max(0.0);

        let strictness =
            (splat(simd, costs.error_weight * start as f32) / cost_if_kept).max(least_strain);
        let strictness = if index == 0 { zero } else { strictness };
        let raises = (squared * strictness).simd_gt(peak).select(strictness, zero);
        peak = peak.max(squared * strictness);
        let survival = splat(simd, 1.0) / (exp(ln(peak) * SHARPNESS) + 1.0);
        let survival = peak.simd_lt(HOPELESS).select(survival, zero);

        // Past the end the error is never shown. Charging for it would reward an early end.
        let within = (squared * strictness).simd_lt(1.0);
        let charged = within.select(squared, splat(simd, 1.0) / strictness);
        let spent = ticks * charged * costs.error_weight;
        life = ticks.mul_add(survival, life);
        cost = spent.mul_add(survival, cost);
        cost_if_kept += spent;
        *horizon = Horizon {
            miss,
            later_miss,
            ticks,
            charged,
            ticks_within: within.select(ticks, zero),
            survival,
            peak,
            raises,
        };
    }

    let present = known.min(1.0);
    let by_error = present * costs.error_weight / cost;
    let by_life = -present / life;
    let mut gradient = Parabolas::zero(simd);
    let mut by_peak = zero;
    for (index, horizon) in horizons.iter().enumerate().rev() {
        let Horizon { miss, later_miss, ticks, ticks_within, charged, survival, peak, raises } =
            *horizon;
        let by_survival = ticks * charged.mul_add(by_error, by_life).min(0.0);
        by_peak += by_survival * survival * (survival - 1.0) * SHARPNESS / peak;
        let by_squared = by_peak.mul_add(raises, ticks_within * survival * by_error);
        by_peak = raises.simd_gt(0.0).select(zero, by_peak);

        let start = HORIZONS[index];
        add_gradient(&mut gradient, start + costs.delay, miss, by_squared * (1.0 - costs.overtime));
        if costs.overtime > 0.0 {
            add_gradient(
                &mut gradient,
                2 * start + costs.delay,
                later_miss,
                by_squared * costs.overtime,
            );
        }
    }
    gradient.store(estimate);
    (ln(cost / life) * present).reduce_sum()
}
