//! Holds a channel to its bytes a second, and says who goes first when they are short.

use std::collections::VecDeque;

use drgym_kernels::WIDTH;

use super::attitudes::Attitudes;
use super::propose::Update;
use super::store::Store;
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
    /// Ticks of the last second, with their bytes.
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
            window: VecDeque::with_capacity(2 * window_ticks as usize),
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
        self.window.push_back((now, bytes));
    }
}

/// Puts first those whose heartbeat is due, oldest first, so that none starves; then those whose
/// update is worth most.
pub fn rank(updates: &mut [Update], store: &Store, attitudes: &Attitudes, heartbeat_ticks: u64) {
    const OVERDUE: f32 = 1e24;
    for update in updates.iter_mut() {
        let age = store.age(update.slot as usize) as f32;
        let is_overdue = age >= heartbeat_ticks as f32;
        update.priority = if is_overdue {
            age * OVERDUE
        } else {
            worth(update, store, attitudes).min(OVERDUE / 2.0)
        };
    }
    updates.sort_unstable_by(|a, b| b.priority.total_cmp(&a.priority).then(a.slot.cmp(&b.slot)));
}

/// The error that an update removes, weighted by how long it is likely to stay true.
///
/// One that is fast, or that already disagrees with the latest step, will soon be wrong again. So
/// will one in mid-turn, which taking the gap between the lines a tick ago holds back.
fn worth(update: &Update, store: &Store, attitudes: &Attitudes) -> f32 {
    /// In squared tolerances a tick, so that rest is not worth infinitely much.
    const FLOOR: f32 = 1e-3;
    let slot = update.slot as usize;
    let ((block, lane), (shown, age)) = (store.locate(slot), store.shown(slot));
    let (new, old) = (update.line.at(-1.0), shown.at(age - 1.0));
    let relative = |length: f64| (length / block.tolerance[lane]) as f32;
    let (mut gap, mut speed, mut surprise) = (attitudes.error_squared(slot), FLOOR, FLOOR);
    for (axis, step) in store.past(slot / WIDTH).moved[..store.dims].iter().enumerate() {
        let velocity = relative(update.line.velocity[axis]);
        gap += relative(new[axis] - old[axis]).powi(2);
        speed += velocity.powi(2);
        surprise += (step.0[lane] - velocity).powi(2);
    }
    gap / (speed * surprise).sqrt().sqrt().sqrt()
}
