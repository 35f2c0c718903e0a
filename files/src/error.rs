//! What can go wrong.

use std::io;
use std::path::PathBuf;

/// Why a file cannot be used. It displays as the place and the problem, and then the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The system would not hand it over.
    #[error("{}: cannot read it: {cause}\n  help: check the path and its permissions", path.display())]
    Read {
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// It is longer than any file of its kind should be.
    #[error(
        "{}: it is over the limit of {megabytes} MB\n  help: check that this is the file you meant",
        path.display()
    )]
    TooLong {
        /// The file.
        path: PathBuf,
        /// The limit, in megabytes.
        megabytes: u64,
    },
    /// It holds no policy that this release can run.
    #[error(
        "{}: {cause}\n  help: name a policy.json from `drgym train`, or export it again",
        path.display()
    )]
    Policy {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: drgym_runtime::Error,
    },
    /// A bare word names neither a file nor a classic rule.
    #[error("there is no such file, and {0}\n  help: name a policy.json, a run's folder or a rule")]
    UnknownName(drgym_runtime::Error),
}
