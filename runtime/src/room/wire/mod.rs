//! Wire version 2, from the bits up. `docs/formats.md` describes it.

pub mod packet;
pub mod range;
pub mod segment;

/// Why bytes could not be read.
pub type Fault = &'static str;
