//! What the nets read while a server ran, beside what they should have said.

use super::basis::MAX_SHAPES;
use super::correction::{Correction, Question, spell_count};
use super::features::{INPUTS, Inputs, PAST_INPUTS, TERMS, Terms};
use super::nets::{CURVE_SHAPES, FORECAST_SHAPES};
use super::track::Stretch;
use super::{STEP, Vector};

/// One axis of one stretch, for the forecast net or the curve net.
#[derive(Clone, Copy, Debug)]
pub struct MixExample {
    /// What the net read. The forecast net reads only the first ones.
    pub inputs: Inputs,
    /// The lengths that it mixes, in steps. Its outputs are a gain for each, shape after shape.
    pub terms: [f32; TERMS],
    /// The amount of each shape that it should have given, in steps.
    pub amounts: [f32; CURVE_SHAPES],
    /// How many of those shapes count.
    pub shapes: usize,
}

/// One run of the code net.
#[derive(Clone, Copy, Debug)]
pub struct CodeExample {
    /// What the net read.
    pub inputs: Inputs,
    /// For each output, a base-2 logit: how often the answer was no, and how often yes.
    pub answers: [[u8; 2]; Question::COUNT],
}

impl CodeExample {
    fn count(&mut self, question: impl Into<Option<Question>>, bit: bool) {
        if let Some(Question(output)) = question.into() {
            self.answers[output][usize::from(bit)] += 1;
        }
    }
}

/// Examples for each of the three nets.
#[derive(Clone, Debug, Default)]
pub struct Examples {
    /// For the forecast net.
    pub forecast: Vec<MixExample>,
    /// For the code net.
    pub code: Vec<CodeExample>,
    /// For the curve net.
    pub curve: Vec<MixExample>,
}

impl Examples {
    pub(super) fn add(
        &mut self,
        stretch: &Stretch,
        truth: &[Vector; MAX_SHAPES],
        correction: &Correction,
    ) {
        let features = &stretch.features;
        let corrected = stretch.corrected(correction);
        let example = |inputs, terms: Terms, amount: &dyn Fn(usize) -> i64, shapes: usize| {
            let in_steps = |length: i64| length as f32 / STEP as f32;
            (terms != [0; TERMS]).then(|| MixExample {
                inputs,
                terms: terms.map(in_steps),
                amounts: std::array::from_fn(|shape| in_steps(amount(shape))),
                shapes: shapes.min(stretch.basis.shapes),
            })
        };
        for axis in 0..features.dims {
            let mut inputs = [0; INPUTS];
            inputs[..PAST_INPUTS].copy_from_slice(features.past(axis));
            let whole = |shape: usize| truth[shape][axis];
            self.forecast.extend(example(inputs, features.terms[axis], &whole, FORECAST_SHAPES));
            if correction.shapes > 0 {
                let (inputs, terms) = features.after(correction, axis);
                let left = |shape: usize| truth[shape][axis] - corrected[shape][axis];
                self.curve.extend(example(inputs, terms, &left, CURVE_SHAPES));
            }
        }
        self.add_code(stretch, correction);
    }

    fn add_code(
        &mut self,
        Stretch { features, basis, track, .. }: &Stretch,
        correction: &Correction,
    ) {
        let blank = |known: &Correction, shape, axis| CodeExample {
            inputs: features.before_count(known, shape, axis),
            answers: Default::default(),
        };
        for shape in 0..basis.shapes.min(correction.shapes + 1) {
            let mut example =
                blank(if shape == 0 { &Correction::NONE } else { correction }, shape, 0);
            if shape > 0 || !track.history.is_asleep() {
                example.count(Question::MORE, shape < correction.shapes);
            }
            if shape < correction.shapes {
                if shape == 0 {
                    example.count(Question::PATCHED, correction.patched);
                    correction.spell_choices(|question, bit| example.count(question, bit));
                }
                for axis in 0..features.dims {
                    if axis > 0 || shape == 0 && correction.step() != STEP {
                        self.code
                            .push(std::mem::replace(&mut example, blank(correction, shape, axis)));
                    }
                    let count = correction.counts[shape][axis] * features.signs[axis] as i32;
                    spell_count(count, |question, bit| example.count(question, bit));
                }
            }
            self.code.push(example);
        }
    }
}
