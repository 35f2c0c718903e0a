//! One follower: its clock, its datagrams, its acknowledgements, its budget, and who is in sight.

mod acks;
mod budget;
mod packer;
mod removal;
mod state;

pub use packer::Packer;
pub use state::Connection;
