//! What a room learns beside its agent: the codec's nets, and the pacing.

mod config;
mod fit;
mod losses;
mod pacing;
mod pupil;
mod rate_curve;

pub use config::{CodecConfig, CodecPredictor};
pub use fit::{CodecFit, CodecLosses};
pub use pacing::{tune_for_loss, tune_pacings, tune_steps};
pub use rate_curve::RateCurve;
