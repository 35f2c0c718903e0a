//! Rooms, tested through the public interface and in virtual time.

mod allocation;
mod bound;
mod budget;
mod clock;
mod crowd;
mod damage;
mod faults;
mod formats;
mod kinds;
mod processors;
mod recording;
mod rig;
mod sight;
