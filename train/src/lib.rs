//! The `drgym` command: train a sending policy, score it against tuned classic rules, export it.
//!
//! [`run`] is the whole command. To train from Rust, load a [`Config`] and step a [`Trainer`];
//! [`evaluate`] scores what it has learnt.
//!
//! ```
//! use drgym::{Config, Trainer};
//!
//! let config = Config::load(None, &["train.steps=20000".into(), "flnn.fit=false".into()])?;
//! let mut trainer = Trainer::new(config)?;
//! while !trainer.is_done() {
//!     trainer.round()?;
//! }
//! assert_eq!(trainer.policy().unwrap().predictor.name(), "flnn");
//! # Ok::<(), drgym::Error>(())
//! ```

mod bench;
#[doc(hidden)]
pub mod bindings;
mod commands;
mod config;
mod data;
mod error;
mod files;
mod flags;
mod interrupt;
mod mode;
mod onnx;
mod overwrite;
mod pose_columns;
mod report;
mod room;
mod run;
mod score;
mod subject;
pub mod sweep;
mod terminal;
mod training;

pub use commands::run;
pub use config::{Config, DataConfig, TrainConfig};
pub use drgym_score::{EvalConfig, Evaluation};
pub use error::Error;
pub use score::evaluate;
pub use training::Trainer;
