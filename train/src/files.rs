//! Writes files whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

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
        fs::rename(&partial, &path)
    });
    written.inspect_err(|_| drop(fs::remove_file(&partial)))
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
