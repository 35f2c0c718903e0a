//! The batched environment.

use std::sync::Mutex;

use drgym_env::room::RoomEnv;
use drgym_env::{DeadReckoning, Env, Status, Step, View};
use numpy::{PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::{arrays, refusal};

/// Observations, rewards, and whether each lane was truncated.
type Answer<'py> =
    (Bound<'py, PyArray2<f32>>, Bound<'py, PyArray1<f32>>, Bound<'py, PyArray1<bool>>);

/// An environment whose lanes can be looked into, for `info` and for drawing.
pub trait Watched: Env {
    fn view(&self, lane: usize) -> View;
}

impl Watched for DeadReckoning {
    fn view(&self, lane: usize) -> View {
        self.view(lane)
    }
}

impl Watched for RoomEnv {
    fn view(&self, lane: usize) -> View {
        self.view(lane)
    }
}

#[pyclass(module = "drgym._native")]
pub struct Lanes {
    /// Boxed, since Python cannot align an object as its vectors need. The mutex is never locked:
    /// it only makes the class `Sync`, and PyO3 guards each borrow.
    env: Box<Mutex<dyn Watched>>,
    step: Step,
    choices: Vec<u8>,
}

impl Lanes {
    pub fn new(env: impl Watched + 'static) -> Self {
        Self {
            step: Step::new(&env),
            choices: vec![0; env.spaces().action.len() * env.lanes()],
            env: Box::new(Mutex::new(env)),
        }
    }

    fn parts(&mut self) -> (&mut dyn Watched, &mut [u8], &mut Step) {
        (self.env.get_mut().expect("it is never locked"), &mut self.choices, &mut self.step)
    }
}

#[pymethods]
impl Lanes {
    fn reset<'py>(&mut self, py: Python<'py>, seed: u64) -> PyResult<Bound<'py, PyArray2<f32>>> {
        let (env, _, step) = self.parts();
        py.detach(|| env.reset(seed, step)).map_err(refusal)?;
        Ok(arrays::observations(py, &step.observations, step.rewards.len()))
    }

    fn step<'py>(
        &mut self,
        py: Python<'py>,
        actions: PyReadonlyArray2<i64>,
    ) -> PyResult<Answer<'py>> {
        let (env, choices, step) = self.parts();
        arrays::choices(&actions, &env.spaces().action, choices)?;
        py.detach(|| env.step(choices, step)).map_err(refusal)?;
        Ok((
            arrays::observations(py, &step.observations, step.rewards.len()),
            PyArray1::from_slice(py, &step.rewards),
            PyArray1::from_iter(py, step.status.iter().map(|&status| status == Status::Truncated)),
        ))
    }

    /// For each lane: the truth, what the follower showed, the tolerance and the episode's bytes.
    fn views(&mut self) -> Vec<([f64; 3], [f64; 3], f64, u64)> {
        let env = self.parts().0;
        let views = (0..env.lanes()).map(|lane| env.view(lane));
        views.map(|view| (view.truth, view.shown, view.tolerance, view.bytes)).collect()
    }
}
