use std::io;
use std::path::PathBuf;

/// Why a link cannot be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LinkError {
    /// A key has a value that cannot work.
    #[error("{key}: {problem}\n  help: {help}")]
    Value {
        /// The key in full, such as `link.polled.rho`.
        key: String,
        /// What is wrong.
        problem: String,
        /// What to do about it.
        help: String,
    },
    /// A log of round trips cannot be read.
    #[error("{key}: cannot read {}: {cause}\n  help: name a CSV file of t,rtt_ms", path.display())]
    Unreadable {
        /// The key that names the file.
        key: String,
        /// The file.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
    /// A log of round trips holds something else.
    #[error("{}, line {line}: {problem}\n  help: {help}", path.display())]
    Log {
        /// The file.
        path: PathBuf,
        /// The line, counting from 1.
        line: usize,
        /// What is wrong.
        problem: String,
        /// What to do about it.
        help: &'static str,
    },
}
