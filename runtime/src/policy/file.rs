//! `policy.json`.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::Policy;
use crate::error::Error;

/// Version 2 adds `detect_teleports` and `resend_until_acked`.
pub const VERSION: u32 = 2;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Format {
    DrgymPolicy,
}

/// Read before the rest, so that a newer file is called newer and not damaged.
#[derive(Deserialize)]
struct Label {
    format: Option<String>,
    version: Option<u32>,
}

/// One of the formats that a `policy.json` may have.
pub struct FileKind {
    pub format: &'static str,
    /// The newest.
    pub version: u32,
    pub description: &'static str,
}

const SOLO: FileKind =
    FileKind { format: "drgym-policy", version: VERSION, description: "dead-reckoning policy" };

impl FileKind {
    pub fn read<T: DeserializeOwned>(&self, text: &str) -> Result<T, Error> {
        let Self { format, version: newest, description } = *self;
        let text = &with_bare_whole_numbers(text.trim_start_matches('\u{feff}'));
        let damaged = |error| Error::PolicyFile(format!("the policy is damaged: {error}"));
        if !text.trim_start().starts_with('{') {
            let problem = "this is not a policy.json, or it is damaged: it does not start with `{`";
            return Err(Error::PolicyFile(problem.into()));
        }
        let label: Label = serde_json::from_str(text).map_err(damaged)?;
        if label.format.as_deref() != Some(format) {
            let found = label.format.map_or("missing".into(), |format| format!("{format:?}"));
            return Err(Error::PolicyFile(format!(
                "this is not a {description}: its `format` is {found}, not {format:?}"
            )));
        }
        if let Some(version) = label.version.filter(|version| !(1..=newest).contains(version)) {
            return Err(Error::PolicyFile(format!(
                "the policy has version {version}, and this drgym reads version {newest}; upgrade drgym"
            )));
        }
        serde_json::from_str(text).map_err(damaged)
    }

    pub fn write(&self, policy: &impl Serialize) -> String {
        let mut text = Vec::new();
        let mut serializer =
            serde_json::Serializer::with_formatter(&mut text, OneFieldPerLine { depth: 0 });
        policy.serialize(&mut serializer).expect("a policy is plain data");
        String::from_utf8_lossy(&text).into_owned()
    }
}

impl Policy {
    /// Reads and checks the text of a `policy.json`.
    pub fn from_json(text: &str) -> Result<Self, Error> {
        let policy = Self { version: VERSION, ..SOLO.read(text)? };
        policy.validate().map(|()| policy)
    }

    /// The text of its `policy.json`, with a line for each field. It has the oldest version that
    /// can hold the policy.
    pub fn to_json(&self) -> String {
        let version = if self.detect_teleports || self.resend_until_acked { 2 } else { 1 };
        SOLO.write(&Self { version, ..self.clone() })
    }
}

/// Tools with one type of number write 3 as `3.0`. Spaces keep each error's column as it was.
fn with_bare_whole_numbers(text: &str) -> String {
    let mut pieces = text.split(".0");
    let mut bare = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        // No name in a policy holds a number that ends like this.
        let ends_number = piece.starts_with([',', ']', '}', ' ', '\r', '\n']);
        bare.extend([if ends_number { "  " } else { ".0" }, piece]);
    }
    bare
}

/// Keeps the settings readable without giving each weight a line of its own.
struct OneFieldPerLine {
    depth: usize,
}

impl serde_json::ser::Formatter for OneFieldPerLine {
    fn begin_object<W: ?Sized + std::io::Write>(&mut self, out: &mut W) -> std::io::Result<()> {
        self.depth += 1;
        out.write_all(b"{")
    }

    fn end_object<W: ?Sized + std::io::Write>(&mut self, out: &mut W) -> std::io::Result<()> {
        self.depth -= 1;
        out.write_all(if self.depth == 0 { b"\n}\n" } else { b"}" })
    }

    fn begin_object_key<W: ?Sized + std::io::Write>(
        &mut self,
        out: &mut W,
        first: bool,
    ) -> std::io::Result<()> {
        out.write_all(if first { b"" } else { b"," })?;
        out.write_all(if self.depth == 1 { b"\n  " } else { b"" })
    }

    fn begin_object_value<W: ?Sized + std::io::Write>(
        &mut self,
        out: &mut W,
    ) -> std::io::Result<()> {
        out.write_all(b": ")
    }
}
