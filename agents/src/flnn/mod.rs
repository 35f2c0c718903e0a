//! Fits the `flnn` predictor, so that its updates cost the least for each tick that they last.
//!
//! A pass plays the policy over the training traces, keeps the movement before and after each
//! update that it sends, and descends [`loss`] on those samples.

mod config;
mod descent;
mod loss;
mod samples;

use drgym_env::link::LinkModel;
use drgym_env::{EnvConfig, play, stream};
use drgym_motion::Trace;
use drgym_runtime::{Policy, Predictor};
use rayon::prelude::*;

use crate::error::Error;
pub use config::FlnnConfig;
use samples::Samples;

/// More data than this changes little, and is thinned evenly.
const MOST_TICKS: usize = 1_000_000;
/// Later passes start near the answer, so they step more gently.
const REFIT_RATE: f64 = 0.3;

/// The training data, ready for passes of the fit.
pub struct FlnnFit<'a> {
    config: &'a FlnnConfig,
    env: &'a EnvConfig,
    link: &'a LinkModel,
    pieces: Vec<Trace>,
}

impl<'a> FlnnFit<'a> {
    /// `env` gives the range of tolerances to fit for.
    pub fn new(
        config: &'a FlnnConfig,
        env: &'a EnvConfig,
        traces: &[Trace],
        link: &'a LinkModel,
    ) -> Result<Self, Error> {
        config.validate()?;
        env.validate_episodes()?;
        Ok(Self { config, env, link, pieces: play::pieces(traces, MOST_TICKS) })
    }

    /// Gives `policy` a predictor fitted from nothing, under a plain threshold, and returns the
    /// loss of each pass.
    pub fn fit(&self, policy: &mut Policy, seed: u64) -> Result<Vec<f64>, Error> {
        let mut plain = policy.with_plain_threshold();
        plain.predictor = Predictor::Flnn(self.config.plain(&policy.histories)?);
        let rate = |pass| if pass + 1 < self.config.passes.max(2) { 1.0 } else { REFIT_RATE };
        let pass = |pass: usize| self.pass(&mut plain, seed.wrapping_add(pass as u64), rate(pass));
        let losses = (0..self.config.passes).map(pass).collect();
        policy.predictor = plain.predictor;
        losses
    }

    /// Fits `policy`'s predictor further, to the updates that it sends, and returns the loss.
    pub fn refit(&self, policy: &mut Policy, seed: u64) -> Result<f64, Error> {
        self.pass(policy, seed, REFIT_RATE)
    }

    fn pass(&self, policy: &mut Policy, seed: u64, rate: f64) -> Result<f64, Error> {
        let rng = &mut stream(seed, "flnn samples", 0);
        let samples =
            Samples::draw(policy, self.env, &self.pieces, self.link, self.config.samples, rng)?;
        let Predictor::Flnn(flnn) = &mut policy.predictor else { return Ok(0.0) };
        let ticks: usize = self.pieces.iter().map(Trace::len).sum();
        let schedule = descent::Schedule {
            epochs: self.config.epochs,
            rate: (self.config.learning_rate * rate) as f32,
            decay: (self.config.weight_decay / ticks as f64) as f32,
            focus: self.config.focus as f32,
        };
        let losses: Vec<f64> = (flnn.heads.par_iter_mut().rev().with_max_len(1))
            .map(|head| {
                descent::descend(head, &samples, &schedule, &mut stream(seed, "flnn order", 0))
            })
            .collect();
        if losses.iter().any(|loss| !loss.is_finite()) {
            return Err(Error::Diverged("flnn.learning_rate"));
        }
        Ok(losses.into_iter().reduce(f64::min).unwrap_or(0.0))
    }
}
