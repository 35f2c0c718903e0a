//! Benchmarks. `docs/performance.md` gives the method and the figures.

mod gym;
mod sender;

use std::time::{Duration, Instant};

use drgym_devs::devstone::{DevStone, Shape};
use drgym_runtime::Policy;

use crate::config::Config;
use crate::data::Data;
use crate::error::Error;
use crate::training::{Plan, Trainer};

/// Enough training for a policy to send about as often as a finished one.
const WARM_UP_STEPS: u64 = 500_000;

type Figures = Result<Vec<(&'static str, f64)>, Error>;
type Measure = fn(&Bench) -> Figures;

pub const GROUPS: [(&str, Measure); 5] = [
    ("env", gym::environment),
    ("agents", gym::agents),
    ("sender", sender::network),
    ("mirror", sender::mirror),
    ("devs", devstone),
];

pub struct Bench {
    config: Config,
    data: Data,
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
        Ok(Self { config, data, policy, duration })
    }

    /// The rate of each piece of `work`, which returns how much it did. They take turns, and each
    /// gets the median of its turns, so that a busy machine disturbs their ratios little.
    fn rates<const N: usize>(
        &self,
        mut work: [&mut dyn FnMut() -> Result<u64, Error>; N],
    ) -> Result<[f64; N], Error> {
        let started = Instant::now();
        let mut rates = [const { Vec::new() }; N];
        while rates[0].len() < 3 || started.elapsed() < self.duration * N as u32 {
            for (work, rates) in work.iter_mut().zip(&mut rates) {
                let turn = Instant::now();
                rates.push(work()? as f64 / turn.elapsed().as_secs_f64());
            }
        }
        Ok(rates.map(|mut rates| {
            rates.sort_by(f64::total_cmp);
            rates[rates.len() / 2]
        }))
    }
}

fn devstone(bench: &Bench) -> Figures {
    let failed = drgym_agents::Error::from;
    let mut model = DevStone::new(Shape::Ho, 40, 40).map_err(failed)?;
    let [rate] = bench.rates([&mut || Ok(model.run().map_err(failed)?.internal)])?;
    Ok(vec![("devstone_events_per_second", rate)])
}
