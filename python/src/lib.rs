//! `drgym._native`, which the Python package wraps. `drgym/_native.pyi` gives its types.
//!
//! Whatever takes long runs without the GIL.

mod arrays;
mod decider;
mod lanes;
mod room;
mod sweep;
mod task;

use std::ffi::{CString, OsString};
use std::fmt::Display;

use pyo3::exceptions::{PyUserWarning, PyValueError};
use pyo3::prelude::*;

#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<lanes::Lanes>()?;
    room::add_to(module)?;
    module.add_class::<sweep::Sweep>()?;
    module.add_class::<task::Task>()?;
    module.add_function(wrap_pyfunction!(run_command, module)?)?;
    module.add_function(wrap_pyfunction!(sweep::run_trial, module)?)?;
    module.add_function(wrap_pyfunction!(task::evaluate_named, module)?)
}

#[pyfunction]
fn run_command(py: Python<'_>, arguments: Vec<OsString>) -> u8 {
    py.detach(|| drgym::run(arguments))
}

fn refusal(error: impl Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn warn(py: Python<'_>, warnings: &[String]) -> PyResult<()> {
    warnings.iter().try_for_each(|warning| {
        let text = CString::new(warning.replace('\0', " "))?;
        PyErr::warn(py, &py.get_type::<PyUserWarning>(), &text, 1)
    })
}
