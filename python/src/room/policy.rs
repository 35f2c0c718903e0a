//! `drgym.room.Policy`.

use std::path::PathBuf;

use drgym_files::{policy_path, read_text};
use drgym_runtime::room::RoomPolicy;
use pyo3::prelude::*;

use super::raise;
use crate::refusal;

const MAX_BYTES: u64 = 256 * drgym_files::MEGABYTE;

/// The nets that a server and its clients share, and the rules by which the server spends bits.
#[pyclass(frozen, eq, module = "drgym.room")]
#[derive(PartialEq)]
pub struct Policy(pub Box<RoomPolicy>);

#[pymethods]
impl Policy {
    /// From the text of a room's `policy.json`.
    #[new]
    fn new(text: &str) -> PyResult<Self> {
        Ok(Self(RoomPolicy::from_json(text).map_err(raise)?.into()))
    }

    /// The bundled policy, which suits any movement and needs no training.
    #[staticmethod]
    fn general(tolerance: f64, hz: f64) -> PyResult<Self> {
        let policy = RoomPolicy::general(tolerance, hz);
        policy.validate().map_err(raise)?;
        Ok(Self(policy.into()))
    }

    /// Reads a room's `policy.json`, or that of a run's folder.
    #[staticmethod]
    fn load(path: PathBuf) -> PyResult<Self> {
        let path = policy_path(&path);
        let policy = RoomPolicy::from_json(&read_text(&path, MAX_BYTES).map_err(refusal)?);
        Ok(Self(policy.map_err(|cause| refusal(format!("{}: {cause}", path.display())))?.into()))
    }

    /// The text of its `policy.json`.
    fn to_json(&self) -> String {
        self.0.to_json()
    }

    /// The ticks a second that it was made for.
    #[getter]
    fn hz(&self) -> f64 {
        self.0.hz
    }

    /// The tolerance that it was made for.
    #[getter]
    fn tolerance(&self) -> f64 {
        self.0.tolerance
    }

    fn __getnewargs__(&self) -> (String,) {
        (self.to_json(),)
    }
}
