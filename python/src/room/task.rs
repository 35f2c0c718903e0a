//! A filled room, to train in.

use std::path::PathBuf;

use drgym::bindings;
use pyo3::prelude::*;

use super::policy::Policy;
use crate::lanes::Lanes;
use crate::refusal;
use crate::task::{GivenKeys, GivenSource, detached, inputs, keys, parts, sources};

#[pyclass(frozen, module = "drgym._native")]
pub struct RoomTask(Box<bindings::RoomTask>);

#[pymethods]
impl RoomTask {
    #[new]
    fn new(
        py: Python<'_>,
        given: GivenKeys,
        traces: Option<Vec<GivenSource>>,
        policy: Option<&Policy>,
    ) -> PyResult<Self> {
        let traces = traces.map(sources).transpose()?;
        let policy = policy.map(|policy| (*policy.0).clone());
        let task =
            |warnings: &mut _| bindings::RoomTask::new(&keys(given), traces, policy, warnings);
        Ok(Self(detached(py, task)?.into()))
    }

    #[getter]
    fn inputs(&self) -> Vec<(String, (f32, f32))> {
        inputs(self.0.spaces())
    }

    #[getter]
    fn parts(&self) -> Vec<(String, usize)> {
        parts(self.0.spaces())
    }

    #[getter]
    fn steps_per_second(&self) -> f64 {
        self.0.steps_per_second()
    }

    fn lanes(&self, py: Python<'_>, count: usize) -> PyResult<Lanes> {
        Ok(Lanes::new(detached(py, |_| self.0.env(count))?))
    }

    /// `model` is that field of a `policy.json`.
    fn save(&self, model: &str, path: PathBuf) -> PyResult<()> {
        self.0.save(serde_json::from_str(model).map_err(refusal)?, &path).map_err(refusal)
    }
}
