//! The functional link: fixed functions of a track's past, which the nets read and weigh.
//!
//! Each net runs once for each axis. Lengths are in steps and times in stretches, and an axis is
//! mirrored so that it moves forwards, so one net serves any origin, axis and tick rate.

use super::correction::Correction;
use super::history::History;
use super::{STEP, Vector};

/// What the forecast net reads.
pub const PAST_INPUTS: usize = 32;
/// What the other two read: the same, and the correction so far.
pub const INPUTS: usize = PAST_INPUTS + 16;
/// The lengths that a net mixes into each shape.
pub const TERMS: usize = 8;

/// An input of 1.
const ONE: i16 = 1 << drgym_kernels::IntegerNet::INPUT_BITS;
/// The inputs that tell of the setting and not of the movement.
pub const SETTING_INPUTS: std::ops::Range<usize> = 0..6;

pub type Inputs = [i16; INPUTS];
pub type Terms = [i64; TERMS];

/// A quarter of log₂(1 + 16 × `length` in steps), straight between the powers of two, with its sign.
#[inline]
fn compress(length: i64) -> i16 {
    let knee = STEP as u64 / 16;
    let size = length.unsigned_abs() + knee;
    let exponent = size.ilog2();
    let fraction = (size << (63 - exponent)) >> 55 & 255;
    let compressed = ((exponent - knee.ilog2()) << 8) as i16 + fraction as i16;
    if length < 0 { -compressed } else { compressed }
}

/// The same of a count.
#[inline]
fn compress_count(count: usize) -> i16 {
    compress(count as i64 * (STEP / 16))
}

fn flag(set: bool) -> i16 {
    i16::from(set) * ONE
}

/// A track's past, as the nets see it before a stretch of a known length.
pub struct Features {
    pub dims: usize,
    /// For each axis, −1 if it is mirrored, and otherwise 1.
    pub signs: [i64; 3],
    /// For each axis, what the forecast net mixes.
    pub terms: [Terms; 3],
    inputs: [Inputs; 3],
    /// The velocity, scaled down so that its products stay in range.
    heading: Vector,
}

impl Features {
    /// `scale` tells a net that was fitted to one game how long a step is in that game.
    pub fn new(history: &History, ticks: usize, dims: usize, scale: i16) -> Self {
        let over_stretch = |velocity: i32| i64::from(velocity) * ticks as i64;
        let axes = &history.axes;
        let heading = axes.map(|axis| i64::from(axis.velocity) / 4);
        let speeding = axes.map(|axis| over_stretch(axis.velocity - axis.means[1]));
        let speeding = along(heading, speeding);
        let lengths: [Terms; 3] = std::array::from_fn(|index| {
            let axis = &axes[index];
            [
                over_stretch(axis.velocity),
                over_stretch(axis.velocity - axis.means[0]),
                over_stretch(axis.means[0] - axis.means[1]),
                over_stretch(axis.means[1] - axis.means[2]),
                axis.corrected[0].into(),
                axis.bent.into(),
                axis.corrected[1].into(),
                speeding[index],
            ]
        });
        let total = |term: usize| lengths.iter().map(|own| own[term].abs()).sum::<i64>();
        let totals = [0, 1, 2, 4, 5, 6].map(|term| (term, total(term)));
        let activity: i64 = axes.iter().map(|axis| i64::from(axis.activity)).sum();
        let speed_squared: i64 = lengths.iter().map(|own| own[0] * own[0] / STEP).sum();

        let signs = lengths.map(|own| if own[0] < 0 { -1 } else { 1 });
        let mut inputs = [[0; INPUTS]; 3];
        for index in 0..dims {
            let (own, axis, sign) = (&lengths[index], &axes[index], signs[index]);
            let inputs = &mut inputs[index];
            inputs[SETTING_INPUTS].copy_from_slice(&[
                compress_count(ticks),
                compress_count(history.ticks.into()),
                scale,
                flag(index == 1),
                flag(index == 2),
                flag(dims == 2),
            ]);
            for (input, length) in inputs[6..14].iter_mut().zip(own) {
                *input = compress(length * sign);
            }
            for (input, (term, total)) in inputs[14..20].iter_mut().zip(totals) {
                *input = compress(total - own[term].abs());
            }
            inputs[20..PAST_INPUTS].copy_from_slice(&[
                compress(own[1].abs()),
                compress(own[2].abs()),
                compress(own[4].abs()),
                compress(own[6].abs()),
                compress(axis.activity.into()) * 2,
                compress(activity - i64::from(axis.activity)) * 2,
                compress(speed_squared) / 2,
                compress(i64::from(axis.travelled) * sign),
                compress((i64::from(axis.travelled) + own[0]) * sign),
                flag(sign < 0),
                i16::from(history.age) * (ONE / 2),
                compress_count(history.quiet.into()),
            ]);
        }
        // Velocities are long beside the rest, and would need gains finer than a net can give.
        let terms = lengths
            .map(|[velocity, a, b, slow, c, d, e, f]| [velocity / 8, a, b, slow / 2, c, d, e, f]);
        Self { dims, signs, terms, inputs, heading }
    }

