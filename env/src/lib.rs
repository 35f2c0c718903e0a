//! Batched reinforcement-learning environments for dead reckoning.
