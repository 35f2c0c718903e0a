//! Chooses the correction that is worth its bits, and keeps the bound whatever was asked for.

use super::basis::MAX_SHAPES;
use super::correction::{Correction, MAX_COUNT, Question, spell_count};
use super::examples::Examples;
use super::nets::Answers;
use super::track::{Coding, FINE_STEP, PATCHED_TICK, Stretch, Track, WAKES};
use super::{MAX_TICKS, STEP, Vector, add, squared, subtract};
use crate::room::wire::range::{Decision, Odds, Writer};

/// What the agent chose for one entity and segment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Choice {
    /// Without it, a correction goes only if the bound needs one.
    pub send: bool,
    /// The mean squared error, in steps, that each bit of a correction must remove.
    pub threshold: f32,
    /// An index into the histories.
    pub history: u8,
    /// An index into the precisions.
    pub precision: u8,
}

impl Choice {
    /// Corrects wherever that removes `threshold` for each bit, with the usual history and precision.
    pub const fn plain(threshold: f32) -> Self {
        let Correction { history, precision, .. } = Correction::NONE;
        Self { send: true, threshold, history, precision }
    }
}

/// What a stretch should show.
#[derive(Clone, Copy)]
pub struct Target<'a> {
    /// Where the entity truly was, measured from the track's position.
    pub truth: &'a [Vector],
    /// This many ticks were drawn before the packet could come, and are past putting right.
    pub late: usize,
    /// The square of the largest error allowed, in units.
    pub bound: f64,
}

impl Target<'_> {
    fn is_missed(&self, curve: &[Vector], tick: usize) -> bool {
        tick >= self.late && squared(subtract(self.truth[tick], curve[tick])) > self.bound
    }

    fn is_met(&self, curve: &[Vector]) -> bool {
        !(0..curve.len()).any(|tick| self.is_missed(curve, tick))
    }
}

/// Where an encoder writes.
pub struct Output<'a> {
    pub decisions: &'a mut Vec<Decision>,
    /// Only while the nets are being fitted.
    pub examples: Option<&'a mut Examples>,
}

impl Track {
    /// Writes the next ticks, and fills `curve` with what a client will decode. Returns the mean
    /// squared error, in steps, that the forecast alone would have left.
    pub fn encode(
        &mut self,
        target: Target,
        choice: Choice,
        coding: Coding,
        out: &mut Output,
        curve: &mut [Vector],
    ) -> f32 {
        let decisions = &mut *out.decisions;
        let is_near =
            |point: &Vector| squared(*point) <= target.bound.min((FINE_STEP * FINE_STEP) as f64);
        if self.history.is_asleep() && target.truth.iter().all(is_near) {
            decisions.put(WAKES, false);
            curve.fill([0; 3]);
            return 0.0;
        }
        let stretch = Stretch::new(self, coding, curve.len());
        let truth = stretch.analyse(target.truth);
        let misses = stretch.misses(&truth);
        let start = decisions.len();

        // Each try asks for more than the one before, and the last is patched until it is enough.
        let tries = [
            (choice, false),
            (Choice { send: true, ..choice }, true),
            (Choice { send: true, threshold: 0.0, ..choice }, true),
        ];
        let mut correction = Correction::NONE;
        let mut patched = Odds::EVEN;
        for (choice, must_correct) in tries {
            decisions.truncate(start);
            (correction, patched) = stretch.correct(&misses, choice, must_correct, decisions);
            stretch.draw(&correction, curve);
            correction.patched = !target.is_met(curve);
            if !correction.patched {
                break;
            }
        }
        if correction.shapes > 0 {
            decisions.put(patched, correction.patched);
        }
        if correction.patched {
            patch(target, coding.dims, decisions, curve);
        }
        if let Some(examples) = &mut out.examples {
            examples.add(&stretch, &truth, &correction);
        }
        self.advance(curve, &correction, coding);
        misses.as_flattened().iter().map(|miss| miss * miss).sum()
    }

    /// Writes a position that owes nothing to the past.
    pub fn encode_restart(position: Vector, dims: usize, decisions: &mut Vec<Decision>) -> Self {
        Self::starting_at(write_fine(position, dims, decisions))
    }
}

/// Writes `vector` in fine steps, and returns it as it will be read.
fn write_fine(vector: Vector, dims: usize, decisions: &mut Vec<Decision>) -> Vector {
    let counts = vector.map(|part| (part + FINE_STEP / 2).div_euclid(FINE_STEP));
    counts[..dims].iter().for_each(|&count| decisions.put_signed(count));
    counts.map(|count| count * FINE_STEP)
}

fn patch(target: Target, dims: usize, decisions: &mut Vec<Decision>, curve: &mut [Vector]) {
    for tick in 0..curve.len() {
        let is_missed = target.is_missed(curve, tick);
        decisions.put(PATCHED_TICK, is_missed);
        if is_missed {
            let miss = subtract(target.truth[tick], curve[tick]);
            curve[tick] = add(curve[tick], write_fine(miss, dims, decisions));
        }
    }
}

/// By how many steps of each shape the forecast misses.
pub type Misses = [[f32; 3]; MAX_SHAPES];

