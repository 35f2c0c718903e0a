//! Holds a channel to its bytes a second.

use std::collections::VecDeque;

use crate::channel::ChannelConfig;

/// A token bucket spreads the bytes over the ticks; a sliding window makes the limit exact.
#[derive(Clone, Debug)]
pub struct Budget {
    limit: usize,
    per_tick: f64,
    most_credit: f64,
    credit: f64,
    credited_until: u64,
    window_ticks: u64,
    /// Each tick of the last second on which bytes went out, with those bytes.
    window: VecDeque<(u64, usize)>,
    in_window: usize,
}

impl Budget {
    pub fn new(bytes_per_second: f64, config: &ChannelConfig, now: u64) -> Self {
        let window_ticks = config.hz.ceil() as u64;
        let per_tick = bytes_per_second / window_ticks as f64;
        let one_update = (config.longest_single() + config.overhead_bytes as usize) as f64;
        Self {
            limit: bytes_per_second as usize,
            per_tick,
            most_credit: 2.0 * per_tick + one_update,
            credit: per_tick.max(one_update),
            credited_until: now,
            window_ticks,
            window: VecDeque::with_capacity(window_ticks as usize),
            in_window: 0,
        }
    }

    /// The bytes that may go out on this tick.
    pub fn allowance(&mut self, now: u64) -> usize {
        self.credit = (self.credit + (now - self.credited_until) as f64 * self.per_tick)
            .min(self.most_credit);
        self.credited_until = now;
        while let Some(&(tick, bytes)) = self.window.front()
            && tick + self.window_ticks <= now
        {
            self.in_window -= bytes;
            self.window.pop_front();
        }
        (self.credit as usize).min(self.limit - self.in_window)
    }

    pub fn spend(&mut self, now: u64, bytes: usize) {
        self.credit -= bytes as f64;
        self.in_window += bytes;
        if bytes > 0 {
            self.window.push_back((now, bytes));
        }
    }
}
