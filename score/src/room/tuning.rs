//! Finds the fewest bytes at which a snapshot netcode is accurate enough.
//!
//! At a given interval, the mean squared error is close to `floor + slope × step²`, for position
//! and for orientation alike. So a few plays come close to the coarsest steps that will do. Where
//! entities rest on floors the error is jagged in the step, and [`Rounding`] guides a few more.

use drgym_env::room::Tally;
use serde::Serialize;

use super::rounding::Rounding;
use crate::error::Error;

pub const INTERVALS: [usize; 8] = [1, 2, 3, 4, 5, 6, 8, 12];
/// A search ends at an RMSE between this fraction of the target and the target.
const CLOSE: f64 = 0.996;
const MOST_PLAYS: usize = 4;
/// The share of the keys' rounding error that is left on the lines between them, roughly.
const KEPT_BETWEEN_KEYS: f64 = 0.8;
/// Lucky steps are sought in this range of multiples of the target, each this much coarser than the
/// one before, with at most so many plays for an interval.
const LUCKY_RANGE: [f64; 2] = [0.25, 8.0];
const NOTCH: f64 = 1.005;
const LUCKY_PLAYS: usize = 8;
/// Steps as multiples of the target RMSE: the first to try, and the range.
const FIRST_STEP: [f64; 2] = [1.5, 0.7];
const STEP_RANGE: [f64; 2] = [0.125, 32.0];
/// A coarser step than this leaves too little of a quaternion.
const COARSEST_ANGLE_STEP: f64 = 0.25;
/// Shorter intervals are not tried once one takes this many times the fewest bytes.
const HOPELESS: f64 = 1.1;
/// Where a target is out of reach, it settles for this many times the least RMSE that there is.
const SETTLE: f64 = 1.05;

/// The settings of a snapshot netcode.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Tuning {
    /// The ticks from one snapshot to the next.
    pub interval: usize,
    /// What each coordinate is rounded to.
    pub step: f64,
    /// What each part of a quaternion is rounded to.
    pub angle_step: f64,
    /// Whether a client with no snapshot ahead extrapolates, or else holds.
    pub extrapolates: bool,
    /// The same for orientation.
    pub extrapolates_angle: bool,
    /// Whether a snapshot goes before its time when a teleport would otherwise be drawn late.
    pub sends_teleports_early: bool,
}

impl Tuning {
    /// With a client that holds.
    pub fn new(interval: usize, [step, angle_step]: [f64; 2]) -> Self {
        Self {
            interval,
            step,
            angle_step,
            extrapolates: false,
            extrapolates_angle: false,
            sends_teleports_early: true,
        }
    }

    fn with_steps(self, [step, angle_step]: [f64; 2]) -> Self {
        Self { step, angle_step, ..self }
    }

    fn extrapolating(self, [extrapolates, extrapolates_angle]: [bool; 2]) -> Self {
        Self { extrapolates, extrapolates_angle, ..self }
    }
}

/// The RMSE to reach: of position, and of orientation in radians, which is infinite if none is sent.
pub type Target = [f64; 2];

#[derive(Clone, Copy, Debug)]
pub struct Trial {
    pub tuning: Tuning,
    pub tally: Tally,
}

impl Trial {
    fn rmse(&self) -> [f64; 2] {
        [self.tally.rmse(), self.tally.angle_rmse().to_radians()]
    }

    fn bytes(&self) -> f64 {
        self.tally.bytes_down as f64
    }

    fn steps(&self) -> [f64; 2] {
        [self.tuning.step, self.tuning.angle_step]
    }

    pub fn meets(&self, target: Target) -> bool {
        self.rmse()[0] <= target[0] && self.rmse()[1] <= target[1]
    }
}

pub struct Search<P> {
    play: P,
    dims: usize,
    /// Whether the netcode has steps to tune.
    has_steps: bool,
    target: Target,
    trials: Vec<Trial>,
}

impl<P: Fn(&Tuning) -> Result<Tally, Error>> Search<P> {
    pub fn new(play: P, dims: usize, has_steps: bool, target: Target) -> Self {
        Self { play, dims, has_steps, target, trials: Vec::new() }
    }

    /// The cheapest trial that meets the target, or else one that is nearly as accurate as any.
    pub fn run(&mut self) -> Result<Trial, Error> {
        self.try_intervals()?;
        if self.best().is_none() {
            let finest = self.probe(1, [STEP_RANGE[0]; 2])?.rmse();
            self.target = [0, 1].map(|part| self.target[part].max(SETTLE * finest[part]));
            self.try_intervals()?;
        }
        Ok(self.best().expect("the finest trial meets the target by now"))
    }

