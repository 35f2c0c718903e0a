//! The POLICY argument: a classic rule, or a file that may change.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;
use std::time::{Duration, SystemTime};

use anyhow::{Context, Result, anyhow};
use drgym_runtime::{Policy, Rule};

use crate::files::read_at_most;

const MAX_BYTES: u64 = 256 << 20;
const WATCH_INTERVAL: Duration = Duration::from_millis(200);

pub enum Choice {
    Rule(Rule),
    /// With each later version of the file, or why that cannot be read.
    File(Box<Policy>, Receiver<Result<Policy>>),
}

impl Choice {
    pub fn open(argument: &Path) -> Result<Self> {
        let text = argument.to_string_lossy();
        match text.parse() {
            Ok(rule) => return Ok(Self::Rule(rule)),
            Err(error) if !argument.exists() && !text.contains(['.', '/']) => {
                return Err(anyhow!(
                    "{error}\n  help: give one of those, or the path of a policy.json"
                ));
            }
            Err(_) => {}
        }
        let path = if argument.is_dir() { argument.join("policy.json") } else { argument.into() };
        // Noted first, so that a change during the reading is not missed.
        let version = version(&path);
        let policy = load(&path).with_context(|| path.display().to_string())?;
        Ok(Self::File(Box::new(policy), watch(path, version)?))
    }
}

fn load(path: &Path) -> Result<Policy> {
    let help = "give the policy.json that `drgym train` or `drgym export` wrote";
    let bytes = read_at_most(path, MAX_BYTES)
        .map_err(|error| anyhow!("cannot read it: {error}\n  help: {help}"))?;
    Policy::from_json(&String::from_utf8_lossy(&bytes))
        .map_err(|error| anyhow!("{error}\n  help: {help}"))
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
