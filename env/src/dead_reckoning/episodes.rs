//! Draws what an episode replays.

use drgym_motion::Trace;
use drgym_runtime::{ChannelConfig, Policy};
use rand::RngExt;
use rand_chacha::ChaCha8Rng;

use crate::config::EnvConfig;
use crate::error::Error;

pub struct Episode {
    pub trace: usize,
    pub steps: usize,
    /// Its first tick is where in the trace the episode starts.
    pub channel: ChannelConfig,
    pub link_seed: u64,
}

pub struct Episodes {
    config: EnvConfig,
    channel: ChannelConfig,
    ticks_per_step: usize,
    /// The running total of the traces' usable ticks.
    ends: Vec<u64>,
}

impl Episodes {
    pub fn new(config: &EnvConfig, policy: &Policy, traces: &[Trace]) -> Result<Self, Error> {
        config.validate_episodes()?;
        let ticks_per_step = policy.decision_interval as usize;
        let usable = traces
            .iter()
            .map(|trace| if trace.len() > ticks_per_step { trace.len() as u64 } else { 0 });
        let ends: Vec<u64> = usable
            .scan(0, |total, ticks| {
                *total += ticks;
                Some(*total)
            })
            .collect();
        if ends.last() == Some(&0) {
            return Err(Error::Mismatch(format!(
                "no trace has the {} ticks that one step needs\n  help: record for longer",
                ticks_per_step + 1
            )));
        }
        Ok(Self { config: config.clone(), channel: policy.channel(), ticks_per_step, ends })
    }

    /// An episode around a tick that is drawn from all the ticks alike.
    pub fn draw(&self, traces: &[Trace], rng: &mut ChaCha8Rng) -> Episode {
        let tick = rng.random_range(0..self.ends[self.ends.len() - 1]);
        let trace = self.ends.partition_point(|&end| end <= tick);
        let length = traces[trace].len();
        let middle = length - (self.ends[trace] - tick) as usize;
        // The last position is only observed, to bootstrap from.
        let steps = (self.config.episode_ticks.min(length - 1) / self.ticks_per_step).max(1);
        let ticks = steps * self.ticks_per_step;

        let factor = self.config.tolerance_factor(rng.random());
        let mut channel = self.channel.scaled_to(self.channel.tolerance * factor);
        channel.first_tick = middle.saturating_sub(ticks / 2).min(length - 1 - ticks) as u64;
        Episode { trace, steps, channel, link_seed: rng.random() }
    }
}
