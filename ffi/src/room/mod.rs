//! Rooms: a policy, a server and its clients.

mod client;
mod config;
mod policy;
mod server;
mod sight;
