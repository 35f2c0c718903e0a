//! Runs the `drgym` command as a user would. Each module is one topic; `sandbox` has the helpers.

mod onnx;
mod pose;
mod report;
mod sandbox;
mod sweep;
mod training;
