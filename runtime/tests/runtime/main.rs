//! The runtime, tested through its public interface and in virtual time.

mod acks;
mod allocation;
mod budget;
mod channels;
mod damage;
mod effects;
mod formats;
mod orientation;
mod pair;
mod policies;
mod properties;
mod reference;
mod repair;
mod replication;
mod roster;
mod smoothing;
mod strays;
mod teleports;
mod vector;
