//! A thousand entities with half the bytes that they would like. `--nocapture` prints the figures.

use drgym_motion::Synthetic;
use drgym_runtime::{Policy, Predictor};

use crate::pair::{Pair, Point, distance, plain};
use crate::policies::crowd;

const HZ: usize = 30;
const TICKS: usize = 20 * HZ;
/// Ticks that are not scored, while the first updates go out.
const WARM_UP: usize = 3 * HZ;
const TOLERANCE: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
enum Rival {
    RoundRobin,
    /// Each tick adds the error, to this power, to an entity's priority.
    Accumulator(i32),
}

#[derive(Default)]
struct Outcome {
    /// For each tick.
    bytes: Vec<usize>,
    error_squared: f64,
    scored: usize,
}

impl Outcome {
    /// Runs a tick, and returns its bytes.
    fn step(&mut self, pair: &mut Pair, positions: &[Point]) -> usize {
        let bytes = pair.step(positions, None).iter().map(|datagram| datagram.len() + 28).sum();
        if self.bytes.len() >= WARM_UP {
            self.error_squared += errors(pair, positions).map(|error| error * error).sum::<f64>();
            self.scored += positions.len();
        }
        self.bytes.push(bytes);
        bytes
    }

    fn rmse(&self) -> f64 {
        (self.error_squared / self.scored as f64).sqrt()
    }

    fn bytes_per_second(&self) -> f64 {
        (self.bytes[WARM_UP..].iter().sum::<usize>() * HZ) as f64 / (TICKS - WARM_UP) as f64
    }
}

fn errors(pair: &Pair, positions: &[Point]) -> impl Iterator<Item = f64> {
    let shown = |id| pair.follower.position(id);
    (0..).zip(positions).map(move |(id, &truth)| shown(id).map_or(1e9, |at| distance(at, truth)))
}

fn policy() -> Policy {
    Policy::classic(Predictor::Linear, 5, TOLERANCE, HZ as f64)
}

fn ours(ticks: &[Vec<Point>], budget: Option<f64>) -> Outcome {
    let mut config = policy().channel();
    config.bytes_per_second = budget;
    let (mut pair, mut outcome) = (Pair::with(&policy(), config, 2, &ticks[0]), Outcome::default());
    for positions in ticks {
        outcome.step(&mut pair, positions);
    }
    outcome
}

/// A rival has our predictor, rounding and packing, and skips entities whose error is below
/// `ignored`. It keeps to the budget only on average, owes no heartbeats, and spawns for free.
fn rival(ticks: &[Vec<Point>], budget: f64, rival: Rival, ignored: f64) -> Outcome {
    // A vast tolerance with the same rounding steps leaves every decision to `force`.
    let mut config = policy().channel();
    config.tolerance = TOLERANCE * 256.0;
    config.heartbeat_seconds = 10.0;
    let steps = &mut config.quantisation;
    for step in [&mut steps.position, &mut steps.velocity, &mut steps.acceleration] {
        *step /= 256.0;
    }
    let (mut pair, mut outcome) = (Pair::with(&policy(), config, 2, &ticks[0]), Outcome::default());
    let update_bytes = outcome.step(&mut pair, &ticks[0]) as f64 / ticks[0].len() as f64;
    let (mut priorities, mut credit) = (vec![0.0; ticks[0].len()], 0.0);
    for positions in &ticks[1..] {
        pair.follower.advance(pair.tick);
        let mut queue = Vec::new();
        for (id, error) in errors(&pair, positions).enumerate() {
            priorities[id] += match rival {
                Rival::RoundRobin => 1.0,
                Rival::Accumulator(power) => error.powi(power),
            };
            queue.extend((error >= ignored).then_some(id));
        }
        queue.sort_by(|&a, &b| priorities[b].total_cmp(&priorities[a]));
        // Bytes that were saved up while warming up would come on top of the budget.
        if outcome.bytes.len() == WARM_UP {
            credit = 0.0;
        }
        credit += budget / HZ as f64;
        for &id in queue.iter().take((credit / update_bytes).ceil() as usize) {
            pair.sender.force(pair.entities[id]).unwrap();
            priorities[id] = 0.0;
        }
        credit -= outcome.step(&mut pair, positions) as f64;
    }
    outcome
}

