//! What a command's `POLICY` stands for.

use std::path::{Path, PathBuf};

use drgym_runtime::room::RoomPolicy;
use drgym_runtime::{Policy, Rule};

use crate::error::Error;
use crate::text::{MEGABYTE, read_text};

/// The name of the policy in a run's folder.
pub const POLICY_FILE: &str = "policy.json";
const MAX_BYTES: u64 = 256 * MEGABYTE;

/// The classic rule that `argument` names, or `None` if it is a path.
///
/// A file wins over a rule of the same name, and a rule over a folder.
pub fn classic_rule(argument: &Path) -> Result<Option<Rule>, Error> {
    let text = argument.to_string_lossy();
    let is_a_path = argument.exists() || text.contains(['/', '\\', '.']);
    match text.parse() {
        Ok(rule) if !argument.is_file() => Ok(Some(rule)),
        Err(cause) if !is_a_path => Err(Error::UnknownName(cause)),
        _ => Ok(None),
    }
}

/// The path itself, or the policy file in it if it is a run's folder.
pub fn policy_path(path: &Path) -> PathBuf {
    if path.is_dir() { path.join(POLICY_FILE) } else { path.to_owned() }
}

/// Reads and checks a policy file of at most 256 MB, or that of a run's folder.
pub fn read_policy(path: &Path) -> Result<Policy, Error> {
    let path = policy_path(path);
    let text = read_text(&path, MAX_BYTES)?;
    Policy::from_json(&text).map_err(|cause| Error::Policy { path, cause })
}

/// The same for a room policy. It gives `None` for a file of another format, and for a name that is
/// no path.
pub fn read_room_policy(path: &Path) -> Result<Option<RoomPolicy>, Error> {
    // A pipe can be read only once, which is left to `read_policy`.
    if !policy_path(path).is_file() || classic_rule(path)?.is_some() {
        return Ok(None);
    }
    let path = policy_path(path);
    let text = read_text(&path, MAX_BYTES)?;
    let policy = text.contains(r#""drgym-room-policy""#).then(|| RoomPolicy::from_json(&text));
    policy.transpose().map_err(|cause| Error::Policy { path, cause })
}
