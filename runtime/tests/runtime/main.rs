//! The runtime, tested through its public interface and in virtual time.

mod acks;
mod allocation;
mod budget;
mod damage;
mod formats;
mod pair;
mod policies;
mod properties;
mod reference;
mod replication;
mod roster;
mod vector;
