//! Scores a policy against the best tuned classic rules. `docs/scoring.md` gives the method.
//!
//! A [`Scorer`] tunes the classic rules on some traces and a link. Scoring a policy with it gives
//! an [`Evaluation`], which displays as a table and serialises as `eval.json`.
//!
//! ```
//! use drgym_link::LinkConfig;
//! use drgym_motion::Synthetic;
//! use drgym_runtime::Rule;
//! use drgym_score::{EvalConfig, Scorer};
//!
//! let traces = [Synthetic::Walker.generate(1, 500, 2)];
//! let policy = Rule::Hold.policy(0.5, traces[0].hz());
//! let link = LinkConfig::default().build()?;
//!
//! let scorer = Scorer::new(&policy, traces.into(), link, &EvalConfig::default())?;
//! assert!(!scorer.score(&policy)?.beats_classic, "a walker is worth extrapolating");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod candidate;
mod config;
mod error;
mod evaluation;
pub mod format;
mod front;
mod optimum;
pub mod room;
mod savings;
mod scorer;
mod search;
mod text;
mod tuning;
mod workload;

pub use config::EvalConfig;
pub use error::Error;
pub use evaluation::Evaluation;
pub use scorer::Scorer;
pub use tuning::tune_quantisation;
pub use workload::Workload;
