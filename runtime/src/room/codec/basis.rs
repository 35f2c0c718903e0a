//! The shapes that a stretch of movement is a sum of.
//!
//! They are polynomials, in the order in which a forecast tends to miss by them. The first bends
//! away from the start, as a change of course does, so most corrections need no other.

use std::sync::LazyLock;

use super::{MAX_TICKS, Vector};

/// The most shapes that a correction has.
pub const MAX_SHAPES: usize = 8;
const FRACTION_BITS: u32 = 14;
/// How much of a miss's weight lies on where the stretch is heading.
const END_SHARE: f64 = 0.25;
/// How far past its end that is judged, in stretches.
const LEAD: f64 = 0.25;

/// The shapes for one number of ticks. Each has an RMS of 1, and they are orthogonal.
pub struct Basis {
    pub ticks: usize,
    pub shapes: usize,
    /// For each tick, the height of each shape.
    heights: [[i32; MAX_SHAPES]; MAX_TICKS],
    /// For each shape, how much each tick's miss counts towards it.
    weights: [[i32; MAX_TICKS]; MAX_SHAPES],
}

static BASES: LazyLock<Vec<Basis>> = LazyLock::new(|| (1..=MAX_TICKS).map(Basis::new).collect());

impl Basis {
    pub fn of(ticks: usize) -> &'static Self {
        &BASES[ticks - 1]
    }

    /// Only the four operations and the square root are used, which IEEE 754 fixes to the last bit.
    fn new(ticks: usize) -> Self {
        let shapes = ticks.min(MAX_SHAPES);
        let mut heights = [[0; MAX_SHAPES]; MAX_TICKS];
        let mut weights = [[0; MAX_TICKS]; MAX_SHAPES];
        let mut earlier: Vec<Vec<f64>> = Vec::new();
        for shape in 0..shapes {
            let times = (1..=ticks).map(|tick| tick as f64 / ticks as f64);
            let mut curve: Vec<f64> = times.map(|time| polynomial(shape, time)).collect();
            for other in &earlier {
                let overlap = dot(&weigh(other), &curve);
                curve.iter_mut().zip(other).for_each(|(own, other)| *own -= overlap * other);
            }
            let size = dot(&weigh(&curve), &curve).sqrt();
            curve.iter_mut().for_each(|height| *height /= size);

            let whole = |value: f64| (value * f64::from(1 << FRACTION_BITS)).round() as i32;
            for (tick, weight) in weigh(&curve).into_iter().enumerate() {
                heights[tick][shape] = whole(curve[tick]);
                weights[shape][tick] = whole(weight);
            }
            earlier.push(curve);
        }
        Self { ticks, shapes, heights, weights }
    }

    /// How much of each shape `curve` has.
    pub fn analyse(&self, curve: &[Vector]) -> [Vector; MAX_SHAPES] {
        let mut amounts = [[0; 3]; MAX_SHAPES];
        for (amount, weights) in amounts.iter_mut().zip(&self.weights[..self.shapes]) {
            *amount = weighted_sum(weights, curve);
        }
        amounts
    }

    /// The sum of these amounts of the first shapes, on one tick.
    #[inline]
    pub fn height(&self, amounts: &[Vector], tick: usize) -> Vector {
        weighted_sum(&self.heights[tick], amounts)
    }
}

#[inline]
fn weighted_sum(weights: &[i32], vectors: &[Vector]) -> Vector {
    let mut sum = [1 << (FRACTION_BITS - 1); 3];
    for (&weight, vector) in weights.iter().zip(vectors) {
        for axis in 0..3 {
            sum[axis] += i64::from(weight) * vector[axis];
        }
    }
    sum.map(|sum| sum >> FRACTION_BITS)
}

/// What a shape starts from, before the earlier ones are taken out of it.
fn polynomial(shape: usize, time: f64) -> f64 {
    match shape {
        0 => 0.15 + 0.6 * time + 0.4 * time * time,
        1 => 0.5 + time - time * time,
        2 => 1.0,
        _ => (0..shape).fold(1.0, |power, _| power * (2.0 * time - 1.0)),
    }
}

/// The weights of the inner product with `curve`: its mean, and where it is heading at its end.
///
/// A miss at the end counts for more, since the next forecast starts there.
fn weigh(curve: &[f64]) -> Vec<f64> {
    let ticks = curve.len();
    if ticks == 1 {
        return curve.to_vec();
    }
    let lead = LEAD * ticks as f64;
    let mut weights: Vec<f64> =
        curve.iter().map(|height| height * (1.0 - END_SHARE) / ticks as f64).collect();
    let ahead = END_SHARE * ((1.0 + lead) * curve[ticks - 1] - lead * curve[ticks - 2]);
    weights[ticks - 1] += (1.0 + lead) * ahead;
    weights[ticks - 2] -= lead * ahead;
    weights
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(first, second)| first * second).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_shapes_rebuild_a_parabola_of_any_length() {
        for ticks in 1..=MAX_TICKS {
            let parabola = |tick: i64| [700 - 300 * tick, 9 * tick * tick, 0];
            let curve: Vec<Vector> = (0..ticks as i64).map(parabola).collect();
            let basis = Basis::of(ticks);
            let amounts = basis.analyse(&curve);
            for (tick, point) in curve.iter().enumerate() {
                let rebuilt = basis.height(&amounts[..3], tick);
                assert!((0..3).all(|axis| (rebuilt[axis] - point[axis]).abs() <= 12), "{ticks}");
            }
        }
    }
}
