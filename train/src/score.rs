//! Scoring as a [`Config`] describes it.

use std::sync::Arc;

use drgym_motion::Trace;
use drgym_runtime::Policy;
use drgym_score::{Evaluation, Scorer};

use crate::config::Config;
use crate::error::Error;

/// Scores `policy` on `traces`, over the config's `[link]` and as its `[eval]` says.
pub fn evaluate(
    policy: &Policy,
    traces: Arc<[Trace]>,
    config: &Config,
) -> Result<Evaluation, Error> {
    Ok(scorer(policy, traces, config)?.score(policy)?)
}

/// The classic rules, tuned for policies such as `like`.
pub fn scorer(like: &Policy, traces: Arc<[Trace]>, config: &Config) -> Result<Scorer, Error> {
    config.validate()?;
    Ok(Scorer::new(like, traces, config.link.build()?, &config.eval)?)
}
