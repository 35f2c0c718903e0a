//! The three nets that both ends run on a track.

use drgym_kernels::{IntegerLayer, IntegerNet, vectorised};
use serde::{Deserialize, Serialize};

use super::Vector;
use super::correction::{Correction, Question};
use super::features::{Features, INPUTS, PAST_INPUTS, TERMS, Terms, has_any};
use crate::error::Error;
use crate::room::wire::range::Odds;

/// The shapes that a forecast has. Together they make any parabola.
pub const FORECAST_SHAPES: usize = 3;
/// The shapes that the curve net adjusts.
pub const CURVE_SHAPES: usize = 4;

/// What the forecast or curve net gives: a gain for each shape and term.
type Gains = [i32; IntegerNet::MAX_OUTPUTS];

/// The weights of the three nets, as a policy file has them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Weights {
    /// Says how the next stretch will differ from a straight line.
    pub forecast: Vec<IntegerLayer>,
    /// Gives the odds with which a correction is range-coded.
    pub code: Vec<IntegerLayer>,
    /// Says what was most likely rounded away from a correction.
    pub curve: Vec<IntegerLayer>,
}

impl Weights {
    /// The inputs and outputs of the forecast, code and curve nets.
    pub const SIZES: [(usize, usize); 3] = [
        (PAST_INPUTS, FORECAST_SHAPES * TERMS),
        (INPUTS, Question::COUNT),
        (INPUTS, CURVE_SHAPES * TERMS),
    ];

    /// Nets that forecast a straight line, and give even odds.
    pub fn blank() -> Self {
        Self::from_layers(Self::SIZES.map(|(inputs, outputs)| {
            vec![IntegerLayer::new(vec![vec![0; inputs]; outputs], vec![0; outputs])]
        }))
    }

    /// From the layers of the forecast, code and curve nets.
    pub fn from_layers([forecast, code, curve]: [Vec<IntegerLayer>; 3]) -> Self {
        Self { forecast, code, curve }
    }

    /// The layers of the forecast, code and curve nets.
    pub fn layers(&self) -> [&[IntegerLayer]; 3] {
        [&self.forecast, &self.code, &self.curve]
    }

    /// FNV-1a over every number, by which a client tells that it has its server's nets.
    pub(crate) fn hash(&self) -> u32 {
        let layers = self.layers().into_iter().flatten();
        let numbers = layers.flat_map(|layer| {
            let weights = layer.weights.iter().flatten().map(|&weight| i32::from(weight));
            weights.chain(layer.biases.iter().copied()).chain([layer.biases.len() as i32])
        });
        let bytes = numbers.flat_map(i32::to_le_bytes);
        bytes.fold(0x811c_9dc5, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
    }
}

/// [`Weights`], ready to run.
#[derive(Debug)]
pub struct Nets {
    forecast: IntegerNet,
    code: IntegerNet,
    curve: IntegerNet,
}

/// The code net's answer to every [`Question`].
pub struct Answers([i32; IntegerNet::MAX_OUTPUTS]);

impl Answers {
    #[inline]
    pub fn odds(&self, question: impl Into<Option<Question>>) -> Odds {
        let logit = question.into().map_or(0, |question| self.0[question.0]);
        Odds::from_logit(logit, IntegerNet::OUTPUT_BITS)
    }
}

impl Nets {
    /// Checks and packs the weights, which are under `key` in the policy file.
    pub fn new(weights: &Weights, key: &str) -> Result<Self, Error> {
        let pack = |index: usize, name: &str| {
            let (inputs, outputs) = Weights::SIZES[index];
            IntegerNet::new(weights.layers()[index], inputs, outputs)
                .map_err(|problem| Error::setting(format!("{key}.{name}"), problem))
        };
        Ok(Self {
            forecast: pack(0, "forecast")?,
            code: pack(1, "code")?,
            curve: pack(2, "curve")?,
        })
    }

    /// The amounts of the first shapes by which the next stretch should leave a straight line.
    pub fn forecast(&self, features: &Features) -> [Vector; FORECAST_SHAPES] {
        let mut amounts = [[0; 3]; FORECAST_SHAPES];
        for (axis, terms) in features.terms.iter().enumerate() {
            if has_any(terms) {
                mix(&self.forecast.evaluate(features.past(axis)), terms, &mut amounts, axis);
            }
        }
        amounts
    }

    /// The odds for one count, and at the first axis for whether its shape is corrected at all.
    #[inline]
    pub fn answers(
        &self,
        features: &Features,
        correction: &Correction,
        shape: usize,
        axis: usize,
    ) -> Answers {
        let inputs = vectorised!(_simd => features.before_count(correction, shape, axis));
        Answers(self.code.evaluate(&inputs))
    }

    /// Adds to `amounts` what was most likely rounded away from `correction`.
    pub fn refine(&self, features: &Features, correction: &Correction, amounts: &mut [Vector]) {
        for axis in 0..features.dims {
            let (inputs, terms) = vectorised!(_simd => features.after(correction, axis));
            if has_any(&terms) {
                mix(&self.curve.evaluate(&inputs), &terms, &mut amounts[..CURVE_SHAPES], axis);
            }
        }
    }
}

/// Adds the terms, each times its gain, to one axis of each shape.
#[inline]
fn mix(gains: &Gains, terms: &Terms, amounts: &mut [Vector], axis: usize) {
    let sums = vectorised!(_simd => weigh(gains, terms));
    for (amount, sum) in amounts.iter_mut().zip(sums) {
        // Division rounds towards zero, so that a small drift dies out whatever its sign.
        amount[axis] += sum / (1 << IntegerNet::OUTPUT_BITS);
    }
}

#[inline(always)]
fn weigh(gains: &Gains, terms: &Terms) -> [i64; CURVE_SHAPES] {
    const LARGEST_GAIN: i32 = 8 << IntegerNet::OUTPUT_BITS;
    debug_assert!(terms.iter().all(|&term| i32::try_from(term).is_ok()));
    let mut sums = [0; CURVE_SHAPES];
    for (sum, gains) in sums.iter_mut().zip(gains.as_chunks::<TERMS>().0) {
        for (&gain, &term) in gains.iter().zip(terms) {
            // Both fit 32 bits, and AVX2 multiplies nothing wider.
            *sum += i64::from(gain.clamp(-LARGEST_GAIN, LARGEST_GAIN)) * i64::from(term as i32);
        }
    }
    sums
}
