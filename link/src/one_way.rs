//! One direction of a link: the transmitter, then any queues, then loss and delay.

use drgym_devs::Time;

use super::bandwidth::Transmitter;
use super::buffers::Buffers;
use super::burst::Burst;
use super::faults::Faults;
use super::job::{Job, Parcel};
use super::queues::{KERNEL_CANNOT_FAIL, Queues};
use super::randomness::{Purpose, Randomness};
use super::skew::Stalls;
use super::timeline::Timeline;
use super::variant::Variant;

/// What a reset draws for both directions.
#[derive(Debug, Default)]
pub(super) struct Episode {
    pub(super) variant: usize,
    pub(super) faults: Faults,
    pub(super) log_offset: Time,
}

pub(super) struct OneWay {
    /// Nothing arrives before this, so an idle tick is one comparison.
    quiet_until: Time,
    randomness: Randomness,
    datagram_randomness: Randomness,
    latest_send: Time,
    tick: u64,
    sent_this_tick: u64,
    burst: Option<Burst>,
    stalls: Option<Stalls>,
    transmitter: Option<Transmitter>,
    /// One for each variant, built on first use and kept for later episodes.
    queues: Vec<Option<Box<Queues>>>,
    /// Queues are only warmed up once something is sent through them.
    queues_started: bool,
    in_flight: Timeline<Parcel>,
    buffers: Buffers,
}

impl OneWay {
    pub(super) fn new(variant_count: usize) -> Self {
        Self {
            quiet_until: Time::MAX,
            randomness: Randomness::default(),
            datagram_randomness: Randomness::default(),
            latest_send: 0,
            tick: 0,
            sent_this_tick: 0,
            burst: None,
            stalls: None,
            transmitter: None,
            queues: (0..variant_count).map(|_| None).collect(),
            queues_started: false,
            in_flight: Timeline::new(),
            buffers: Buffers::default(),
        }
    }

    pub(super) fn reset(&mut self, variant: &Variant, randomness: Randomness) {
        self.quiet_until = Time::MAX;
        self.randomness = randomness;
        self.datagram_randomness = randomness.of(Purpose::Datagrams);
        self.latest_send = 0;
        self.sent_this_tick = 0;
        self.burst = variant.burst.map(|burst| burst.start(randomness.of(Purpose::Burst)));
        self.stalls = variant.stalls.map(|stalls| stalls.start(randomness.of(Purpose::Stall)));
        self.transmitter = variant.transmitter;
        self.queues_started = false;
        self.in_flight.clear();
        self.buffers.clear();
    }

    pub(super) fn send(
        &mut self,
        variant: &Variant,
        episode: &Episode,
        now: Time,
        tick: u64,
        bytes: &[u8],
    ) {
        let now = now.max(self.latest_send);
        self.latest_send = now;
        let randomness = self.next_randomness(tick);
        // A datagram that is lost further on still takes its turn in every queue.
        let departure = match &mut self.transmitter {
            Some(transmitter) => transmitter.transmit(now, variant.wire.size(bytes.len())),
            None => Some(now),
        };
        let Some(departure) = departure else { return };
        let in_burst = self.burst.as_mut().is_some_and(|burst| burst.loses(now, randomness));
        let logged = match &variant.log {
            Some(log) => log.delay_at(now.wrapping_add(episode.log_offset), randomness),
            None => Some(0),
        };
        let copies =
            if in_burst || logged.is_none() { 0 } else { episode.faults.copies(randomness) };
        if copies == 0 && !variant.has_queues() {
            return;
        }

        let mut delay = episode.faults.delay(randomness) + logged.unwrap_or(0);
        if let Some(tail) = variant.tail {
            delay = delay.saturating_add(tail.draw(randomness.of(Purpose::Tail)));
        }
        if let Some(stalls) = &mut self.stalls {
            delay = delay.saturating_add(stalls.wait(now));
        }
        let parcel = Parcel { slot: self.buffers.put(bytes), delay, copies };
        if variant.has_queues() {
            let job = Job { parcel: Some(parcel), randomness: randomness.of(Purpose::Network) };
            if !self.enqueue(variant, episode, departure, job) {
                self.buffers.take(parcel.slot);
            }
            self.quiet_until = 0;
        } else {
            let arrival = departure.saturating_add(delay);
            self.in_flight.insert(arrival, parcel);
            self.quiet_until = self.quiet_until.min(arrival);
        }
    }

    #[inline]
    pub(super) fn deliver(
        &mut self,
        episode: &Episode,
        now: Time,
        mut receive: impl FnMut(Time, &[u8]),
    ) {
        if now < self.quiet_until {
            return;
        }
        let next_departure = if self.queues_started { self.run_queues(episode, now) } else { None };
        while let Some(time) = self.in_flight.next_time()
            && let Some(parcel) = self.in_flight.pop_due(now)
        {
            let bytes = self.buffers.take(parcel.slot);
            (0..parcel.copies).for_each(|_| receive(time, bytes));
        }
        let next_arrival = self.in_flight.next_time().unwrap_or(Time::MAX);
        self.quiet_until = next_arrival.min(next_departure.unwrap_or(Time::MAX));
    }

    pub(super) fn next_event(&self) -> Option<Time> {
        (self.quiet_until < Time::MAX).then_some(self.quiet_until)
    }

    #[inline]
    fn next_randomness(&mut self, tick: u64) -> Randomness {
        if tick != self.tick {
            self.tick = tick;
            self.sent_this_tick = 0;
        }
        self.sent_this_tick += 1;
        self.datagram_randomness.at(tick).at(self.sent_this_tick)
    }

    /// Whether the queues took the job.
    fn enqueue(&mut self, variant: &Variant, episode: &Episode, time: Time, job: Job) -> bool {
        let queues = self.queues[episode.variant]
            .get_or_insert_with(|| Box::new(Queues::new(variant).expect(KERNEL_CANNOT_FAIL)));
        if !self.queues_started {
            queues.restart(self.randomness).expect(KERNEL_CANNOT_FAIL);
            self.queues_started = true;
        }
        queues.offer(time, job, &mut self.in_flight).expect(KERNEL_CANNOT_FAIL)
    }

    /// Returns a time before which nothing more leaves the queues, if anything is in them.
    fn run_queues(&mut self, episode: &Episode, now: Time) -> Option<Time> {
        let queues = self.queues[episode.variant].as_mut()?;
        queues.run_until(now, &mut self.in_flight).expect(KERNEL_CANNOT_FAIL);
        queues.earliest_departure()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::LinkConfig;

    #[test]
    #[should_panic = "ZeroDelayLoop"]
    fn a_failure_of_the_kernel_does_not_pass_for_a_lost_datagram() {
        let config: LinkConfig = toml::from_str("network = {}").unwrap();
        let model = config.build().unwrap();
        let episode = Episode::default();
        let mut way = OneWay::new(1);
        way.send(model.first(), &episode, 0, 0, b"update");
        way.queues[0].as_mut().unwrap().forbid_steps();
        way.deliver(&episode, 1_000_000_000, |_, _| {});
    }
}