    /// Tries the settings that `run` leaves as they are.
    pub fn try_other_modes(&mut self, best: Trial) -> Result<(), Error> {
        let flipped = [!best.tuning.extrapolates, !best.tuning.extrapolates_angle];
        let other = self.trial(best.tuning.extrapolating(flipped))?;
        if (0..2).any(|part| other.rmse()[part] < best.rmse()[part]) {
            let better = self.better_of(best, other)?;
            self.converge(better)?;
        }
        let strict = self.trial(Tuning { sends_teleports_early: false, ..best.tuning })?;
        if strict.bytes() < best.bytes() {
            self.converge(strict)?;
        }
        Ok(())
    }

    /// Looks for coarser steps wherever those might beat the best trial, and returns the new best.
    pub fn polish(&mut self, rounding: &Rounding) -> Result<Trial, Error> {
        let [finest, coarsest] = LUCKY_RANGE.map(|multiple| multiple * self.target[0]);
        let steps = std::iter::successors(Some(coarsest), |step| Some(step / NOTCH));
        let steps = steps.take_while(|&step| step >= finest);
        let steps = Vec::from_iter(steps.map(|step| (step, rounding.error_squared(step))));
        for interval in INTERVALS.into_iter().rev() {
            let own = self.trials.iter().filter(|trial| trial.tuning.interval == interval);
            // Where no trial will do yet, the one that comes closest has the best modes.
            let closest = own
                .filter(|trial| trial.rmse()[1] <= self.target[1])
                .min_by(|a, b| a.rmse()[0].total_cmp(&b.rmse()[0]))
                .copied();
            if let Some(from) = self.best_of(|tuning| tuning.interval == interval).or(closest) {
                self.try_lucky_steps(from.tuning, &steps, rounding)?;
            }
        }
        Ok(self.best().expect("`run` has found one"))
    }

    /// Plays the coarsest step that is expected to do, learns from it, and goes on. `steps` go from
    /// coarse to fine, each with its squared rounding error.
    fn try_lucky_steps(
        &mut self,
        from: Tuning,
        steps: &[(f64, f64)],
        rounding: &Rounding,
    ) -> Result<(), Error> {
        let is_alike =
            |trial: &Trial| trial.tuning.with_steps([from.step, from.angle_step]) == from;
        // What rounding does not explain changes slowly with the step.
        let unexplained = |trial: &Trial| {
            let step = trial.tuning.step;
            (step, trial.rmse()[0].powi(2) - KEPT_BETWEEN_KEYS * rounding.error_squared(step))
        };
        for _ in 0..LUCKY_PLAYS {
            let fewest = self.best().map_or(f64::INFINITY, |best| best.bytes());
            let alike = || self.trials.iter().filter(|trial| is_alike(trial));
            let too_dear = alike().filter(|trial| trial.bytes() >= fewest);
            let finest = too_dear.map(|trial| trial.tuning.step).fold(0.0, f64::max);
            let mut known = Vec::from_iter(alike().map(unexplained));
            known.sort_by(|a, b| a.0.total_cmp(&b.0));
            let is_promising = |&&(step, error): &&(f64, f64)| {
                known.iter().all(|point| point.0 != step)
                    && interpolate(&known, step) + KEPT_BETWEEN_KEYS * error
                        <= self.target[0].powi(2)
            };
            match steps.iter().take_while(|(step, _)| *step > finest).find(is_promising) {
                Some(&(step, _)) => self.trial(Tuning { step, ..from })?,
                None => break,
            };
        }
        Ok(())
    }

    fn try_intervals(&mut self) -> Result<(), Error> {
        let mut probes = Vec::new();
        for interval in INTERVALS {
            let probe = self.probe(interval, FIRST_STEP)?;
            let is_out_of_reach = |part: usize| {
                let rounding = self.slope(part) * probe.steps()[part].powi(2);
                probe.rmse()[part].powi(2) - 2.0 * rounding > self.target[part].powi(2)
            };
            if interval > 1 && (0..2).any(is_out_of_reach) {
                break;
            }
            probes.push(probe);
        }
        for probe in probes.into_iter().rev() {
            let fewest = self.best().map_or(f64::INFINITY, |best| best.bytes());
            let last = if self.has_steps { self.converge(probe)? } else { probe };
            if last.bytes() > HOPELESS * fewest {
                break;
            }
        }
        Ok(())
    }

