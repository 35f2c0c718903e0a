//! A run's folder, which one process holds at a time.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use super::checkpoint;
use crate::error::Error;
use crate::files::{PARTIAL, write_atomically};
use crate::terminal::warn;

pub const CONFIG: &str = "config.toml";
pub const POLICY: &str = drgym_files::POLICY_FILE;
const LOCK: &str = ".lock";
const RUNS: &str = "runs";

pub struct Folder {
    pub path: PathBuf,
    /// The system releases it when the process ends, however that happens.
    _lock: File,
}

impl Folder {
    /// Takes a folder that is empty or missing, or to `resume` one that has the file `marker`.
    pub fn claim(path: &Path, marker: &str, resume: bool) -> Result<Self, Error> {
        let unwritable = |cause| Error::io("write", path, &cause);
        let refuse = |problem: &str, help: &str| Err(Error::new(problem, help).at(path.display()));
        // The marker alone could be the user's own config. A copy of a run may lack the hidden
        // lock.
        let has = |name: &str| path.join(name).is_file();
        let is_ours =
            || has(marker) && (has(LOCK) || has(checkpoint::FILE) || path.join("trials").is_dir());
        let is_empty = names_in(path).all(|name| name == LOCK || name.ends_with(PARTIAL));
        if !is_empty && !is_ours() {
            return refuse("it holds other files", "choose a new or empty folder with --out");
        }
        fs::create_dir_all(path).map_err(unwritable)?;
        let lock = File::create(path.join(LOCK)).map_err(unwritable)?;
        if is_held_by_another(lock.try_lock()) {
            return refuse(
                "another drgym is using it",
                "wait for that one, or choose another folder with --out",
            );
        }
        if is_ours() && !resume {
            return refuse(
                "it holds a run already",
                "go on with --resume, or choose another folder with --out",
            );
        }
        let folder = Self { path: path.to_owned(), _lock: lock };
        folder.remove(&names_in(path).filter(|name| name.ends_with(PARTIAL)).collect::<Vec<_>>());
        Ok(folder)
    }

    /// Makes `runs/NAME-N`, with a number above any in use.
    pub fn fresh(name: &str) -> Result<PathBuf, Error> {
        fs::create_dir_all(RUNS).map_err(|cause| Error::io("write", Path::new(RUNS), &cause))?;
        loop {
            let path = numbered(name, highest_number(name) + 1);
            match fs::create_dir(&path) {
                Err(cause) if cause.kind() == std::io::ErrorKind::AlreadyExists => {}
                made => {
                    return made
                        .map(|()| path.clone())
                        .map_err(|cause| Error::io("write", &path, &cause));
                }
            }
        }
    }

    /// The last that [`Self::fresh`] made, or else the first that it would.
    pub fn latest(name: &str) -> PathBuf {
        numbered(name, highest_number(name).max(1))
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        write_atomically(&self.path.join(name), contents)
    }

    /// Removes those of the files that are there.
    pub fn remove(&self, names: &[impl AsRef<Path>]) {
        names.iter().for_each(|name| drop(fs::remove_file(self.path.join(name))));
    }
}

/// Some network and container file systems have no locks, and must still be able to hold a run.
fn is_held_by_another(attempt: Result<(), TryLockError>) -> bool {
    if let Err(TryLockError::Error(cause)) = &attempt {
        warn(format_args!("the folder cannot be locked ({cause}), so let no other drgym use it"));
    }
    matches!(attempt, Err(TryLockError::WouldBlock))
}

fn names_in(folder: &Path) -> impl Iterator<Item = String> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.map(|entry| entry.file_name().to_string_lossy().into_owned())
}

fn numbered(name: &str, number: u64) -> PathBuf {
    Path::new(RUNS).join(format!("{name}-{number}"))
}

fn highest_number(name: &str) -> u64 {
    let number = |entry: String| entry.strip_prefix(name)?.strip_prefix('-')?.parse::<u32>().ok();
    names_in(Path::new(RUNS)).filter_map(number).max().map_or(0, u64::from)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_can_hold_a_run() {
        let unsupported = TryLockError::Error(std::io::ErrorKind::Unsupported.into());
        assert!(!is_held_by_another(Err(unsupported)));
        assert!(is_held_by_another(Err(TryLockError::WouldBlock)));
    }
}