impl Stretch<'_> {
    /// The amount of each shape by which `truth` leaves a straight line.
    pub fn analyse(&self, truth: &[Vector]) -> [Vector; MAX_SHAPES] {
        let mut bend = [[0; 3]; MAX_TICKS];
        for (tick, point) in truth.iter().enumerate() {
            bend[tick] = subtract(*point, self.track.straight(tick));
        }
        self.basis.analyse(&bend[..truth.len()])
    }

    pub fn misses(&self, truth: &[Vector; MAX_SHAPES]) -> Misses {
        let forecast = self.corrected(&Correction::NONE);
        let mut misses = Misses::default();
        for (shape, miss) in misses.iter_mut().enumerate().take(self.basis.shapes) {
            *miss = subtract(truth[shape], forecast[shape]).map(|part| part as f32 / STEP as f32);
        }
        misses
    }

    /// Writes the correction with the least error + threshold × bits. Returns it with the odds
    /// that it is patched.
    fn correct(
        &self,
        misses: &Misses,
        choice: Choice,
        must_correct: bool,
        decisions: &mut Vec<Decision>,
    ) -> (Correction, Odds) {
        let mut correction = Correction::NONE;
        let chosen =
            Correction { history: choice.history, precision: choice.precision, ..correction };
        let step = chosen.step() as f32 / STEP as f32;
        let rounds_to_something = |miss: &[f32; 3]| miss.iter().any(|part| part.abs() > step / 2.0);
        let worthwhile = misses.iter().rposition(rounds_to_something).map_or(0, |last| last + 1);
        let most_shapes = if choice.send { worthwhile.max(must_correct.into()) } else { 0 };

        // Costs are measured from that of leaving every miss as it is.
        let mut cost = 0.0;
        let mut best = Stop { cost: f32::INFINITY, shapes: 0, written: 0, more: None };
        let mut patched = Odds::EVEN;
        for (shape, misses) in misses.iter().enumerate().take(self.basis.shapes) {
            let mut answers = self.nets.answers(&self.features, &correction, shape, 0);
            let wakes = shape == 0 && self.track.history.is_asleep();
            let more = if wakes { WAKES } else { answers.odds(Question::MORE) };
            // A sleeper that is left a step off would stay so for ever, so waking is always worth it.
            let must_go_on = must_correct || wakes && most_shapes > 0;
            if shape > 0 || !must_go_on {
                let cost = cost + choice.threshold * more.bits(false);
                best.consider(Stop {
                    cost,
                    shapes: shape,
                    written: decisions.len(),
                    more: Some(more),
                });
            }
            if shape == most_shapes {
                break;
            }
            decisions.put(more, true);
            cost += choice.threshold * more.bits(true);
            if shape == 0 {
                patched = answers.odds(Question::PATCHED);
                correction = chosen;
                correction
                    .spell_choices(|question, bit| decisions.put(answers.odds(question), bit));
            }
            for (axis, miss) in misses.iter().enumerate().take(self.features.dims) {
                if axis > 0 || shape == 0 && correction.step() != STEP {
                    answers = self.nets.answers(&self.features, &correction, shape, axis);
                }
                let sign = self.features.signs[axis] as i32;
                let miss = miss * sign as f32;
                let (count, count_cost) = cheapest_count(miss, step, choice.threshold, &answers);
                spell_count(count, |question, bit| decisions.put(answers.odds(question), bit));
                correction.counts[shape][axis] = count * sign;
                cost += count_cost - miss * miss;
            }
            if shape + 1 == self.basis.shapes {
                best.consider(Stop {
                    cost,
                    shapes: shape + 1,
                    written: decisions.len(),
                    more: None,
                });
            }
        }

        decisions.truncate(best.written);
        if let Some(more) = best.more {
            decisions.put(more, false);
        }
        correction.counts[best.shapes..].fill([0; 3]);
        correction.shapes = best.shapes;
        (if best.shapes == 0 { Correction::NONE } else { correction }, patched)
    }
}

/// A place at which a correction could end.
struct Stop {
    cost: f32,
    shapes: usize,
    /// The decisions up to there.
    written: usize,
    /// The odds of the "no more" that must follow, unless there is no further shape.
    more: Option<Odds>,
}

impl Stop {
    fn consider(&mut self, other: Self) {
        if other.cost < self.cost {
            *self = other;
        }
    }
}

/// The nearest count, the next towards zero, or zero: whichever costs least, with its cost.
fn cheapest_count(miss: f32, step: f32, threshold: f32, answers: &Answers) -> (i32, f32) {
    let priced = |count: i32| {
        let mut bits = 0.0;
        spell_count(count, |question, bit| bits += answers.odds(question).bits(bit));
        let left = miss - count as f32 * step;
        (count, left * left + threshold * bits)
    };
    let nearest = ((miss / step + 0.5f32.copysign(miss)) as i32).clamp(-MAX_COUNT, MAX_COUNT);
    let smaller =
        [(nearest != 0).then(|| nearest - nearest.signum()), (nearest.abs() == 2).then_some(0)];
    smaller
        .into_iter()
        .flatten()
        .map(priced)
        .fold(priced(nearest), |best, other| if other.1 < best.1 { other } else { best })
}
