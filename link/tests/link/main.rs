//! Links, tested through their public interface.

mod allocation;
mod ciw;
mod config;
mod faults;
mod log;
mod log_loss;
mod measured;
mod probe;
mod queues;
mod survey;
