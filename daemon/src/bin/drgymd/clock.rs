//! The time, and waiting for a moment as exactly as the system allows.

use std::sync::mpsc::{Receiver, RecvTimeoutError, TryRecvError, channel};
use std::thread;
use std::time::{Duration, Instant};

/// What a way of waiting is asked for, to see how long it takes at the least.
const PROBE: Duration = Duration::from_micros(100);
/// A way of waiting that takes less than this for the probe is exact enough to use to the end.
const FINE: Duration = Duration::from_millis(2);
/// The longest sleep, during which a message goes unnoticed.
const NAP: Duration = Duration::from_millis(1);

/// The system's clock and its ways of waiting. Each wait may last longer than was asked.
pub trait Clock {
    fn now(&self) -> Instant;

    /// Waits for a message. Windows rounds the timeout up to its next tick of 15.6 ms.
    fn wait<T>(&self, messages: &Receiver<T>, timeout: Duration) -> Result<T, RecvTimeoutError>;

    /// Waits without listening. Since Windows 10 version 1803, that has a fine timer there too.
    fn sleep(&self, duration: Duration);

    /// Lets other threads run, without using a timer.
    fn yield_now(&self);
}

pub struct SystemClock;

impl Clock for SystemClock {
    fn now(&self) -> Instant {
        Instant::now()
    }

    fn wait<T>(&self, messages: &Receiver<T>, timeout: Duration) -> Result<T, RecvTimeoutError> {
        messages.recv_timeout(timeout)
    }

    fn sleep(&self, duration: Duration) {
        thread::sleep(duration);
    }

    fn yield_now(&self) {
        thread::yield_now();
    }
}

/// Meets deadlines on a clock whose waits may be coarse, by ending each coarse wait early and
/// going on with a finer one.
pub struct Timer<C> {
    clock: C,
    /// How far [`Clock::wait`] may overrun.
    wait_margin: Duration,
    /// How far [`Clock::sleep`] may overrun.
    sleep_margin: Duration,
}

impl<C: Clock> Timer<C> {
    /// Measures the clock's waits, which takes a few of its ticks.
    pub fn new(clock: C) -> Self {
        let (_sender, silence) = channel::<()>();
        let wait_margin = margin(&clock, || _ = clock.wait(&silence, PROBE));
        let sleep_margin = margin(&clock, || clock.sleep(PROBE));
        Self { clock, wait_margin, sleep_margin }
    }

    pub fn now(&self) -> Instant {
        self.clock.now()
    }

    /// The next message, if one is waiting or comes by `deadline`.
    pub fn receive_by<T>(
        &self,
        messages: &Receiver<T>,
        deadline: Instant,
    ) -> Result<T, RecvTimeoutError> {
        loop {
            match messages.try_recv() {
                Ok(message) => return Ok(message),
                Err(TryRecvError::Disconnected) => return Err(RecvTimeoutError::Disconnected),
                Err(TryRecvError::Empty) => {}
            }
            let left = deadline.saturating_duration_since(self.now());
            if left.is_zero() {
                return Err(RecvTimeoutError::Timeout);
            } else if left > self.wait_margin {
                match self.clock.wait(messages, left - self.wait_margin) {
                    Err(RecvTimeoutError::Timeout) => {}
                    outcome => return outcome,
                }
            } else if left > self.sleep_margin {
                self.clock.sleep(NAP.min(left - self.sleep_margin));
            } else {
                self.clock.yield_now();
            }
        }
    }
}

