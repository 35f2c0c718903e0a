//! Benchmarks. `docs/performance.md` gives the method and the figures.

mod gym;
mod motion;
mod room;
mod sender;

use std::time::{Duration, Instant};

use cpu_time::ThreadTime;
use drgym_devs::devstone::{DevStone, Shape};
use drgym_runtime::Policy;

use crate::config::Config;
use crate::data::Data;
use crate::error::Error;
use crate::training::{Plan, Trainer};
use motion::Motion;

/// Enough training for a policy to send about as often as a finished one.
const WARM_UP_STEPS: u64 = 500_000;

type Figures = Result<Vec<(&'static str, f64)>, Error>;
type Measure = fn(&Bench) -> Figures;

pub const GROUPS: [(&str, Measure); 7] = [
    // First, before other groups have left freed memory with the allocator.
    ("scale", room::scale),
    ("room", room::speed),
    ("env", gym::environment),
    ("agents", gym::agents),
    ("sender", sender::network),
    ("mirror", sender::mirror),
    ("devs", devstone),
];

pub struct Bench {
    config: Config,
    data: Data,
    motion: Motion,
    /// A network, trained briefly, with its fitted predictor.
    policy: Policy,
    duration: Duration,
}

impl Bench {
    pub fn new(config: Config, duration: Duration) -> Result<Self, Error> {
        let data = Data::load(&config)?;
        let mut brief = config.clone();
        brief.train.steps = WARM_UP_STEPS;
        brief.train.rounds = 1;
        brief.flnn.refits = 0;
        let mut trainer = Trainer::start(&Plan::with_data(brief, data.clone())?, None)?;
        trainer.round()?;
        let policy = trainer.policy().expect("dead reckoning has a policy").clone();
        Ok(Self { config, motion: Motion::new(&data.train), data, policy, duration })
    }

    /// The median of what each piece of `work` returns. They take turns, so that a busy machine
    /// disturbs their ratios little.
    fn medians<const N: usize>(
        &self,
        mut work: [&mut dyn FnMut() -> Result<f64, Error>; N],
    ) -> Result<[f64; N], Error> {
        let started = Instant::now();
        let mut turns = [const { Vec::new() }; N];
        while turns[0].len() < 3 || started.elapsed() < self.duration * N as u32 {
            for (work, turns) in work.iter_mut().zip(&mut turns) {
                turns.push(work()?);
            }
        }
        Ok(turns.map(|mut turns| {
            turns.sort_by(f64::total_cmp);
            turns[turns.len() / 2]
        }))
    }
}

/// The time that this thread spends on `work`. Waiting for a core adds nothing to it.
fn processor_time(work: impl FnOnce() -> Result<(), Error>) -> Result<Duration, Error> {
    let started = ThreadTime::now();
    // Some systems count in steps so long that quick work seems to take no time.
    work().map(|()| started.elapsed().max(Duration::from_nanos(1)))
}

/// How much `work` does in a second of this thread's time. It returns how much it did.
fn rate_on_one_core(work: impl FnOnce() -> Result<u64, Error>) -> Result<f64, Error> {
    let mut done = 0;
    let time = processor_time(|| work().map(|count| done = count))?;
    Ok(done as f64 / time.as_secs_f64())
}

/// The same in a second of real time, for work on several threads.
fn rate_in_real_time(work: impl FnOnce() -> Result<u64, Error>) -> Result<f64, Error> {
    let started = Instant::now();
    Ok(work()? as f64 / started.elapsed().as_secs_f64())
}

/// The memory of this process, where Linux tells it.
fn resident_bytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:"))?.split_whitespace().next()?;
    Some(kilobytes.parse::<f64>().ok()? * 1024.0)
}

fn devstone(bench: &Bench) -> Figures {
    let failed = drgym_agents::Error::from;
    let mut model = DevStone::new(Shape::Ho, 40, 40).map_err(failed)?;
    let mut run = || Ok(model.run().map_err(failed)?.internal);
    let [rate] = bench.medians([&mut || rate_on_one_core(&mut run)])?;
    Ok(vec![("devstone_events_per_second", rate)])
}
