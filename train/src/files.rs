//! Writes files whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::thread;
use std::time::Duration;

pub use drgym_files::{MEGABYTE, read_text};

use crate::error::Error;

/// Ends the name of a file that is still being written.
pub const PARTIAL: &str = ".drgym-partial";

/// Refuses, before any time is spent, a file that has no folder or would replace one of `others`.
pub fn check_output(path: &Path, others: &[&Path]) -> Result<(), Error> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty());
    fs::metadata(folder.unwrap_or(".".as_ref()))
        .map_err(|cause| Error::io("write", path, &cause))?;
    let real = |path: &Path| fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if others.iter().any(|other| real(other) == real(path)) {
        let problem = "it would replace another file of this command";
        return Err(Error::new(problem, "choose another name").at(path.display()));
    }
    Ok(())
}

/// Replaces a file, so that a reader or a crash sees the old contents or the new and never a mix.
pub fn write_atomically(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    replace(path, contents.as_ref()).map_err(|cause| Error::io("write", path, &cause))
}

fn replace(path: &Path, contents: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    // A device or a pipe must be written to, never replaced.
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, contents);
    }
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    // Two processes may export to one name at once.
    let mut partial = path.clone().into_os_string();
    partial.push(format!(".{}{PARTIAL}", std::process::id()));
    let written = File::create(&partial).and_then(|mut file| {
        if let Some(old) = old {
            // Some file systems have no permissions to keep.
            let _ = file.set_permissions(old.permissions());
        }
        file.write_all(contents)?;
        file.sync_all()?;
        drop(file);
        retry_while_locked(|| fs::rename(&partial, &path), thread::sleep)
    });
    written.inspect_err(|_| drop(fs::remove_file(&partial)))
}

/// On Windows a virus scanner, an indexer or a reader can hold a file for a moment, and so can
/// the client of a shared folder elsewhere. This tries for two seconds.
fn retry_while_locked(
    mut attempt: impl FnMut() -> io::Result<()>,
    mut sleep: impl FnMut(Duration),
) -> io::Result<()> {
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    let is_lock = |error: &io::Error| {
        matches!(error.kind(), io::ErrorKind::PermissionDenied | io::ErrorKind::ResourceBusy)
            || matches!(error.raw_os_error(), Some(SHARING_VIOLATION | LOCK_VIOLATION))
    };
    for doublings in 0..11 {
        match attempt() {
            Err(error) if is_lock(&error) => sleep(Duration::from_millis(1 << doublings)),
            outcome => return outcome,
        }
    }
    attempt()
}

/// Makes a write past `ulimit -f` an error like a full disk. By default it kills the process.
pub fn survive_the_file_size_limit() {
    #[cfg(unix)]
    let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
}

/// Tells contents apart that differ by accident (FNV-1a).
pub fn checksum(bytes: impl IntoIterator<Item = u8>) -> String {
    let step = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    format!("{:016x}", bytes.into_iter().fold(0xcbf2_9ce4_8422_2325, step))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether a rename succeeds that fails with `error` for `held_ms`, and how long it waits.
    fn rename_through(error: fn() -> io::Error, held_ms: u128) -> (bool, u128) {
        let waited = std::cell::Cell::new(0);
        let attempt = || if waited.get() < held_ms { Err(error()) } else { Ok(()) };
        let sleep = |pause: Duration| waited.set(waited.get() + pause.as_millis());
        (retry_while_locked(attempt, sleep).is_ok(), waited.get())
    }

    #[test]
    fn a_rename_outlasts_a_virus_scanner_but_not_a_lasting_fault() {
        let denied = || io::ErrorKind::PermissionDenied.into();
        assert_eq!(rename_through(denied, 500), (true, 511));
        assert_eq!(rename_through(|| io::Error::from_raw_os_error(32), 1), (true, 1));
        assert_eq!(rename_through(denied, 60_000), (false, 2047));
        assert_eq!(rename_through(|| io::ErrorKind::NotFound.into(), 1), (false, 0));
    }
}
