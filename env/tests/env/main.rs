//! The environments and `play`, tested through their public interface.

mod cart_pole;
mod conformance;
mod dead_reckoning;
mod grid_world;
mod memory;
mod play;
mod pose;
mod room;
mod setup;
mod wire;
