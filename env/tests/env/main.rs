//! The environments, `play` and links, tested through their public interface.

mod cart_pole;
mod conformance;
mod dead_reckoning;
mod grid_world;
mod link;
mod play;
mod setup;
