//! Runs the `drgym` command as a user would. Each module is one topic; `sandbox` has the helpers.

mod calibration;
mod sandbox;
mod training;
