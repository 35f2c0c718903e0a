//! Reads the files that users name, so that `drgym` and `drgymd` take the same ones.
//!
//! A command's `POLICY` is either a [`classic_rule`] or something for [`read_policy`]. The runtime
//! has no I/O, which is why this is not part of it.
//!
//! ```
//! use std::path::Path;
//!
//! use drgym_files::{classic_rule, read_policy};
//!
//! let argument = Path::new("linear:4");
//! let policy = match classic_rule(argument)? {
//!     Some(rule) => rule.policy(0.5, 60.0),
//!     None => read_policy(argument)?,
//! };
//! assert_eq!(policy.histories, [5]);
//! # Ok::<(), drgym_files::Error>(())
//! ```

mod error;
mod policy;
mod text;

pub use error::Error;
pub use policy::{POLICY_FILE, classic_rule, policy_path, read_policy, read_room_policy};
pub use text::{MEGABYTE, read_text};
