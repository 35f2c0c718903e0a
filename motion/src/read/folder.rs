//! Which files a path stands for.

use std::fs;
use std::path::{Path, PathBuf};

use crate::Error;

/// The path itself, or the files directly inside it in order of name.
pub(super) fn files(path: &Path) -> Result<Vec<PathBuf>, Error> {
    if !fs::metadata(path).map_err(Error::io)?.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = Vec::new();
    for entry in fs::read_dir(path).map_err(Error::io)? {
        let entry = entry.map_err(Error::io)?;
        if !is_clutter(&entry.file_name().to_string_lossy()) && !entry.path().is_dir() {
            files.push(entry.path());
        }
    }
    if files.is_empty() {
        return Err(Error::invalid(
            "the folder holds no recordings",
            "name the folder that holds the files themselves; folders inside it are not searched",
        ));
    }
    files.sort();
    Ok(files)
}

/// Hidden files, notes, and what Windows and Excel leave in a folder.
fn is_clutter(name: &str) -> bool {
    let name = name.to_lowercase();
    let starts = [".", "~$", "readme", "license", "licence", "thumbs.db", "desktop.ini"];
    starts.iter().any(|start| name.starts_with(start))
}
