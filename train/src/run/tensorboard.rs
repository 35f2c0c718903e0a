//! Writes scalars that TensorBoard can read while the run goes on.
//!
//! It uses the library's records and not its `SummaryWriter`, whose flush does not wait and whose
//! write errors abort the process.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use protobuf::Message;
use tensorboard_proto::event::Event;
use tensorboard_rs::record_writer::RecordWriter;
use tensorboard_rs::summary::scalar;

use super::checkpoint::Entry;
use crate::error::Error;

/// One name for good, so that a resumed run is one curve.
const FILE: &str = "events.out.tfevents.0.drgym";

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
        let path = folder.join(FILE);
        let open = || {
            let mut event = Event::new();
            event.set_file_version("brain.Event:2".into());
            let mut bytes = Vec::new();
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
