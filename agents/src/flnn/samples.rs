//! The movement before and after each update that a policy sends.

use drgym_env::EnvConfig;
use drgym_env::link::LinkModel;
use drgym_env::play::{Run, Tick, play};
use drgym_kernels::{Column, Past, WIDTH};
use drgym_motion::Trace;
use drgym_runtime::Policy;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_chacha::ChaCha8Rng;

use super::loss::{Costs, Future, HORIZONS};
use crate::error::Error;

/// Ticks played for each sample that is wanted. Most ticks send nothing.
const TICKS_PER_SAMPLE: usize = 12;

pub struct Samples {
    dims: usize,
    pub blocks: Vec<SampleBlock>,
    pub costs: Costs,
}

pub struct SampleBlock {
    moved: Vec<Column>,
    pub future: Future,
    pub history: Column,
}

/// What one run has seen.
#[derive(Default)]
struct Sends {
    ticks: Vec<(usize, usize)>,
    moved: Vec<f32>,
    bytes: u64,
    /// How many ticks each update that arrived was on its way.
    delays: Vec<usize>,
    latest: Option<u64>,
}

impl Sends {
    fn record(&mut self, tick: &Tick) {
        // A run's first update has no past to learn from.
        if tick.sent() && tick.index() > 0 {
            self.ticks.push((tick.index(), tick.choice().1));
            self.moved.extend(tick.recent_movement());
            self.bytes += u64::from(tick.bytes());
        }
        let latest = tick.follower().latest().map(|header| header.tick());
        if std::mem::replace(&mut self.latest, latest) != latest {
            self.delays.extend(latest.map(|sent| tick.index() - sent as usize));
        }
    }
}

impl Samples {
    /// Up to `count` samples, from runs at random tolerances.
    pub fn draw(
        policy: &Policy,
        env: &EnvConfig,
        traces: &[Trace],
        link: &LinkModel,
        count: usize,
        rng: &mut ChaCha8Rng,
    ) -> Result<Self, Error> {
        let mut order: Vec<usize> = (0..traces.len()).collect();
        order.shuffle(rng);
        let mut runs = Vec::new();
        let mut ticks = 0;
        for &trace in order.iter().cycle() {
            if ticks >= count * TICKS_PER_SAMPLE {
                break;
            }
            let tolerance = policy.tolerance * env.tolerance_factor(rng.random());
            let channel = policy.channel().scaled_to(tolerance);
            runs.push(Run::new(trace, channel, rng.random()));
            ticks += traces[trace].len().max(WIDTH);
        }
        let sends = play(policy, traces, link, &runs, Sends::record)?;

        let of_run =
            |(run, sends): (usize, &Sends)| (0..sends.ticks.len()).map(move |send| (run, send));
        let mut picks: Vec<(usize, usize)> = sends.iter().enumerate().flat_map(of_run).collect();
        let bytes =
            sends.iter().map(|sends| sends.bytes).sum::<u64>() as f64 / picks.len().max(1) as f64;
        let mut delays: Vec<usize> =
            sends.iter().flat_map(|sends| sends.delays.iter().copied()).collect();
        delays.sort_unstable();
        let lost = 1.0 - delays.len() as f32 / (picks.len() + runs.len()) as f32;
        let costs = Costs {
            overtime: if policy.error_weight > 0.0 { (2.0 * lost).clamp(0.0, 0.5) } else { 0.0 },
            update: (bytes / policy.reference_bytes) as f32,
            error_weight: policy.error_weight as f32,
            delay: if policy.error_weight > 0.0 {
                delays.get(delays.len() / 2).copied().unwrap_or(0)
            } else {
                0
            },
        };
        picks.shuffle(rng);
        picks.truncate(count);

        let block = |picks: &[(usize, usize)]| {
            let first = &sends[picks[0].0];
            let columns = first.moved.len() / first.ticks.len();
            let mut block = SampleBlock {
                moved: vec![Column::ZERO; columns],
                future: Future::default(),
                history: Column::ZERO,
            };
            for (lane, &(run, send)) in picks.iter().enumerate() {
                for (column, &value) in
                    block.moved.iter_mut().zip(&sends[run].moved[send * columns..])
                {
                    column.0[lane] = value;
                }
                let trace = &traces[runs[run].trace];
                let (tick, history) = sends[run].ticks[send];
                block.history.0[lane] = history as f32;
                let positions = &trace.positions()[tick..];
                let heartbeat = (policy.heartbeat_seconds * trace.hz()) as usize;
                let ahead = &positions[costs.delay.min(positions.len())..];
                let stretch = if costs.overtime > 0.0 { 2 } else { 1 };
                let known = ahead.len().div_ceil(stretch).min(heartbeat);
                let Future { moved, moved_later, ticks } = &mut block.future;
                ticks.0[lane] = known as f32;
                for (columns, stretch) in [(moved, 1), (moved_later, stretch)] {
                    for (moved, horizon) in
                        columns.iter_mut().zip(HORIZONS).filter(|pair| pair.1 < known)
                    {
                        for (axis, column) in moved.iter_mut().enumerate() {
                            let length = ahead[horizon * stretch][axis] - positions[0][axis];
                            column.0[lane] =
                                (length / runs[run].channel.tolerance).clamp(-1e4, 1e4) as f32;
                        }
                    }
                }
            }
            block
        };
        Ok(Self {
            dims: traces.first().map_or(2, Trace::dims),
            blocks: picks.chunks(WIDTH).map(block).collect(),
            costs,
        })
    }

    pub fn past<'a>(&self, block: &'a SampleBlock) -> Past<'a> {
        Past { dims: self.dims, moved: &block.moved }
    }
}
