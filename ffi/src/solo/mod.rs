//! Solo: each entity in its own update, shown at the present moment.

mod follower;
mod policy;
mod sender;
