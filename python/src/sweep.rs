//! `drgym sweep` in pieces. Trials, traces and results cross to other machines as JSON.

use std::ffi::OsString;
use std::path::PathBuf;

use drgym::sweep;
use pyo3::prelude::*;

use crate::{refusal, warn};

/// It holds the sweep's folder until it is closed.
#[pyclass(module = "drgym._native")]
pub struct Sweep(Option<sweep::Sweep>);

impl Sweep {
    fn opened(&self) -> PyResult<&sweep::Sweep> {
        self.0.as_ref().ok_or_else(|| refusal("the sweep is closed"))
    }
}

#[pymethods]
impl Sweep {
    #[new]
    fn new(py: Python<'_>, arguments: Vec<OsString>) -> PyResult<Self> {
        let sweep = py.detach(|| sweep::Sweep::open(arguments)).map_err(refusal)?;
        warn(py, sweep.warnings())?;
        Ok(Self(Some(sweep)))
    }

    fn folder(&self) -> PyResult<PathBuf> {
        Ok(self.opened()?.folder().into())
    }

    /// Each one's name, and the trial.
    fn unfinished(&self) -> PyResult<Vec<(String, String)>> {
        let pack = |trial: &sweep::Trial| {
            Ok((trial.name().into(), serde_json::to_string(trial).map_err(refusal)?))
        };
        self.opened()?.unfinished().map_err(refusal)?.into_iter().map(pack).collect()
    }

    fn split(&self) -> PyResult<Vec<u8>> {
        serde_json::to_vec(self.opened()?.split()).map_err(refusal)
    }

    fn store(&self, name: &str, result: &str) -> PyResult<()> {
        let sweep = self.opened()?;
        let trial = sweep.trials().find(|trial| trial.name() == name);
        let trial = trial.ok_or_else(|| refusal(format!("the sweep has no trial {name}")))?;
        sweep.store(trial, serde_json::from_str(result).map_err(refusal)?).map_err(refusal)
    }

    /// The ranking as a table, and as JSON.
    fn rank(&self) -> PyResult<(String, String)> {
        let ranking = self.opened()?.rank().map_err(refusal)?;
        Ok((ranking.to_string(), ranking.to_json()))
    }

    fn close(&mut self) {
        self.0 = None;
    }
}

#[pyfunction]
pub fn run_trial(py: Python<'_>, trial: &str, split: &[u8]) -> PyResult<String> {
    py.detach(|| {
        let trial: sweep::Trial = serde_json::from_str(trial).map_err(refusal)?;
        let result =
            trial.run(&serde_json::from_slice(split).map_err(refusal)?).map_err(refusal)?;
        serde_json::to_string(&result).map_err(refusal)
    })
}
