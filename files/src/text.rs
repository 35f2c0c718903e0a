//! Reads text as editors and shells save it.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Error;

/// The bytes in a megabyte, as limits count them.
pub const MEGABYTE: u64 = 1 << 20;

/// The text of a file of at most `limit` bytes, with plain line ends.
///
/// It may be in UTF-8, UTF-16 or Windows-1252, and must start with ASCII or a byte-order mark.
pub fn read_text(path: &Path, limit: u64) -> Result<String, Error> {
    let unreadable = |cause| Error::Read { path: path.into(), cause };
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len();
    let mut bytes = Vec::new();
    if stated <= limit {
        // A pipe does not say how long it is, so the limit holds while reading too.
        file.take(limit.saturating_add(1)).read_to_end(&mut bytes).map_err(unreadable)?;
    }
    if stated.max(bytes.len() as u64) > limit {
        return Err(Error::TooLong { path: path.into(), megabytes: limit / MEGABYTE });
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
