//! The servers' rounds of the stations, one decision at a time.

use drgym_devs::Time;

use super::Polling;
use crate::randomness::Randomness;

/// A station needs no queue: its backlog is the part of its arrival stream not yet drawn.
#[derive(Clone, Default)]
struct Station {
    /// When the oldest unserved background packet arrived, or will.
    head: Time,
    arrivals: Randomness,
    being_served: bool,
}

impl Station {
    #[inline]
    fn draw_head(&mut self, mean_gap: Option<f64>) {
        let gap = mean_gap.map_or(Time::MAX, |mean| self.arrivals.exponential(mean) as Time);
        self.head = self.head.saturating_add(gap);
    }
}

#[derive(Clone, Default)]
struct Server {
    /// When it next decides whether to serve or move on.
    time: Time,
    station: usize,
    reached_at: Time,
    served_this_visit: u64,
}

/// A packet going into service.
struct Service {
    start: Time,
    /// When it arrived, if it is background traffic.
    background_arrival: Option<Time>,
}

pub(super) struct Rounds {
    polling: Polling,
    stations: Vec<Station>,
    servers: Vec<Server>,
    /// Those that have ended, leaving out stations that were skipped.
    visits: u64,
}

impl Rounds {
    pub(super) fn new(polling: Polling) -> Self {
        let stations = vec![Station::default(); polling.stations];
        Self { polling, stations, servers: vec![Server::default(); polling.servers], visits: 0 }
    }

    pub(super) fn reset(&mut self, mut randomness: Randomness) {
        for station in &mut self.stations {
            *station = Station { arrivals: randomness.draw(), ..Station::default() };
            station.draw_head(self.polling.mean_gap);
        }
        for server in &mut self.servers {
            let time = randomness.draw().below(self.polling.switchover);
            let station = randomness.draw().below(self.stations.len() as u64) as usize;
            *server = Server { time, station, reached_at: time, served_this_visit: 0 };
        }
    }

    /// When a datagram that reaches station 0 at `arrival` has been served.
    ///
    /// This runs ahead of the clock, which is exact: later datagrams queue behind this one, so
    /// they cannot affect anything that happens before its service starts.
    pub(super) fn departure(&mut self, arrival: Time) -> Time {
        loop {
            let Service { start, background_arrival } = self.next_service(arrival);
            if background_arrival.is_none() || start == Time::MAX {
                return start.saturating_add(self.polling.service);
            }
        }
    }

    /// Moves the servers until one starts on a packet. `ours` is when our next datagram arrives.
    #[inline]
    fn next_service(&mut self, ours: Time) -> Service {
        let Polling { gated, limit, service, switchover, mean_gap, stations, servers, .. } =
            self.polling;
        let mut idle_moves = 0;
        loop {
            let earliest = (0..servers).min_by_key(|&server| self.servers[server].time);
            let server = &mut self.servers[earliest.unwrap_or(0)];
            let station = &mut self.stations[server.station];
            let is_ours = server.station == 0 && ours <= station.head;
            let head = if is_ours { ours } else { station.head };
            let gate = if gated { server.reached_at } else { server.time };
            let may_serve = server.served_this_visit > 0 || !station.being_served;

            if may_serve && head <= gate && server.served_this_visit < limit {
                let start = server.time;
                server.time = start.saturating_add(service);
                server.served_this_visit += 1;
                station.being_served = true;
                if !is_ours {
                    station.draw_head(mean_gap);
                }
                return Service { start, background_arrival: (!is_ours).then_some(head) };
            }

            self.visits = self.visits.wrapping_add(may_serve.into());
            station.being_served &= !may_serve;
            server.station = if server.station + 1 == stations { 0 } else { server.station + 1 };
            server.time = server.time.saturating_add(switchover);
            server.reached_at = server.time;
            server.served_this_visit = 0;
            idle_moves += 1;
            if idle_moves == stations * servers {
                self.skip_idle_cycles(ours);
                idle_moves = 0;
            }
        }
    }

    /// Jumps over the whole cycles in which no server would find anything.
    fn skip_idle_cycles(&mut self, ours: Time) {
        let next_packet = self.stations.iter().map(|station| station.head).fold(ours, Time::min);
        let in_service = self.servers.iter().filter(|server| server.served_this_visit > 0);
        let idle_until = in_service.map(|server| server.time).fold(next_packet, Time::min);
        let cycle = self.polling.switchover * self.stations.len() as Time;
        for server in self.servers.iter_mut().filter(|server| server.served_this_visit == 0) {
            let cycles = idle_until.saturating_sub(server.time) / cycle;
            self.visits = self.visits.wrapping_add(cycles * self.stations.len() as u64);
            server.time += cycles * cycle;
            server.reached_at = server.time;
        }
    }
}

impl Polling {
    /// The background packets that a visit serves, on average, if there are any.
    pub(crate) fn mean_queue(self, randomness: Randomness, packets: u32) -> Option<f64> {
        self.mean_gap?;
        let mut rounds = Rounds::new(self);
        rounds.reset(randomness);
        for _ in 0..packets {
            rounds.next_service(Time::MAX);
        }
        Some(f64::from(packets) / rounds.visits.max(1) as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::check::ConfigTable;
    use crate::{Discipline, PolledConfig, ServerMode};

    /// The mean wait in ms of background packets at five stations, with β = 2 ms and γ = 1 ms.
    fn mean_wait(discipline: Discipline, servers: u32, mode: ServerMode, rate_hz: f64) -> f64 {
        const PACKETS: u32 = 500_000;
        let config = PolledConfig {
            discipline,
            servers,
            mode,
            rate_hz: Some(rate_hz),
            ..PolledConfig::default()
        };
        let mut rounds = Rounds::new(Polling::new(&config, &ConfigTable::root()).unwrap());
        rounds.reset(Randomness::new(1));
        let services = (0..PACKETS).map(|_| rounds.next_service(Time::MAX));
        let total: Time =
            services.map(|service| service.start - service.background_arrival.unwrap()).sum();
        let wait = total as f64 / 1e6 / f64::from(PACKETS);
        println!("{discipline:?}, {servers} {mode:?}, {rate_hz} Hz: {wait:.3} ms");
        wait
    }

    #[test]
    fn mean_waits_are_within_two_percent_of_the_closed_forms() {
        use Discipline::{Exhaustive, Gated, Limited};
        for (discipline, servers, rate_hz, expected) in [
            (Gated, 1, 50.0, 6.5),
            (Exhaustive, 1, 50.0, 5.5),
            (Limited, 1, 50.0, 13.0),
            (Gated, 2, 50.0, 3.667),
            (Exhaustive, 2, 50.0, 3.333),
            (Limited, 2, 50.0, 5.5),
            (Gated, 1, 80.0, 18.5),
            (Gated, 1, 1.0, 2.540),
        ] {
            let wait = mean_wait(discipline, servers, ServerMode::Synchronous, rate_hz);
            assert!((wait / expected - 1.0).abs() < 0.02, "{wait} against {expected}");
        }
    }

    #[test]
    fn one_server_is_slower_than_two_synchronous_and_those_than_two_asynchronous() {
        for rate_hz in [5.0, 25.0, 50.0] {
            let single = mean_wait(Discipline::Gated, 1, ServerMode::Synchronous, rate_hz);
            let synchronous = mean_wait(Discipline::Gated, 2, ServerMode::Synchronous, rate_hz);
            let asynchronous = mean_wait(Discipline::Gated, 2, ServerMode::Asynchronous, rate_hz);
            assert!(single > synchronous && synchronous > asynchronous);
        }
    }
}
