//! The key file.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow};
use drgym_daemon::Key;

/// A mistaken path, such as a device's, must not fill the memory.
fn read_at_most(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    File::open(path)?.take(limit + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > limit {
        return Err(io::Error::other(format!("it is longer than {limit} bytes")));
    }
    Ok(bytes)
}

/// The secret is the file's bytes, less any white space around them.
pub fn read_key(path: &Path) -> Result<Key> {
    let help = "give both ends a copy of one file, made with `openssl rand -hex 32 > key`";
    read_at_most(path, 4096)
        .map_err(|error| anyhow!("cannot read the key: {error}\n  help: {help}"))
        .and_then(|secret| Ok(Key::new(secret.trim_ascii())?))
        .with_context(|| path.display().to_string())
}
