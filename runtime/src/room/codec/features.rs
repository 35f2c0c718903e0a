//! The functional link: fixed functions of a track's past, which the nets read and weigh.
//!
//! Each net runs once for each axis. Lengths are in steps and times in stretches, and an axis is
//! mirrored so that it moves forwards, so one net serves any origin, axis and tick rate.

use drgym_kernels::vectorised;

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
#[inline(always)]
fn compress(length: i64) -> i16 {
    const KNEE: f64 = (STEP / 16) as f64;
    // A float's exponent and the top of its mantissa are just that. Lengths are far below 2⁵³, so
    // nothing is rounded, and unlike a count of leading zeros this makes vector code.
    let top = |size: f64| (size.to_bits() >> 44) as i64;
    let compressed = top(length.abs() as f64 + KNEE) - top(KNEE);
    (if length < 0 { -compressed } else { compressed }) as i16
}

#[inline(always)]
fn compress_all<const N: usize>(lengths: [i64; N]) -> [i16; N] {
    let mut compressed = [0; N];
    for (compressed, length) in compressed.iter_mut().zip(lengths) {
        *compressed = compress(length);
    }
    compressed
}

/// The length that stands for a count.
#[inline(always)]
fn of_count(count: usize) -> i64 {
    count as i64 * (STEP / 16)
}

/// The length that is compressed to 1 if `set`, and otherwise to 0.
#[inline(always)]
fn of_flag(set: bool) -> i64 {
    of_count(15 * usize::from(set))
}

/// A track's past, as the nets see it before a stretch of a known length.
pub struct Features {
    pub dims: usize,
    /// For each axis, −1 if it is mirrored, and otherwise 1.
    pub signs: [i64; 3],
    /// For each axis, what the forecast net mixes.
    pub terms: [Terms; 3],
    inputs: [[i16; PAST_INPUTS]; 3],
    /// The velocity, scaled down so that its products stay in range.
    heading: Vector,
}

impl Features {
    /// `scale` tells a net that was fitted to one game how long a step is in that game.
    pub fn new(history: &History, ticks: usize, dims: usize, scale: i16) -> Self {
        vectorised!(_simd => Self::compute(history, ticks, dims, scale))
    }

    #[inline(always)]
    fn compute(history: &History, ticks: usize, dims: usize, scale: i16) -> Self {
        let over_stretch = |velocity: i32| i64::from(velocity) * ticks as i64;
        let axes = &history.axes;
        let heading = each_axis(|axis| i64::from(axes[axis].velocity) / 4);
        let speeding = each_axis(|axis| over_stretch(axes[axis].velocity - axes[axis].means[1]));
        let speeding = along(heading, speeding);
        let lengths: [Terms; 3] = each_axis(
            #[inline(always)]
            |index| {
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
            },
        );
        let total = |term: usize| (0..3).map(|axis| lengths[axis][term].abs()).sum::<i64>();
        let totals = [total(0), total(1), total(2), total(4), total(5), total(6)];
        let activity: i64 = axes.iter().map(|axis| i64::from(axis.activity)).sum();
        let speed_squared: i64 = lengths.iter().map(|own| own[0] * own[0] / STEP).sum();

        let signs = each_axis(|axis| if lengths[axis][0] < 0 { -1 } else { 1 });
        let mut inputs = [[0; PAST_INPUTS]; 3];
        for index in 0..dims {
            let own = &lengths[index];
            let axis = &axes[index];
            let sign = signs[index];
            let inputs = &mut inputs[index];
            *inputs = compress_all([
                of_count(ticks),
                of_count(history.ticks.into()),
                0,
                of_flag(index == 1),
                of_flag(index == 2),
                of_flag(dims == 2),
                own[0] * sign,
                own[1] * sign,
                own[2] * sign,
                own[3] * sign,
                own[4] * sign,
                own[5] * sign,
                own[6] * sign,
                own[7] * sign,
                totals[0] - own[0].abs(),
                totals[1] - own[1].abs(),
                totals[2] - own[2].abs(),
                totals[3] - own[4].abs(),
                totals[4] - own[5].abs(),
                totals[5] - own[6].abs(),
                own[1].abs(),
                own[2].abs(),
                own[4].abs(),
                own[6].abs(),
                axis.activity.into(),
                activity - i64::from(axis.activity),
                speed_squared,
                i64::from(axis.travelled) * sign,
                (i64::from(axis.travelled) + own[0]) * sign,
                of_flag(sign < 0),
                0,
                of_count(history.quiet.into()),
            ]);
            inputs[2] = scale;
            // Activities are small, and a squared speed is large.
            inputs[24] *= 2;
            inputs[25] *= 2;
            inputs[26] /= 2;
            inputs[30] = i16::from(history.age) * (ONE / 2);
        }
        // Velocities are long beside the rest, and would need gains finer than a net can give.
        let terms = each_axis(|axis| {
            let [velocity, a, b, slow, c, d, e, f] = lengths[axis];
            [velocity / 8, a, b, slow / 2, c, d, e, f]
        });
        Self { dims, signs, terms, inputs, heading }
    }

