//! The offline optimum: the best schedule that knows the future. No policy with the same
//! predictor can beat it.
//!
//! On an ideal link an update depends only on when it is sent and with what history. So the least
//! cost from each tick on follows by dynamic programming, from the end of a trace to its start.

use std::array::from_fn;

use drgym_env::play::{Prices, Run, Tick, Totals, play};
use drgym_kernels::Parabola;
use drgym_motion::Trace;
use drgym_runtime::{Model, Policy};
use rayon::prelude::*;

use crate::error::Error;
use crate::workload::Workload;

/// Bounds the memory, since an update is kept for each tick and history.
const MAX_UPDATES: usize = 4_000_000;

/// An update as the follower decodes it.
struct DecodedUpdate {
    bytes: u32,
    parabola: Parabola,
}

impl DecodedUpdate {
    fn of(tick: &Tick) -> Self {
        let [now, next, after] = [0.0, 1.0, 2.0]
            .map(|ticks| tick.follower().position_after(0, ticks).unwrap_or(tick.shown()));
        let acceleration: [f64; 3] =
            from_fn(|axis| (after[axis] - next[axis]) - (next[axis] - now[axis]));
        let velocity = from_fn(|axis| next[axis] - now[axis] - 0.5 * acceleration[axis]);
        Self { bytes: tick.bytes(), parabola: Parabola { position: now, velocity, acceleration } }
    }

    fn error_squared(&self, age: f64, truth: &[f64; 3]) -> f64 {
        let shown = self.parabola.at(age);
        (0..3).map(|axis| (truth[axis] - shown[axis]).powi(2)).sum()
    }
}

/// The totals of the best schedule. It is `None` where updates do not stand alone, the link is not
/// ideal, orientation is sent, or the traces are too long.
pub fn offline_optimum(
    policy: &Policy,
    workload: &Workload,
    tolerance: f64,
) -> Result<Option<Totals>, Error> {
    let Workload { traces, link, .. } = workload;
    if !policy.predictor.updates_stand_alone()
        || !link.is_ideal()
        || policy.orientation_tolerance.is_some()
        || workload.ticks() * policy.histories.len() > MAX_UPDATES
    {
        return Ok(None);
    }
    let mut channel = policy.channel();
    channel.tolerance = tolerance;
    let runs: Vec<Run> = workload.runs(channel).collect();
    let updates_with = |&history: &usize| {
        let mut eager = policy.clone();
        eager.histories = vec![history];
        eager.inputs = Vec::new();
        eager.decision_interval = 1;
        eager.model = Model::Constant(vec![1, 0, 0]);
        play(&eager, traces, link, &runs, |updates: &mut Vec<DecodedUpdate>, tick| {
            updates.push(DecodedUpdate::of(tick))
        })
    };
    let updates: Vec<Vec<Vec<DecodedUpdate>>> =
        policy.histories.par_iter().map(updates_with).collect::<Result<_, _>>()?;
    let of_trace = |(index, trace): (usize, &Trace)| {
        let choices: Vec<&[DecodedUpdate]> =
            updates.iter().map(|by_trace| &by_trace[index][..]).collect();
        best_schedule(policy, trace, &choices, tolerance)
    };
    let totals: Vec<Totals> = traces.par_iter().enumerate().map(of_trace).collect();
    Ok(Some(totals.into_iter().sum()))
}

fn best_schedule(
    policy: &Policy,
    trace: &Trace,
    choices: &[&[DecodedUpdate]],
    tolerance: f64,
) -> Totals {
    let weights = Prices::of(policy);
    let bound = tolerance * tolerance;
    let heartbeat = ((policy.heartbeat_seconds * trace.hz() + 1e-6) as usize).max(1);
    // For each tick: the least cost of the rest of the trace if an update goes out then, and the
    // totals of that schedule.
    let mut least = vec![0.0; trace.len() + 1];
    let mut rest = vec![Totals::default(); trace.len() + 1];
    for start in (0..trace.len()).rev() {
        let mut best_cost = f64::INFINITY;
        let mut stretch = Totals::default();
        stretch.updates = 1;
        for update in choices.iter().map(|updates| &updates[start]) {
            let mut summed = 0.0;
            for (age, truth) in trace.positions()[start..].iter().take(heartbeat).enumerate() {
                let squared = update.error_squared(age as f64, truth);
                if age > 0 && squared > bound {
                    break;
                }
                summed += squared;
                let cost = weights.cost(update.bytes.into(), summed * bound.recip())
                    + least[start + age + 1];
                if cost < best_cost {
                    best_cost = cost;
                    stretch.ticks = age as u64 + 1;
                    stretch.bytes = update.bytes.into();
                    stretch.error_squared = summed;
                }
            }
        }
        least[start] = best_cost;
        rest[start] = [stretch, rest[start + stretch.ticks as usize]].into_iter().sum();
    }
    rest[0]
}

#[cfg(test)]
mod tests {
    use drgym_link::LinkConfig;
    use drgym_motion::Synthetic;
    use drgym_runtime::{Action, Follower, Sender};

    use super::*;

    #[test]
    fn the_offline_optimum_is_the_cheapest_of_all_schedules_run_through_the_real_sender() {
        const TICKS: usize = 8;
        let trace = Synthetic::RandomWalk.generate(3, TICKS, 2);
        let mut policy = Policy::classic(drgym_runtime::Predictor::Quadratic, 1, 3.0, trace.hz());
        policy.histories = vec![1, 2];
        let cost_of = |schedule: usize| {
            let mut sender = Sender::new(&policy, 2).unwrap();
            let mut follower = Follower::new();
            let mut cost = 0.0;
            let channel = sender.open(policy.channel()).unwrap();
            let entity = sender.spawn(channel, 0, &trace.positions()[0][..2]).unwrap();
            for (tick, truth) in trace.positions().iter().enumerate() {
                let digit = schedule / 3usize.pow(tick as u32) % 3;
                sender.set_position(entity, &truth[..2]).unwrap();
                let send = |_, datagram: &[u8]| {
                    cost += (datagram.len() + 28) as f64 / 48.0;
                    follower.receive(datagram).unwrap();
                };
                sender.act(&[Action::new(digit > 0, 0, u8::from(digit == 2))], send).unwrap();
                follower.advance(tick as u64);
                let shown = follower.position(0).unwrap();
                cost += ((truth[0] - shown[0]).powi(2) + (truth[1] - shown[1]).powi(2)) / 9.0;
            }
            cost / TICKS as f64
        };
        let cheapest = (0..3usize.pow(TICKS as u32)).map(cost_of).fold(f64::INFINITY, f64::min);
        let workload =
            Workload::new([trace.clone()].into(), LinkConfig::default().build().unwrap(), 1);
        let totals = offline_optimum(&policy, &workload, 3.0).unwrap().unwrap();
        assert!((totals.cost(&policy, 3.0) - cheapest).abs() < 1e-12);
        assert!(cheapest < cost_of(0), "foresight pays on this trace");
    }
}
