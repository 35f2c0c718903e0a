//! The daemon: its state machines in virtual time, and then real processes on loopback.

mod command;
mod delivery;
mod dis;
mod format;
mod loopback;
mod network;
mod prediction;
mod process;
mod relay;
mod repair;
mod room;
mod room_score;
mod safety;
mod senders;
mod stdin;
