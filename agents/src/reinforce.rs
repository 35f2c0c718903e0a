//! REINFORCE with a baseline (Williams, 1992; Sutton and Barto, section 13.4).

use crate::actor_critic::{Experience, Loss, Sample};
use crate::error::Error;

/// Learns from one rollout, with a single gradient step.
pub(crate) fn update(experience: &mut Experience) -> Result<(), Error> {
    // With λ = 1 the advantage is the sampled return less the baseline. The baseline also stands
    // in for whatever lies beyond a truncation.
    experience.estimate_advantages(1.0);
    experience.descend(0, 1, score_loss).map(drop)
}

/// −(return − baseline) × ln π(action).
#[inline]
pub(crate) fn score_loss(Sample { log_probability, advantage, .. }: Sample) -> Loss {
    Loss { value: -advantage * log_probability, gradient: -advantage, is_clipped: false }
}
