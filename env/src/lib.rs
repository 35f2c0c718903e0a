//! Batched reinforcement-learning environments for dead reckoning.

pub mod link;
