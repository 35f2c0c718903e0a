//! What went wrong, where, and what to do about it.

use std::io;
use std::path::{Path, PathBuf};

/// Why a recording could not be read, or a trace not built.
///
/// It displays as the place and the problem, then a `help:` line with the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{}{problem}\n  help: {help}", self.place())]
pub struct Error {
    kind: ErrorKind,
    path: Option<PathBuf>,
    /// What is counted, such as lines, and its number.
    line: Option<(&'static str, u64)>,
    option: Option<&'static str>,
    problem: String,
    help: String,
}

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The system could not open or read a file.
    Io,
    /// The data or an option is wrong.
    Invalid,
    /// The file can be read in more than one way, and an option has to say which.
    Ambiguous,
    /// The input is past a stated limit.
    Limit,
}

impl Error {
    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    /// The key of the [`ReadOptions`](crate::ReadOptions) that is wrong whatever the file.
    pub fn option(&self) -> Option<&'static str> {
        self.option
    }

    fn new(kind: ErrorKind, problem: String, help: String) -> Self {
        Self { kind, path: None, line: None, option: None, problem, help }
    }

    pub(crate) fn invalid(problem: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Invalid, problem.into(), help.into())
    }

    pub(crate) fn ambiguous(problem: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Ambiguous, problem.into(), help.into())
    }

    pub(crate) fn limit(problem: impl Into<String>, help: impl Into<String>) -> Self {
        Self::new(ErrorKind::Limit, problem.into(), help.into())
    }

    pub(crate) fn io(cause: io::Error) -> Self {
        // A reader that enforces a limit can only report it inside an `io::Error`.
        let cause = match cause.downcast::<Self>() {
            Ok(ours) => return ours,
            Err(cause) => cause,
        };
        let help = match cause.kind() {
            io::ErrorKind::NotFound => "check the path; it may be a file or a folder of files",
            io::ErrorKind::PermissionDenied => "give this user permission to read it",
            _ => "check that the file is whole and readable, or copy it again",
        };
        Self::new(ErrorKind::Io, format!("cannot read it: {cause}"), help.into())
    }

    /// Names the line, unless one is named already.
    pub(crate) fn at_line(self, line: u64) -> Self {
        self.at("line", line)
    }

    /// Names the place in a file that does not go by lines.
    pub(crate) fn at(mut self, noun: &'static str, number: u64) -> Self {
        self.line.get_or_insert((noun, number));
        self
    }

    /// Names the line in place of the one that is named.
    pub(crate) fn on_line(self, line: u64) -> Self {
        Self { line: None, ..self }.at_line(line)
    }

    pub(crate) fn in_option(self, key: &'static str) -> Self {
        Self { option: Some(key), ..self }
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.path = Some(path.to_owned());
        self
    }

    fn place(&self) -> String {
        match (&self.path, self.line) {
            (Some(path), Some((noun, number))) => format!("{}, {noun} {number}: ", path.display()),
            (Some(path), None) => format!("{}: ", path.display()),
            (None, _) => String::new(),
        }
    }
}

/// Text from a file, fit for a message: in quotes, cut short, with control characters escaped.
pub(crate) fn quoted(text: &str) -> String {
    match text.char_indices().nth(40) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}

/// The first few of `texts`, each [`quoted`].
pub(crate) fn listed(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    joined(texts.into_iter().map(|text| quoted(text.as_ref())))
}

/// The first few of `texts`, as they are.
pub(crate) fn joined(mut texts: impl Iterator<Item = String>) -> String {
    let mut shown: Vec<_> = texts.by_ref().take(12).collect();
    shown.extend(texts.next().map(|_| "…".to_owned()));
    shown.join(", ")
}
