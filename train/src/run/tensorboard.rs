//! Writes scalars that TensorBoard can read while the run goes on.
//!
//! It uses the library's records and not its `SummaryWriter`, whose flush does not wait and whose
//! write errors abort the process.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use protobuf::Message;
use tensorboard_proto::event::{Event, SessionLog_SessionStatus};
use tensorboard_rs::record_writer::RecordWriter;
use tensorboard_rs::summary::scalar;

use super::checkpoint::Entry;
use crate::error::Error;

const PREFIX: &str = "events.out.tfevents.";
const SUFFIX: &str = ".drgym";

/// A resumed run keeps its file, and so is one curve. A new run needs a new name, or a TensorBoard
/// that has read a deleted run of the same folder would not look again.
fn file_in(folder: &Path) -> PathBuf {
    let names = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.file_name());
    let mut names = names.filter_map(|name| name.into_string().ok());
    let earlier = names.find(|name| name.starts_with(PREFIX) && name.ends_with(SUFFIX));
    folder.join(earlier.unwrap_or_else(|| {
        let now = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default();
        format!("{PREFIX}{}.{:06}{SUFFIX}", now.as_secs(), now.subsec_micros())
    }))
}

pub struct Events {
    path: PathBuf,
    file: File,
}

impl Events {
    /// Opens a folder's events, and makes them hold `history` and no more.
    ///
    /// An entry is checkpointed before it is logged, so this writes over the file with the bytes
    /// that it has already and completes it. A TensorBoard that has it open reads on.
    pub fn open(folder: &Path, history: impl IntoIterator<Item = Entry>) -> Result<Self, Error> {
        let path = file_in(folder);
        let open = || {
            let mut event = Event::new();
            event.set_file_version("brain.Event:2".into());
            let mut bytes = Vec::new();
            add_record(&event, &mut bytes)?;
            // This makes TensorBoard forget what it has of an earlier run.
            event.mut_session_log().set_status(SessionLog_SessionStatus::START);
            add_record(&event, &mut bytes)?;
            history.into_iter().try_for_each(|entry| add_entry(&entry, &mut bytes))?;

            fs::create_dir_all(folder)?;
            let mut file = File::options().write(true).create(true).truncate(false).open(&path)?;
            file.write_all(&bytes)?;
            file.set_len(bytes.len() as u64).map(|()| file)
        };
        let file = open().map_err(|cause| Error::io("write", &path, &cause))?;
        Ok(Self { path, file })
    }

    pub fn append(&mut self, entry: &Entry) -> Result<(), Error> {
        let mut bytes = Vec::new();
        add_entry(entry, &mut bytes)
            .and_then(|()| self.file.write_all(&bytes))
            .map_err(|cause| Error::io("write", &self.path, &cause))
    }
}

fn add_entry(entry: &Entry, bytes: &mut Vec<u8>) -> io::Result<()> {
    entry.scalars.iter().try_for_each(|(tag, &value)| {
        let mut event = Event::new();
        event.set_wall_time(entry.wall_time);
        event.set_step(entry.step as i64);
        event.set_summary(scalar(tag, value as f32));
        add_record(&event, bytes)
    })
}

fn add_record(event: &Event, bytes: &mut Vec<u8>) -> io::Result<()> {
    RecordWriter::new(bytes).write(&event.write_to_bytes().map_err(io::Error::other)?)
}
