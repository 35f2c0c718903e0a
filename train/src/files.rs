//! Reads text as editors save it, and writes files whole or not at all.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;

pub const MEGABYTE: u64 = 1 << 20;
/// Ends the name of a file that is still being written.
pub const PARTIAL: &str = ".drgym-partial";

/// The text of a file of at most `limit` bytes, with plain line ends.
pub fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    let unreadable = |cause| Error::io("read", path, &cause);
    let file = File::open(path).map_err(unreadable)?;
    // A pipe does not say how long it is, so the limit holds while reading too.
    let (stated, mut bytes) = (file.metadata().map_err(unreadable)?.len(), Vec::new());
    if stated <= limit {
        file.take(limit + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > limit {
        let problem =
            format!("{}: it is over the limit of {} MB", path.display(), limit / MEGABYTE);
        return Err(Error::new(problem, "check that this is the file you meant"));
    }
    let text = decode(&bytes);
    Ok(if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text })
}

fn decode(bytes: &[u8]) -> String {
    // Our formats start with ASCII, so a zero byte gives away UTF-16 that has no byte-order mark.
    match bytes {
        [0, _, ..] | [0xfe, 0xff, ..] => UTF_16BE.decode(bytes).0.into(),
        [_, 0, ..] | [0xff, 0xfe, ..] => UTF_16LE.decode(bytes).0.into(),
        // By the line, so that a comment from another editor does not garble a name elsewhere.
        _ => bytes
            .split_inclusive(|&byte| byte == b'\n')
            .map(|line| {
                if str::from_utf8(line).is_ok() { UTF_8 } else { WINDOWS_1252 }.decode(line).0
            })
            .collect(),
    }
}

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
