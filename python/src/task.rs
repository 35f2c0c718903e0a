//! A config with its traces, and all that can be done with one.

use std::path::PathBuf;
use std::sync::Arc;

use drgym::bindings::{self, Keys, Source};
use drgym_env::Spaces;
use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use crate::decider::PythonDecider;
use crate::lanes::Lanes;
use crate::{refusal, warn};

/// A config file, and each further key with its value as JSON.
pub type GivenKeys = (Option<PathBuf>, Vec<(String, String)>);

#[derive(FromPyObject)]
pub enum GivenSource<'py> {
    Path(PathBuf),
    /// Two or three columns of position, and then perhaps a quaternion.
    Array(PyReadonlyArray2<'py, f64>),
}

pub fn keys((file, values): GivenKeys) -> Keys {
    Keys { file, values }
}

pub fn sources(given: Vec<GivenSource>) -> PyResult<Vec<Source>> {
    let source = |(index, given): (usize, GivenSource)| {
        let array = match &given {
            GivenSource::Path(path) => return Ok(Source::Path(path.clone())),
            GivenSource::Array(array) => array.as_array(),
        };
        let (ticks, columns) = array.dim();
        if ticks < 2 || ![2, 3, 6, 7].contains(&columns) {
            return Err(refusal(format!(
                "traces[{index}]: expected two rows or more of x, y[, z][, qx, qy, qz, qw], but got the shape ({ticks}, {columns})"
            )));
        }
        let dims = columns % 4;
        let position =
            |tick| [0, 1, 2].map(|axis| if axis < dims { array[[tick, axis]] } else { 0.0 });
        let orientation = |tick| [0, 1, 2, 3].map(|part| array[[tick, dims + part]]);
        Ok(Source::Array {
            dims,
            positions: (0..ticks).map(position).collect(),
            orientations: (columns > dims).then(|| (0..ticks).map(orientation).collect()),
        })
    };
    given.into_iter().enumerate().map(source).collect()
}

/// Runs `work` without the GIL, and passes on its warnings and its error.
pub fn detached<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&mut Vec<String>) -> Result<T, drgym::Error> + Send,
) -> PyResult<T> {
    let mut warnings = Vec::new();
    let outcome = py.detach(|| work(&mut warnings));
    warn(py, &warnings)?;
    outcome.map_err(refusal)
}

/// Each input's name and bounds.
pub fn inputs(spaces: Spaces) -> Vec<(String, (f32, f32))> {
    spaces.observation.into_iter().map(|input| (input.name, (input.low, input.high))).collect()
}

/// The name of each part of the action, and its number of choices.
pub fn parts(spaces: Spaces) -> Vec<(String, usize)> {
    spaces.action.into_iter().map(|part| (part.name, part.choices)).collect()
}

#[pyclass(frozen, module = "drgym._native")]
pub struct Task {
    task: Box<bindings::Task>,
    shares_link: bool,
}

#[pymethods]
impl Task {
    #[new]
    fn new(
        py: Python<'_>,
        given: GivenKeys,
        traces: Option<Vec<GivenSource>>,
        flnn: Option<&str>,
        senders: Option<usize>,
    ) -> PyResult<Self> {
        let traces = traces.map(sources).transpose()?;
        let flnn = flnn.map(serde_json::from_str).transpose().map_err(|cause| {
            refusal(format!("expected `flnn` to be what `drgym.fit_flnn` returns: {cause}"))
        })?;
        detached(py, |warnings| {
            let mut task = bindings::Task::new(&keys(given), traces, warnings)?;
            flnn.map_or(Ok(()), |flnn| task.use_flnn(flnn))?;
            senders.map_or(Ok(()), |senders| task.share_among(senders))?;
            Ok(Self { task: task.into(), shares_link: senders.is_some() })
        })
    }

    #[getter]
    fn inputs(&self) -> Vec<(String, (f32, f32))> {
        inputs(self.task.spaces())
    }

    #[getter]
    fn parts(&self) -> Vec<(String, usize)> {
        parts(self.task.spaces())
    }

    #[getter]
    fn steps_per_second(&self) -> f64 {
        self.task.policy.hz / f64::from(self.task.policy.decision_interval)
    }

    fn lanes(&self, py: Python<'_>, count: usize) -> PyResult<Lanes> {
        let mut env = detached(py, |_| self.task.env(count))?;
        if self.shares_link {
            env = env.sharing_one_link().map_err(refusal)?;
        }
        Ok(Lanes::new(env))
    }

    fn fit_flnn(&self, py: Python<'_>) -> PyResult<String> {
        serde_json::to_string(&detached(py, |_| self.task.fit_flnn())?).map_err(refusal)
    }

    /// `model` is that field of a `policy.json`.
    fn save(&self, model: &str, path: PathBuf) -> PyResult<()> {
        self.task.save(serde_json::from_str(model).map_err(refusal)?, &path).map_err(refusal)
    }

    fn evaluate(
        &self,
        py: Python<'_>,
        function: Py<PyAny>,
        given: GivenKeys,
        traces: Option<Vec<GivenSource>>,
    ) -> PyResult<String> {
        let traces = traces.map(sources).transpose()?;
        let decider = Arc::new(PythonDecider::new(function, self.task.spaces().action));
        detached(py, |warnings| self.task.evaluate(decider.clone(), &keys(given), traces, warnings))
            .map(|evaluation| evaluation.to_json())
            .map_err(|error| decider.raised.get().map_or(error, |raised| raised.clone_ref(py)))
    }
}

#[pyfunction]
pub fn evaluate_named(
    py: Python<'_>,
    name: PathBuf,
    given: GivenKeys,
    traces: Vec<GivenSource>,
) -> PyResult<String> {
    let traces = sources(traces)?;
    detached(py, |warnings| bindings::evaluate_named(&name, &keys(given), &traces, warnings))
}