    /// What the forecast net reads.
    pub fn past(&self, axis: usize) -> &[i16] {
        &self.inputs[axis][..PAST_INPUTS]
    }

    /// What the code net reads before one count of `correction`. It looks at no later count.
    pub fn before_count(&self, correction: &Correction, shape: usize, axis: usize) -> Inputs {
        let sign = self.signs[axis];
        let earlier =
            |back: usize| shape.checked_sub(back).map_or([0; 3], |at| correction.amount(at));
        let (last, before_last, first) = (earlier(1), earlier(2), earlier(shape.max(1)));
        let mut beside = correction.amount(shape);
        beside[axis..].fill(0);
        let mut heading = self.heading;
        heading[axis..].fill(0);

        let mut inputs = self.inputs[axis];
        inputs[PAST_INPUTS..].copy_from_slice(&[
            flag(shape == 0),
            flag(shape == 1),
            flag(shape == 2),
            flag(shape % 2 == 1),
            compress_count(shape),
            compress(first[axis] * sign),
            compress(last[axis] * sign),
            compress(before_last[axis] * sign),
            compress(first[axis].abs()),
            compress(last[axis].abs()),
            compress(others(first, axis)),
            compress(others(last, axis)),
            compress(others(beside, axis)),
            compress(((multiple(heading, beside) * self.heading[axis]) >> MULTIPLE_BITS) * sign),
            compress(
                ((multiple_elsewhere(first, beside, axis) * first[axis]) >> MULTIPLE_BITS) * sign,
            ),
            compress(correction.step() - STEP),
        ]);
        inputs
    }

    /// What the curve net reads of a whole correction, and what it mixes.
    pub fn after(&self, correction: &Correction, axis: usize) -> (Inputs, Terms) {
        let sign = self.signs[axis];
        let [first, second, third, fourth] = [0, 1, 2, 3].map(|shape| correction.amount(shape));
        let ahead = along(self.heading, first)[axis];
        let past = &self.terms[axis];
        let mut inputs = self.inputs[axis];
        inputs[PAST_INPUTS..].copy_from_slice(&[
            flag(correction.shapes > 1),
            flag(correction.shapes > 2),
            flag(correction.shapes > 3),
            compress(first[axis] * sign),
            compress(second[axis] * sign),
            compress(third[axis] * sign),
            compress(fourth[axis] * sign),
            compress(first[axis].abs()),
            compress(second[axis].abs()),
            compress(third[axis].abs()),
            compress(others(first, axis)),
            compress(others(second, axis)),
            compress(ahead * sign),
            compress((first[axis] * 2 + past[0] * 8) * sign),
            i16::from(correction.history()) * (ONE / 2),
            compress(correction.step() - STEP),
        ]);
        let terms =
            [first[axis], second[axis], third[axis], ahead, past[0] * 4, past[1], past[2], past[4]];
        // What is left after a correction is under a step, however long the correction was.
        (inputs, terms.map(|term| term.clamp(-3 * STEP, 3 * STEP)))
    }
}

fn others(vector: Vector, axis: usize) -> i64 {
    vector.iter().map(|part| part.abs()).sum::<i64>() - vector[axis].abs()
}

const MULTIPLE_BITS: u32 = 10;

/// How many times `direction` is nearest to `vector`.
fn multiple(direction: Vector, vector: Vector) -> i64 {
    let [direction, vector] =
        [direction, vector].map(|own| own.map(|part| part.clamp(-1 << 24, 1 << 24)));
    let dot = |other: Vector| (0..3).map(|axis| direction[axis] * other[axis]).sum::<i64>();
    match dot(vector) {
        0 => 0,
        overlap => ((overlap << MULTIPLE_BITS) / (dot(direction) + 64)).clamp(-1 << 20, 1 << 20),
    }
}

/// The same over the axes before `axis`.
fn multiple_elsewhere(mut direction: Vector, vector: Vector, axis: usize) -> i64 {
    direction[axis..].fill(0);
    multiple(direction, vector)
}

/// The part of `vector` that lies along `direction`.
fn along(direction: Vector, vector: Vector) -> Vector {
    let multiple = multiple(direction, vector);
    direction.map(|part| (part * multiple) >> MULTIPLE_BITS)
}