    /// What the forecast net reads.
    pub fn past(&self, axis: usize) -> &[i16] {
        &self.inputs[axis]
    }

    /// The past of `axis`, and then `lengths`.
    #[inline(always)]
    fn followed_by(&self, axis: usize, lengths: [i64; INPUTS - PAST_INPUTS]) -> Inputs {
        let mut inputs = [0; INPUTS];
        inputs[..PAST_INPUTS].copy_from_slice(&self.inputs[axis]);
        inputs[PAST_INPUTS..].copy_from_slice(&compress_all(lengths));
        inputs
    }

    /// What the code net reads before one count of `correction`. It looks at no later count.
    #[inline(always)]
    pub fn before_count(&self, correction: &Correction, shape: usize, axis: usize) -> Inputs {
        let sign = self.signs[axis];
        let last = if shape > 0 { correction.amount(shape - 1) } else { [0; 3] };
        let before_last = if shape > 1 { correction.amount(shape - 2) } else { [0; 3] };
        let first = if shape > 0 { correction.amount(0) } else { [0; 3] };
        let beside = before(correction.amount(shape), axis);
        // What the axes before this one suggest, if the correction lies along `direction`.
        let implied = |direction: Vector| {
            if axis == 0 {
                return 0;
            }
            (multiple(before(direction, axis), beside) * direction[axis]) >> MULTIPLE_BITS
        };
        self.followed_by(
            axis,
            [
                of_flag(shape == 0),
                of_flag(shape == 1),
                of_flag(shape == 2),
                of_flag(shape % 2 == 1),
                of_count(shape),
                first[axis] * sign,
                last[axis] * sign,
                before_last[axis] * sign,
                first[axis].abs(),
                last[axis].abs(),
                others(first, axis),
                others(last, axis),
                others(beside, axis),
                implied(self.heading) * sign,
                implied(first) * sign,
                correction.step() - STEP,
            ],
        )
    }

    /// What the curve net reads of a whole correction, and what it mixes.
    #[inline(always)]
    pub fn after(&self, correction: &Correction, axis: usize) -> (Inputs, Terms) {
        let sign = self.signs[axis];
        let [first, second, third, fourth] = [
            correction.amount(0),
            correction.amount(1),
            correction.amount(2),
            correction.amount(3),
        ];
        let ahead = along(self.heading, first)[axis];
        let past = &self.terms[axis];
        let mut inputs = self.followed_by(
            axis,
            [
                of_flag(correction.shapes > 1),
                of_flag(correction.shapes > 2),
                of_flag(correction.shapes > 3),
                first[axis] * sign,
                second[axis] * sign,
                third[axis] * sign,
                fourth[axis] * sign,
                first[axis].abs(),
                second[axis].abs(),
                third[axis].abs(),
                others(first, axis),
                others(second, axis),
                ahead * sign,
                (first[axis] * 2 + past[0] * 8) * sign,
                0,
                correction.step() - STEP,
            ],
        );
        inputs[PAST_INPUTS + 14] = i16::from(correction.history()) * (ONE / 2);
        let mut terms =
            [first[axis], second[axis], third[axis], ahead, past[0] * 4, past[1], past[2], past[4]];
        // What is left after a correction is under a step, however long the correction was.
        for term in &mut terms {
            *term = (*term).clamp(-3 * STEP, 3 * STEP);
        }
        (inputs, terms)
    }
}

/// Whether there is anything to mix. Comparing with zeros would call `memcmp`.
#[inline]
pub fn has_any(terms: &Terms) -> bool {
    terms.iter().fold(0, |any, term| any | term) != 0
}

/// Unlike `array::map`, this is always inlined, and so keeps to the caller's instruction set.
#[inline(always)]
fn each_axis<T>(value: impl Fn(usize) -> T) -> [T; 3] {
    [value(0), value(1), value(2)]
}

#[inline(always)]
fn others(vector: Vector, axis: usize) -> i64 {
    vector[0].abs() + vector[1].abs() + vector[2].abs() - vector[axis].abs()
}

const MULTIPLE_BITS: u32 = 10;

/// How many times `direction` is nearest to `vector`.
#[inline(always)]
fn multiple(direction: Vector, vector: Vector) -> i64 {
    let limited = |own: Vector| each_axis(|axis| own[axis].clamp(-1 << 24, 1 << 24));
    let direction = limited(direction);
    let vector = limited(vector);
    let dot = |other: Vector| (0..3).map(|axis| direction[axis] * other[axis]).sum::<i64>();
    match dot(vector) {
        0 => 0,
        overlap => ((overlap << MULTIPLE_BITS) / (dot(direction) + 64)).clamp(-1 << 20, 1 << 20),
    }
}

/// `vector`, with only the axes before `axis`.
#[inline(always)]
fn before(vector: Vector, axis: usize) -> Vector {
    each_axis(|own| if own < axis { vector[own] } else { 0 })
}

/// The part of `vector` that lies along `direction`.
#[inline(always)]
fn along(direction: Vector, vector: Vector) -> Vector {
    let multiple = multiple(direction, vector);
    each_axis(|axis| (direction[axis] * multiple) >> MULTIPLE_BITS)
}