fn check_half_budget(ticks: &[Vec<Point>]) {
    let budget = (ours(ticks, None).bytes_per_second() / 2.0).round();
    let outcome = ours(ticks, Some(budget));
    let busiest =
        outcome.bytes.windows(HZ).map(|second| second.iter().sum::<usize>()).max().unwrap();
    let used = outcome.bytes_per_second() / budget;
    println!("{budget} B/s, busiest second {busiest}, used {used:.3}, RMSE {:.4}", outcome.rmse());
    assert!(busiest as f64 <= budget && used >= 0.9);

    let rivals =
        [Rival::RoundRobin, Rival::Accumulator(1), Rival::Accumulator(2), Rival::Accumulator(4)];
    let best_rmses = rivals.map(|kind| {
        let outcomes = [0.0, 1.5, 1.75, 2.0, 2.25]
            .map(|tolerances| rival(ticks, budget, kind, tolerances * TOLERANCE));
        let best = outcomes.iter().min_by(|a, b| a.rmse().total_cmp(&b.rmse())).unwrap();
        let (plain, used) = (outcomes[0].rmse(), best.bytes_per_second() / budget);
        println!("{kind:?}: RMSE {plain:.4}; tuned, {:.4} using {used:.3}", best.rmse());
        best.rmse()
    });
    assert!(best_rmses.iter().all(|&rmse| outcome.rmse() < rmse));
}

#[test]
fn with_half_the_bytes_synthetic_walkers_beat_round_robin_and_priority_accumulators() {
    check_half_budget(&crowd(Synthetic::Walker, 1000, TICKS, 2));
}

#[test]
#[ignore = "needs DRGYM_TRACES"]
fn with_half_the_bytes_basketball_players_beat_round_robin_and_priority_accumulators() {
    let folder = std::path::PathBuf::from(std::env::var_os("DRGYM_TRACES").expect("DRGYM_TRACES"));
    let recordings =
        drgym_motion::read(&folder.join("basketball/test"), &Default::default()).unwrap();
    let traces = recordings.iter().flat_map(|recording| recording.traces());
    let stretches = Vec::from_iter(traces.flat_map(|trace| trace.positions().windows(TICKS)));
    let at =
        |tick: usize| (0..1000).map(|id| stretches[id * stretches.len() / 1000][tick]).collect();
    check_half_budget(&Vec::from_iter((0..TICKS).map(at)));
}

#[test]
fn a_quiet_entity_is_not_starved_by_wild_ones() {
    let policy = plain(Predictor::Hold);
    let mut config = policy.channel();
    config.bytes_per_second = Some(1000.0);
    let mut pair = Pair::with(&policy, config, 2, &[[0.0; 3]; 100]);
    for tick in 0..600 {
        let mut positions = [[1000.0 * f64::from(tick), 0.0, 0.0]; 100];
        // Too slow to reach the threshold. Its x is the time, so what is shown dates its update.
        positions[99][0] = f64::from(tick) / 64.0;
        pair.step(&positions, None);
        let heard = pair.follower.position(99).map_or(0.0, |shown| shown[0] * 64.0);
        assert!(f64::from(tick) - heard <= 50.0 + 15.0, "{tick}, {heard}");
    }
}

#[test]
fn the_least_budget_holds_over_every_second_and_still_serves_everyone() {
    let ticks = crowd(Synthetic::RandomWalk, 20, 1200, 3);
    let mut config = policy().channel();
    config.bytes_per_second = Some(125.0);
    let (mut pair, mut outcome) = (Pair::with(&policy(), config, 3, &ticks[0]), Outcome::default());
    for positions in &ticks {
        outcome.step(&mut pair, positions);
    }
    assert!(outcome.bytes.windows(HZ).all(|second| second.iter().sum::<usize>() <= 125));
    assert_eq!((pair.follower.expire(), pair.follower.positions().count()), (0, 20));
}