    /// Plays an interval both holding and extrapolating, with steps in multiples of the target.
    fn probe(&mut self, interval: usize, steps: [f64; 2]) -> Result<Trial, Error> {
        let steps = [0, 1].map(|part| self.limited(part, steps[part] * self.target[part]));
        let holding = Tuning::new(interval, steps);
        let held = self.trial(holding)?;
        let extrapolated = self.trial(holding.extrapolating([true; 2]))?;
        self.better_of(held, extrapolated)
    }

    /// Of two trials that differ only in extrapolation, the better for each part.
    fn better_of(&mut self, first: Trial, second: Trial) -> Result<Trial, Error> {
        let pick =
            |part: usize| if second.rmse()[part] < first.rmse()[part] { second } else { first };
        let has_angle = self.target[1].is_finite();
        let modes =
            [pick(0).tuning.extrapolates, pick(usize::from(has_angle)).tuning.extrapolates_angle];
        self.trial(first.tuning.extrapolating(modes))
    }

    /// Moves both steps towards the target by the secant method, and returns the last trial.
    fn converge(&mut self, mut last: Trial) -> Result<Trial, Error> {
        let mut slopes = [0, 1].map(|part| self.slope(part));
        for play in 0..2 * MOST_PLAYS {
            // On jagged ground it could circle for ever, so later plays aim ever lower.
            let overtime = play.saturating_sub(MOST_PLAYS - 1) as u32;
            if overtime > 0 && self.best_of(|own| own.interval == last.tuning.interval).is_some() {
                break;
            }
            let aim = CLOSE.powi(3i32.pow(overtime));
            let steps = [0, 1].map(|part| {
                let step = last.steps()[part];
                let rmse = last.rmse()[part];
                let target = self.target[part];
                if target.is_infinite() || (CLOSE * target..=target).contains(&rmse) {
                    return step;
                }
                let slack = aim * target * target - rmse * rmse;
                self.limited(part, (step * step + slack / slopes[part]).max(0.0).sqrt())
            });
            if steps == last.steps() {
                break;
            }
            let next = self.trial(last.tuning.with_steps(steps))?;
            for (part, slope) in slopes.iter_mut().enumerate() {
                let rise = next.rmse()[part].powi(2) - last.rmse()[part].powi(2);
                let run = next.steps()[part].powi(2) - last.steps()[part].powi(2);
                if run != 0.0 {
                    *slope = (rise / run).clamp(*slope / 3.0, *slope * 3.0);
                }
            }
            last = next;
        }
        Ok(last)
    }

    /// What rounding adds to the mean squared error, in squared steps: a twelfth for each axis.
    /// An angle is twice a quaternion's error.
    fn slope(&self, part: usize) -> f64 {
        let axes = if part == 0 { self.dims as f64 } else { 4.0 * 3.0 };
        if self.has_steps { KEPT_BETWEEN_KEYS * axes / 12.0 } else { 0.0 }
    }

    fn limited(&self, part: usize, step: f64) -> f64 {
        let [finest, coarsest] = STEP_RANGE.map(|multiple| multiple * self.target[part]);
        step.clamp(finest, coarsest).min(if part == 0 { f64::MAX } else { COARSEST_ANGLE_STEP })
    }

    fn trial(&mut self, tuning: Tuning) -> Result<Trial, Error> {
        if let Some(known) = self.trials.iter().find(|trial| trial.tuning == tuning) {
            return Ok(*known);
        }
        let trial = Trial { tuning, tally: (self.play)(&tuning)? };
        self.trials.push(trial);
        Ok(trial)
    }

    fn best(&self) -> Option<Trial> {
        self.best_of(|_| true)
    }

    fn best_of(&self, is_wanted: impl Fn(&Tuning) -> bool) -> Option<Trial> {
        let is_allowed = |trial: &&Trial| trial.meets(self.target) && is_wanted(&trial.tuning);
        let allowed = self.trials.iter().filter(is_allowed);
        let rank = |trial: &Trial| (trial.tally.bytes_down, trial.tally.rmse().to_bits());
        allowed.copied().min_by_key(rank)
    }
}

/// Along the lines between `points`, which are in order, and level beyond them.
fn interpolate(points: &[(f64, f64)], x: f64) -> f64 {
    let after = points.partition_point(|point| point.0 < x);
    let ((x0, y0), (x1, y1)) =
        (points[after.saturating_sub(1)], points[after.min(points.len() - 1)]);
    if x1 > x0 { y0 + (y1 - y0) * (x - x0) / (x1 - x0) } else { y0 }
}
