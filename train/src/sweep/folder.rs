//! A sweep's folder. A trial is finished once it has a `result.json`, which is written last.

use std::fs;
use std::path::{Path, PathBuf};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::design::Design;
use super::trial::{Trial, TrialResult};
use crate::config::Config;
use crate::data::Data;
use crate::error::Error;
use crate::files::{MEGABYTE, read_text, write_atomically};
use crate::run::{CONFIG, Folder, POLICY};

const LABEL: &str = "sweep.json";
const RESULT: &str = "result.json";
const AS_BEFORE: &str = "resume with the same file and flags, or start anew with another --out";

pub struct SweepFolder(pub Folder);

#[derive(Serialize, Deserialize)]
struct Label {
    format: String,
    version: u32,
    /// Of the traces, so that a sweep cannot go on with others.
    fingerprint: Option<String>,
}

impl SweepFolder {
    /// Refuses a folder whose finished trials are not those of `design`.
    pub fn claim(path: &Path, resume: bool, design: &Design) -> Result<Self, Error> {
        let store = Self(Folder::claim(path, LABEL, resume)?);
        let fingerprint = design.split.0.as_ref().map(Data::fingerprint);
        let label = Label { format: "drgym-sweep".into(), version: 1, fingerprint };
        match read_json::<Label>(&path.join(LABEL), "start anew with another --out")? {
            None => store.0.write(LABEL, pretty(&label))?,
            Some(Label { format, version, .. })
                if (&format, version) != (&label.format, label.version) =>
            {
                let problem = format!("it is version {version} of {format:?}");
                return Err(Error::new(problem, "upgrade drgym").at(path.join(LABEL).display()));
            }
            Some(saved) if saved.fingerprint != label.fingerprint => {
                return Err(Error::new("it was run on other traces", AS_BEFORE).at(path.display()));
            }
            Some(_) => {}
        }
        design.trials().try_for_each(|trial| store.check_same_config(trial))?;
        Ok(store)
    }

    fn check_same_config(&self, trial: &Trial) -> Result<(), Error> {
        if self.read(trial)?.is_none() {
            return Ok(());
        }
        let path = self.folder_of(trial).join(CONFIG);
        let mut before = Config::load(Some(&path), &[])?;
        // The traces may have moved: the fingerprint vouches for them.
        before.data = trial.config.data.clone();
        before.changes(&trial.config).map_or(Ok(()), |changes| {
            Err(Error::new(format!("it was trained with {changes}"), AS_BEFORE).at(path.display()))
        })
    }

    fn folder_of(&self, trial: &Trial) -> PathBuf {
        self.0.path.join("trials").join(&trial.name)
    }

    /// Without its policy, and `None` if it is not finished.
    pub fn read(&self, trial: &Trial) -> Result<Option<TrialResult>, Error> {
        read_json(&self.folder_of(trial).join(RESULT), "delete it, and --resume trains it again")
    }

    pub fn write(&self, trial: &Trial, mut result: TrialResult) -> Result<(), Error> {
        let folder = self.folder_of(trial);
        fs::create_dir_all(&folder).map_err(|cause| Error::io("write", &folder, &cause))?;
        write_atomically(&folder.join(CONFIG), trial.config.to_toml()?)?;
        if let Some(policy) = result.policy.take() {
            write_atomically(&folder.join(POLICY), policy)?;
        }
        write_atomically(&folder.join(RESULT), pretty(&result))
    }
}

pub fn pretty(value: &impl Serialize) -> String {
    serde_json::to_string_pretty(value).expect("a sweep's records are plain data") + "\n"
}

fn read_json<T: DeserializeOwned>(path: &Path, remedy: &str) -> Result<Option<T>, Error> {
    if !path.exists() {
        return Ok(None);
    }
    serde_json::from_str(&read_text(path, MEGABYTE)?)
        .map(Some)
        .map_err(|cause| Error::new(format!("it is damaged: {cause}"), remedy).at(path.display()))
}
