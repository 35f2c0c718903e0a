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
    #[error("{key}: {cause}")]
    Log {
        /// The key that names the file.
        key: String,
        /// Where and why.
        cause: Box<drgym_motion::Error>,
    },
}
