//! A Wasserstein GAN whose generator is the simulated link.
//!
//! The link is no differentiable program, so the gradient of the critic's score along each
//! parameter is a difference between two simulations with the same seed.

mod critic;
mod windows;

use drgym_env::stream;
use rand::{Rng, RngExt};

use crate::Error;
use crate::problem::Problem;
use crate::statistics::mean;
use critic::Critic;
use windows::Windows;

const SMALL_STEP: f64 = 0.001;
const LARGE_STEP: f64 = 0.005;
const LARGE_EVERY: usize = 3;
/// How far a parameter is moved to find its gradient.
const NUDGE: f64 = 0.05;
/// The parameters never settle, so each round's mean position is a candidate, and the nearest is
/// kept.
const ROUND_STEPS: usize = 40;
/// The loss has levelled once this many rounds bring no candidate that is nearer by this share.
const PATIENCE: usize = 6;
const GAIN: f64 = 0.01;
const MOST_ROUNDS: usize = 200;
/// A run that ends further off than this has failed, and starts again with a new critic.
const FAILED: f64 = 0.1;
const MOST_RUNS: u64 = 3;

struct Candidate {
    positions: Vec<f64>,
    distance: f64,
}

pub(crate) fn search(problem: &Problem, progress: &mut dyn FnMut(f64)) -> Result<Vec<f64>, Error> {
    let candidate = |positions: Vec<f64>| Candidate {
        distance: problem.distance(&positions, problem.full_size()),
        positions,
    };
    let mut best = candidate(problem.start());
    let mut rounds = 0;
    for run in 0..MOST_RUNS {
        let mut rng = stream(problem.seed, "wgan", run);
        let mut game = Game::new(problem, best.positions.clone(), rng.next_u64())?;
        let mut levelled_at = best.distance;
        let mut stale = 0;
        while stale < PATIENCE && rounds < MOST_ROUNDS {
            let next = candidate(game.round(&mut rng));
            rounds += 1;
            stale += 1;
            if next.distance < (1.0 - GAIN) * levelled_at {
                levelled_at = next.distance;
                stale = 0;
            }
            if next.distance < best.distance {
                best = next;
            }
            // The end is not known, so this slows as it nears 1.
            progress(1.0 - (-(rounds as f64) / 20.0).exp());
        }
        if best.distance < FAILED {
            break;
        }
    }
    Ok(best.positions)
}

struct Game<'a> {
    problem: &'a Problem<'a>,
    windows: Windows,
    critic: Critic,
    positions: Vec<f64>,
    /// The recent mean square of each parameter's gradient, which scales its steps.
    mean_squares: Vec<f64>,
}

impl<'a> Game<'a> {
    fn new(problem: &'a Problem, positions: Vec<f64>, seed: u64) -> Result<Self, Error> {
        Ok(Self {
            problem,
            windows: Windows::new(problem),
            critic: Critic::new(problem.measured.streams.len(), seed)?,
            mean_squares: vec![0.0; positions.len()],
            positions,
        })
    }

    /// Plays a round, and gives the mean position during it.
    fn round(&mut self, rng: &mut impl Rng) -> Vec<f64> {
        let mut path = Vec::new();
        for step in 0..ROUND_STEPS {
            self.step(if step % LARGE_EVERY == 0 { LARGE_STEP } else { SMALL_STEP }, rng);
            path.push(self.positions.clone());
        }
        (0..self.positions.len())
            .map(|parameter| mean(path.iter().map(|at| at[parameter])))
            .collect()
    }

    fn step(&mut self, size: f64, rng: &mut impl Rng) {
        let Self { problem, windows, critic, positions, mean_squares } = self;
        let seed = rng.next_u64();
        let generate = |positions: &[f64]| {
            let sample = problem.simulate(positions, seed, windows.rows())?;
            Some(windows.cut(&sample, |evenly| evenly))
        };
        let Some(simulated) = generate(positions) else { return };
        let score = critic.score(&simulated);
        let gradient = |parameter: usize| {
            // Either way at random, so that the critic's curvature cancels out.
            let nudge = if rng.random() { NUDGE } else { -NUDGE };
            let mut nudged = positions.clone();
            nudged[parameter] += nudge;
            generate(&nudged).map(|batch| (critic.score(&batch) - score) / nudge).ok_or(nudge)
        };
        let gradients: Vec<_> = (0..positions.len()).map(gradient).collect();
        for ((position, mean_square), gradient) in
            positions.iter_mut().zip(mean_squares).zip(gradients)
        {
            *position += size
                * match gradient {
                    Ok(gradient) => {
                        *mean_square += 0.1 * (gradient * gradient - *mean_square);
                        (gradient / (mean_square.sqrt() + 1e-12)).clamp(-1.0, 1.0)
                    }
                    // Away from the edge at which the link stops working.
                    Err(nudge) => -nudge.signum(),
                };
        }
        critic.learn(&windows.cut(&problem.measured, |_| rng.random()), &simulated);
    }
}
