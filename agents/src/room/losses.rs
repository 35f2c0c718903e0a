//! What each of the codec's nets is marked on.

use drgym_kernels::Column;
use drgym_runtime::room::training::{CodeExample, MixExample, TERMS};

pub trait Lesson: Copy {
    type Example;

    fn inputs(example: &Self::Example) -> &[i16];

    /// Returns the loss of one lane's `outputs`, and writes its gradient by each of them.
    fn mark(
        self,
        example: &Self::Example,
        outputs: &[Column],
        lane: usize,
        gradients: &mut [Column],
    ) -> f32;
}

/// log(1 + miss² ÷ `knee`²), with lengths in steps.
///
/// Beyond the knee a miss costs bits, which grow with its logarithm. So a forecast is drawn to what
/// usually happens, and not to the mean of that and a rare collision.
#[derive(Clone, Copy)]
pub struct Mix {
    pub knee: f32,
}

/// Terms much longer than this, in steps, would let a few examples steer a whole batch.
const LONG_TERMS: f32 = 8.0;

impl Lesson for Mix {
    type Example = MixExample;

    fn inputs(example: &MixExample) -> &[i16] {
        &example.inputs
    }

    #[inline]
    fn mark(
        self,
        example: &MixExample,
        outputs: &[Column],
        lane: usize,
        gradients: &mut [Column],
    ) -> f32 {
        let mut misses = example.amounts.map(|_| 0.0);
        for (shape, gains) in outputs.chunks(TERMS).take(example.shapes).enumerate() {
            let mixed: f32 =
                gains.iter().zip(example.terms).map(|(gain, term)| gain.0[lane] * term).sum();
            misses[shape] = mixed - example.amounts[shape];
        }
        let squared = |lengths: &[f32]| lengths.iter().map(|length| length * length).sum::<f32>();
        let spread = self.knee * self.knee + squared(&misses);
        let scale =
            2.0 / spread / (1.0 + squared(&example.terms) / (LONG_TERMS * LONG_TERMS)).sqrt();
        for (gradients, miss) in gradients.chunks_mut(TERMS).zip(misses) {
            for (gradient, term) in gradients.iter_mut().zip(example.terms) {
                gradient.0[lane] = scale * miss * term;
            }
        }
        libm::logf(spread / (self.knee * self.knee))
    }
}

/// The bits that the range coder would write.
#[derive(Clone, Copy)]
pub struct Code;

/// No answer is taken as surer than this. The logit of one that never changes would otherwise grow
/// until the integer net overflowed, and turned it into the opposite.
const DOUBT: f32 = 1.0 / 16_384.0;

impl Lesson for Code {
    type Example = CodeExample;

    fn inputs(example: &CodeExample) -> &[i16] {
        &example.inputs
    }

    #[inline]
    fn mark(
        self,
        example: &CodeExample,
        outputs: &[Column],
        lane: usize,
        gradients: &mut [Column],
    ) -> f32 {
        let mut likelihood = 1.0;
        for (output, &[noes, yeses]) in
            example.answers.iter().enumerate().filter(|own| *own.1 != [0, 0])
        {
            let yes = 1.0 / (1.0 + libm::exp2f(-outputs[output].0[lane].clamp(-20.0, 20.0)));
            gradients[output].0[lane] =
                f32::from(noes) * (yes - DOUBT) - f32::from(yeses) * (1.0 - DOUBT - yes);
            likelihood *=
                (0..noes).map(|_| 1.0 - yes).chain((0..yeses).map(|_| yes)).product::<f32>();
        }
        -libm::log2f(likelihood.max(f32::MIN_POSITIVE))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_logit_of_an_answer_that_never_changes_comes_to_rest() {
        for (answer, way) in [([1, 0], -1.0), ([0, 1], 1.0)] {
            let mut example = CodeExample { inputs: [0; _], answers: Default::default() };
            example.answers[0] = answer;
            let push = |logit: f32| {
                let mut outputs = [Column::ZERO];
                let mut gradients = [Column::ZERO];
                outputs[0].0[0] = way * logit;
                Code.mark(&example, &outputs, 0, &mut gradients);
                -way * gradients[0].0[0]
            };
            assert!(push(10.0) > 0.0 && push(18.0) < 0.0 && push(300.0) < 0.0);
        }
    }
}
