//! Minimises the Wasserstein distance itself, by Nelder and Mead's simplex method.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Executor};
use argmin::solver::neldermead::NelderMead;

use crate::Error;
use crate::problem::Problem;

/// Each pass starts a new simplex of this size, on this fraction of a full simulation. A simplex
/// that has collapsed too early is thereby opened again, and the long way is gone cheaply.
const PASSES: [(f64, usize); 4] = [(0.7, 8), (0.4, 8), (0.2, 4), (0.05, 1)];
const ITERATIONS_PER_PARAMETER: usize = 25;
/// A pass ends early once the distances at the corners agree this closely.
const SETTLED: f64 = 5e-5;

struct Objective<F>(F);

impl<F: Fn(&[f64]) -> f64> CostFunction for Objective<F> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, positions: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.0(positions))
    }
}

pub(crate) fn search(problem: &Problem, progress: &mut dyn FnMut(f64)) -> Result<Vec<f64>, Error> {
    let mut best = problem.start();
    let iterations = ITERATIONS_PER_PARAMETER * best.len();
    let progress = RefCell::new(progress);
    for (pass, (step, divisor)) in PASSES.into_iter().enumerate() {
        let evaluations = Cell::new(0);
        let distance = |positions: &[f64]| {
            // An iteration takes two evaluations or fewer, as a rule.
            let done = evaluations.replace(evaluations.get() + 1) as f64 / (2 * iterations) as f64;
            progress.borrow_mut()((pass as f64 + done.min(1.0)) / PASSES.len() as f64);
            problem.distance(positions, problem.full_size() / divisor)
        };
        let mut simplex = vec![best.clone(); best.len() + 1];
        // Downwards, where a queue is not overloaded.
        simplex
            .iter_mut()
            .zip(0..best.len())
            .for_each(|(corner, parameter)| corner[parameter] -= step);
        let solver = NelderMead::new(simplex).with_sd_tolerance(SETTLED).map_err(Error::library)?;
        let executor = Executor::new(Objective(distance), solver);
        let result = executor.configure(|state| state.max_iters(iterations as u64)).run();
        best = result.map_err(Error::library)?.state.best_param.unwrap_or(best);
    }
    Ok(best)
}
