//! The POLICY argument: a classic rule, the bundled room policy, or a file that may change.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, sync_channel};
use std::thread;
use std::time::{Duration, SystemTime};

use anyhow::{Result, bail};
use drgym_files::{classic_rule, policy_path, read_policy, read_room_policy};
use drgym_runtime::room::RoomPolicy;
use drgym_runtime::{Policy, Rule};

const WATCH_INTERVAL: Duration = Duration::from_millis(200);

pub enum AnyPolicy {
    Solo(Box<Policy>),
    Room(Box<RoomPolicy>),
}

impl AnyPolicy {
    fn read(path: &Path) -> Result<Self> {
        Ok(match read_room_policy(path)? {
            Some(policy) => Self::Room(Box::new(policy)),
            None => Self::Solo(Box::new(read_policy(path)?)),
        })
    }

    /// The rate that it was made for.
    pub fn hz(&self) -> f64 {
        match self {
            Self::Solo(policy) => policy.hz,
            Self::Room(policy) => policy.hz,
        }
    }
}

pub enum Choice {
    Rule(Rule),
    General,
    /// With each later version of the file, or why that cannot be read.
    File(AnyPolicy, Receiver<Result<AnyPolicy>>),
}

/// As with a rule's name, a file of that name wins.
fn is_general(argument: &Path) -> bool {
    argument == Path::new("general") && !argument.is_file()
}

/// The room policy that a follower is given, or `None` for the one that it has anyway.
pub fn for_follower(argument: &Path) -> Result<Option<RoomPolicy>> {
    if is_general(argument) {
        return Ok(None);
    }
    match AnyPolicy::read(&policy_path(argument))? {
        AnyPolicy::Room(policy) => Ok(Some(*policy)),
        AnyPolicy::Solo(_) => bail!(
            "{}: it is a solo policy, which a follower has no need of\n  help: leave --policy out",
            argument.display()
        ),
    }
}

impl Choice {
    pub fn open(argument: &Path) -> Result<Self> {
        if is_general(argument) {
            return Ok(Self::General);
        }
        if let Some(rule) = classic_rule(argument)? {
            return Ok(Self::Rule(rule));
        }
        let path = policy_path(argument);
        // Noted first, so that a change during the reading is not missed.
        let version = version(&path);
        let policy = AnyPolicy::read(&path)?;
        Ok(Self::File(policy, watch(path, version)?))
    }

    pub fn is_for_a_room(&self) -> bool {
        matches!(self, Self::General | Self::File(AnyPolicy::Room(_), _))
    }
}

type Version = Option<(SystemTime, u64)>;

/// `None` for what is missing or is no plain file: a pipe can be read only once.
fn version(path: &Path) -> Version {
    let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((about.modified().ok()?, about.len()))
}

/// Reads and checks on a thread of its own, so that a large file delays no tick.
fn watch(path: PathBuf, mut seen: Version) -> Result<Receiver<Result<AnyPolicy>>> {
    let (sender, receiver) = sync_channel(1);
    thread::Builder::new().name("policy".into()).spawn(move || {
        loop {
            thread::sleep(WATCH_INTERVAL);
            let current = version(&path);
            if current.is_some() && current != seen && sender.send(AnyPolicy::read(&path)).is_err()
            {
                return;
            }
            seen = current;
        }
    })?;
    Ok(receiver)
}
