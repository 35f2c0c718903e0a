//! The POLICY argument: a classic rule, or a file that may change.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;
use std::time::{Duration, SystemTime};

use anyhow::Result;
use drgym_files::{classic_rule, policy_path, read_policy};
use drgym_runtime::{Policy, Rule};

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

pub enum Choice {
    Rule(Rule),
    /// With each later version of the file, or why that cannot be read.
    File(Box<Policy>, Receiver<Result<Policy>>),
}

impl Choice {
    pub fn open(argument: &Path) -> Result<Self> {
        if let Some(rule) = classic_rule(argument)? {
            return Ok(Self::Rule(rule));
        }
        let path = policy_path(argument);
        // Noted first, so that a change during the reading is not missed.
        let version = version(&path);
        let policy = read_policy(&path)?;
        Ok(Self::File(Box::new(policy), watch(path, version)?))
    }
}

type Version = Option<(SystemTime, u64)>;

/// `None` for what is missing or is no plain file: a pipe can be read only once.
fn version(path: &Path) -> Version {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((about.modified().ok()?, about.len()))
}

/// Reads and checks on a thread of its own, so that a large file delays no tick.
fn watch(path: PathBuf, mut seen: Version) -> Result<Receiver<Result<Policy>>> {
    let (sender, receiver) = sync_channel(1);
    let load = |path: &Path| read_policy(path).map_err(Into::into);
    thread::Builder::new().name("policy".into()).spawn(move || {
        loop {
            thread::sleep(WATCH_INTERVAL);
            let current = version(&path);
            if current.is_some() && current != seen && sender.send(load(&path)).is_err() {
                return;
            }
            seen = current;
        }
    })?;
    Ok(receiver)
}
