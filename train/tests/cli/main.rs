//! Runs the `drgym` command as a user would. Each module is one topic; `sandbox` has the helpers.

mod bad_settings;
mod bench;
#[cfg(feature = "calibrate")]
mod calibration;
mod damage;
mod defaults;
mod events;
mod export;
mod kinds;
mod learning;
mod limits;
mod links;
mod onnx;
mod output;
mod pose;
mod report;
mod resume;
mod room_scores;
mod room_training;
mod run_folder;
mod sandbox;
mod settings;
mod stored;
mod sweep;
mod traces;
mod training;
