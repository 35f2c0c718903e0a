//! A Python function in the place of a policy's model.

use std::sync::OnceLock;

use drgym_env::play::Decider;
use drgym_env::{ActionPart, Error};
use drgym_runtime::{Action, Batch};
use pyo3::prelude::*;

use crate::arrays;

#[derive(Debug)]
pub struct PythonDecider {
    function: Py<PyAny>,
    parts: Vec<ActionPart>,
    /// Kept whole, so that the caller gets its own exception with its traceback.
    pub raised: OnceLock<PyErr>,
}

impl PythonDecider {
    pub fn new(function: Py<PyAny>, parts: Vec<ActionPart>) -> Self {
        Self { function, parts, raised: OnceLock::new() }
    }

    fn call(&self, py: Python<'_>, observations: &Batch, actions: &mut [Action]) -> PyResult<()> {
        let answer = self.function.bind(py).call1((arrays::observations(
            py,
            observations,
            actions.len(),
        ),))?;
        let mut choices = vec![0; 3 * actions.len()];
        arrays::choices(&answer.extract()?, &self.parts, &mut choices)?;
        for (action, choice) in actions.iter_mut().zip(choices.chunks_exact(3)) {
            *action = Action::new(choice[0] == 1, choice[1], choice[2]);
        }
        Ok(())
    }
}

impl Decider for PythonDecider {
    fn decide(&self, observations: &Batch, actions: &mut [Action]) -> Result<(), Error> {
        Python::attach(|py| self.call(py, observations, actions)).map_err(|raised| {
            self.raised.get_or_init(|| raised);
            Error::Mismatch("the policy raised an exception".into())
        })
    }
}
