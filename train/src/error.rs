//! What can go wrong, as the user is told it.

use std::fmt::Display;
use std::io;
use std::path::Path;

/// Why a command failed. It displays as the place and the problem, and then the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    message: String,
    pub(crate) kind: Kind,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Kind {
    Failure,
    /// A config key has a bad value, and the message does not yet say where that was set.
    Setting(String),
    /// Whoever read the output has had enough.
    ClosedPipe,
    Interrupted,
}

impl Error {
    pub(crate) fn new(problem: impl Display, help: impl Display) -> Self {
        Self { message: format!("{problem}\n  help: {help}"), kind: Kind::Failure }
    }

    pub(crate) fn of_kind(kind: Kind, message: impl Display) -> Self {
        Self { message: message.to_string(), kind }
    }

    /// `key` is in full, and may be followed by an aside such as "(length)".
    pub(crate) fn setting(key: &str, problem: impl Display) -> Self {
        let name = key.split(' ').next().unwrap_or(key);
        Self::of_kind(Kind::Setting(name.into()), format!("`{key}` {problem}"))
    }

    /// `verb` is "read" or "write".
    pub(crate) fn io(verb: &str, path: &Path, cause: &io::Error) -> Self {
        let help = match cause.kind() {
            io::ErrorKind::BrokenPipe => return Self::of_kind(Kind::ClosedPipe, cause),
            io::ErrorKind::NotFound => "check the path",
            io::ErrorKind::StorageFull
            | io::ErrorKind::QuotaExceeded
            | io::ErrorKind::FileTooLarge => "free some space; what was saved before is whole",
            io::ErrorKind::AlreadyExists | io::ErrorKind::NotADirectory => {
                "check the path: it has a file where a folder has to be"
            }
            io::ErrorKind::IsADirectory => "name a file, not a folder",
            _ => "check the path and its permissions",
        };
        Self::new(format!("{}: cannot {verb} it: {cause}", path.display()), help)
    }

    /// Puts the place before the message.
    pub(crate) fn at(self, place: impl Display) -> Self {
        Self::of_kind(Kind::Failure, format!("{place}: {}", self.message))
    }

    /// Adds a remedy, unless it has one.
    pub(crate) fn or_help(self, help: impl Display) -> Self {
        if self.message.contains("\n  help: ") {
            self
        } else {
            Self { kind: self.kind, ..Self::new(self.message, help) }
        }
    }

    /// The runtime names a policy's keys, which a config has under `env`.
    fn of_setting(key: &str, problem: &str) -> Self {
        let tables = ["agent.", "eval.", "flnn.", "train.", "data.", "link.", "room."];
        match key {
            "hz" => Self::setting("traces.hz", problem),
            _ if tables.iter().any(|table| key.starts_with(table)) => Self::setting(key, problem),
            _ => Self::setting(&format!("env.{key}"), problem),
        }
    }
}

/// For writes to standard output.
impl From<io::Error> for Error {
    fn from(cause: io::Error) -> Self {
        Self::io("write", Path::new("standard output"), &cause)
    }
}

impl From<drgym_runtime::Error> for Error {
    fn from(error: drgym_runtime::Error) -> Self {
        match error {
            drgym_runtime::Error::Setting { key, problem } => Self::of_setting(&key, &problem),
            other => Self::of_kind(Kind::Failure, other),
        }
    }
}

impl From<drgym_env::Error> for Error {
    fn from(error: drgym_env::Error) -> Self {
        match error {
            drgym_env::Error::Runtime(error) => error.into(),
            drgym_env::Error::Link(error) => error.into(),
            other => Self::of_kind(Kind::Failure, other),
        }
    }
}

impl From<drgym_env::link::LinkError> for Error {
    fn from(error: drgym_env::link::LinkError) -> Self {
        use drgym_env::link::LinkError::{Log, Value};
        match &error {
            Value { key, .. } | Log { key, .. } => Self::of_kind(Kind::Setting(key.clone()), error),
            _ => Self::of_kind(Kind::Failure, error),
        }
    }
}

impl From<drgym_agents::Error> for Error {
    fn from(error: drgym_agents::Error) -> Self {
        match error {
            drgym_agents::Error::Setting { key, problem } => Self::of_setting(&key, &problem),
            drgym_agents::Error::Env(error) => error.into(),
            other => Self::of_kind(Kind::Failure, other),
        }
    }
}

impl From<drgym_score::Error> for Error {
    fn from(error: drgym_score::Error) -> Self {
        match error {
            drgym_score::Error::Env(error) => error.into(),
            other => Self::of_kind(Kind::Failure, other),
        }
    }
}

#[cfg(feature = "calibrate")]
impl From<drgym_calibrate::Error> for Error {
    fn from(error: drgym_calibrate::Error) -> Self {
        match error {
            drgym_calibrate::Error::Link(error) => error.into(),
            other => Self::of_kind(Kind::Failure, other),
        }
    }
}

impl From<drgym_files::Error> for Error {
    fn from(error: drgym_files::Error) -> Self {
        match error {
            drgym_files::Error::Read { path, cause } => Self::io("read", &path, &cause),
            other => Self::of_kind(Kind::Failure, other),
        }
    }
}

impl From<drgym_motion::Error> for Error {
    fn from(error: drgym_motion::Error) -> Self {
        Self::of_kind(Kind::Failure, error)
    }
}