/// How far a way of waiting may overrun: a little over one tick of its timer, or nothing if it is fine.
fn margin(clock: &impl Clock, mut probe: impl FnMut()) -> Duration {
    // The first ends on a tick of the timer, so that each of the others takes a whole one.
    probe();
    // A busy machine can only make them longer.
    let mut shortest = Duration::MAX;
    for _ in 0..4 {
        let start = clock.now();
        probe();
        shortest = shortest.min(clock.now() - start);
        if shortest < FINE {
            return Duration::ZERO;
        }
    }
    shortest + FINE
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use drgym_daemon::{
        Follow, Frame, Publisher, PublisherConfig, State, Subscriber, SubscriberConfig,
    };
    use drgym_runtime::Rule;

    use super::*;

    const WINDOWS_TICK: Duration = Duration::from_micros(15_625);
    const HIGH_RESOLUTION: Duration = Duration::from_micros(500);
    const EXACT: Duration = Duration::from_nanos(1);

    /// Virtual time, in which each wait ends on a tick of its timer.
    struct Imitation {
        start: Instant,
        elapsed: Cell<Duration>,
        wait_tick: Duration,
        sleep_tick: Duration,
        wakeups: Cell<u32>,
    }

    impl Imitation {
        fn new(wait_tick: Duration, sleep_tick: Duration) -> Self {
            let (elapsed, wakeups) = Default::default();
            Self { start: Instant::now(), elapsed, wait_tick, sleep_tick, wakeups }
        }

        fn pass(&self, duration: Duration, tick: Duration) {
            let end = (self.elapsed.get() + duration).as_nanos().next_multiple_of(tick.as_nanos());
            self.elapsed.set(Duration::from_nanos(end as u64));
            self.wakeups.set(self.wakeups.get() + 1);
        }
    }

    impl Clock for Imitation {
        fn now(&self) -> Instant {
            self.start + self.elapsed.get()
        }

        fn wait<T>(&self, _: &Receiver<T>, timeout: Duration) -> Result<T, RecvTimeoutError> {
            self.pass(timeout, self.wait_tick);
            Err(RecvTimeoutError::Timeout)
        }

        fn sleep(&self, duration: Duration) {
            self.pass(duration, self.sleep_tick);
        }

        fn yield_now(&self) {
            self.pass(Duration::from_micros(20), EXACT);
        }
    }

    /// Sends 6 s of a zigzag at 60 Hz over an ideal link, and counts the rows beyond the tolerance.
    fn rows_beyond_the_tolerance(timer: &Timer<Imitation>) -> usize {
        let truth = |tick: u64| (tick % 4).abs_diff(2) as f64;
        let config = PublisherConfig::new(60.0, 2).unwrap();
        let mut publisher = Publisher::new(&Rule::Linear(1).policy(0.1, 60.0), config).unwrap();
        let mut follower = Subscriber::new(SubscriberConfig::new().unwrap()).unwrap();
        let address = ([127, 0, 0, 1], 1).into();
        let mut frame = Frame::default();
        let (_sender, silence) = channel::<()>();
        let epoch = timer.now();
        let mut rows = Vec::new();
        for tick in 0..360 {
            timer.receive_by(&silence, epoch + publisher.due()).unwrap_err();
            let now = timer.now() - epoch;
            while follower.next_frame(now, &mut frame) {
                let tick = (frame.seconds * 60.0).round() as u64;
                rows.push((frame.entities[0].1.position[0] - truth(tick)).abs());
            }
            publisher.set(0, State::new([truth(tick), 0.0, 0.0], None)).unwrap();
            publisher.tick(|datagram| follower.receive(now, address, datagram, &mut |_, _| {}));
            follower.poll(now, &mut |_, ping| publisher.receive(now, ping));
            publisher.reply(now, |pong| follower.receive(now, address, pong, &mut |_, _| {}));
        }
        assert!(rows.len() > 350);
        rows.into_iter().filter(|&error| error > 0.1).count()
    }

    #[test]
    fn no_row_is_beyond_the_tolerance_where_timers_are_coarse() {
        for sleep_tick in [HIGH_RESOLUTION, WINDOWS_TICK] {
            let timer = Timer::new(Imitation::new(WINDOWS_TICK, sleep_tick));
            assert_eq!(rows_beyond_the_tolerance(&timer), 0);
            let trusting = Timer { wait_margin: Duration::ZERO, ..timer };
            assert!(rows_beyond_the_tolerance(&trusting) > 100);
        }
    }

    #[test]
    fn a_fine_timer_wakes_once_for_a_deadline_and_a_fine_sleep_never_spins() {
        let (_sender, silence) = channel::<()>();
        for (wait_tick, most_wakeups) in [(EXACT, 1), (WINDOWS_TICK, 20)] {
            let timer = Timer::new(Imitation::new(wait_tick, HIGH_RESOLUTION));
            let deadline = timer.now() + Duration::from_millis(100);
            timer.clock.wakeups.set(0);
            timer.receive_by(&silence, deadline).unwrap_err();
            assert!((deadline..=deadline + HIGH_RESOLUTION).contains(&timer.now()));
            assert!(timer.clock.wakeups.get() <= most_wakeups);
        }
    }
}
