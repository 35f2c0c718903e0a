//! Reads recorded movement and generates synthetic movement.
