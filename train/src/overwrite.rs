//! Keeps a command from replacing a file that drgym did not write, or a run's policy.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use clap::Args;

use crate::error::Error;

/// Each kind of file says what it is within this many bytes.
const HEAD_BYTES: u64 = 1 << 16;

#[derive(Args)]
pub struct Overwrite {
    /// Replace a file even if it is not an earlier output of the same kind
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy)]
pub enum Output {
    SoloPolicy,
    RoomPolicy,
    Onnx,
    Report,
    Datagrams,
    #[cfg(feature = "calibrate")]
    Link,
    #[cfg(feature = "calibrate")]
    Plot,
}

impl Output {
    fn could_start_with(self, head: &str) -> bool {
        match self {
            Self::SoloPolicy => head.contains("\"drgym-policy\""),
            Self::RoomPolicy => head.contains("\"drgym-room-policy\""),
            // The IR version, and the producer's name.
            Self::Onnx => head.starts_with("\x08\x07\x12\x05drgym"),
            Self::Report => head.contains("<title>drgym report</title>"),
            Self::Datagrams => head.starts_with("tick,way,hex\n"),
            #[cfg(feature = "calibrate")]
            Self::Link => head.starts_with("# Written by drgym calibrate."),
            #[cfg(feature = "calibrate")]
            Self::Plot => {
                head.starts_with("<svg width=") && head.contains("font-family=\"sans-serif\"")
            }
        }
    }
}

impl Overwrite {
    /// Refuses, before any time is spent, unless `path` is new, empty or an earlier `output`.
    pub fn check(&self, path: &Path, output: Output) -> Result<(), Error> {
        if self.force || !path.is_file() {
            return Ok(());
        }
        let mut head = Vec::new();
        File::open(path)
            .and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head))
            .map_err(|cause| Error::io("read", path, &cause))?;
        let is_in_a_run = ["checkpoint.json", "eval.json", "result.json"]
            .iter()
            .any(|name| path.with_file_name(name).is_file())
            && path.with_file_name("config.toml").is_file();
        let problem = if is_in_a_run && path.ends_with(drgym_files::POLICY_FILE) {
            "it would replace the policy of a run"
        } else if !head.is_empty() && !output.could_start_with(&String::from_utf8_lossy(&head)) {
            "it would replace a file of another kind"
        } else {
            return Ok(());
        };
        Err(Error::new(problem, "choose another name, or add --force").at(path.display()))
    }
}
