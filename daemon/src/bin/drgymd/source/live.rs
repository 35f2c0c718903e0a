//! Puts one entity's timed rows on the tick grid while they are still coming. Times are in ticks.

use std::array::from_fn;
use std::collections::VecDeque;

use drgym_daemon::State;
use drgym_kernels::quaternion::slerp;
use drgym_runtime::Orientation;

/// How many samples up to the present are kept: enough for two velocities.
const HISTORY: usize = 3;

#[derive(Clone, Copy)]
pub struct Sample {
    pub line: u64,
    pub time: f64,
    /// `None` says that the entity has left.
    pub state: Option<State>,
}

/// What is known of the input as a whole on one tick.
#[derive(Clone, Copy)]
pub struct Moment {
    pub tick: f64,
    /// Samples that are further apart than this are steps, with nothing between them.
    pub max_gap: f64,
    /// The time before which no more rows are expected.
    pub read_up_to: f64,
}

/// An entity's latest samples, and those that have been read ahead, in the order of their times.
#[derive(Default)]
pub struct LiveTrack(VecDeque<Sample>);

impl LiveTrack {
    /// A sample replaces those that are no earlier than it.
    pub fn push(&mut self, sample: Sample) {
        while self.0.back().is_some_and(|last| last.time >= sample.time && last.state.is_some()) {
            self.0.pop_back();
        }
        let time = self.0.back().map_or(sample.time, |last| last.time.max(sample.time));
        self.0.push_back(Sample { time, ..sample });
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Forgets what `tick` no longer needs, and returns whether the entity has left on the way.
    pub fn advance(&mut self, tick: f64) -> bool {
        let due = self.due(tick);
        let removal = self.0.range(..due).rposition(|sample| sample.state.is_none());
        self.0.drain(..due.saturating_sub(HISTORY).max(removal.map_or(0, |place| place + 1)));
        removal.is_some()
    }

    /// Forgets the sample of a line.
    pub fn discard(&mut self, line: u64) {
        self.0.retain(|sample| sample.line != line);
    }

    fn due(&self, tick: f64) -> usize {
        self.0.partition_point(|sample| sample.time <= tick)
    }

    /// Where the entity is, with the last line that says so.
    pub fn state_at(&self, moment: Moment) -> Option<(State, u64)> {
        let latest = self.due(moment.tick).checked_sub(1)?;
        let Sample { line, time, state } = self.0[latest];
        let mut state = state?;
        match self.0.get(latest + 1) {
            _ if time == moment.tick => {}
            Some(&Sample { line, time: later, state: Some(next) })
                if later - time <= moment.max_gap =>
            {
                return Some((blend(state, next, (moment.tick - time) / (later - time)), line));
            }
            Some(_) => {}
            None => {
                let velocity = self.velocity_while_waiting(latest, moment).unwrap_or_default();
                let ahead = moment.tick - time;
                state.position = from_fn(|axis| state.position[axis] + velocity[axis] * ahead);
            }
        }
        Some((state, line))
    }

    /// How the entity is taken to move on from sample `latest` while its next is still expected.
    fn velocity_while_waiting(&self, latest: usize, moment: Moment) -> Option<[f64; 3]> {
        let (velocity, interval) = self.step_to(latest)?;
        let time = self.0[latest].time;
        // A writer that keeps to the ticks and leaves one out has nothing new to say.
        let keeps_to_ticks = interval == 1.0 && time.fract() == 0.0;
        let is_overdue = moment.tick.max(moment.read_up_to) > time + 2.0 * interval;
        if keeps_to_ticks || is_overdue || interval > moment.max_gap {
            return None;
        }
        // The slower of the last two steps, so that a teleport does not become a velocity.
        let speed = |velocity: [f64; 3]| velocity.iter().map(|along| along * along).sum::<f64>();
        let earlier = self.step_to(latest - 1).map_or(velocity, |(earlier, _)| earlier);
        Some(if speed(earlier) < speed(velocity) { earlier } else { velocity })
    }

    /// The velocity from the sample before `index` to that one, and the time between them.
    fn step_to(&self, index: usize) -> Option<([f64; 3], f64)> {
        let from = self.0[index.checked_sub(1)?];
        let to = self.0[index];
        let start = from.state?.position;
        let end = to.state?.position;
        let interval = to.time - from.time;
        Some((from_fn(|axis| (end[axis] - start[axis]) / interval), interval))
    }
}

fn blend(from: State, to: State, share: f64) -> State {
    let position =
        from_fn(|axis| from.position[axis] + (to.position[axis] - from.position[axis]) * share);
    let turned = from.orientation.zip(to.orientation).and_then(|(from, to)| {
        Orientation::from_quaternion(slerp(from.quaternion(), to.quaternion(), share)).ok()
    });
    State::new(position, turned)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The x on each of 10 ticks, if each row of (time, x) comes only at its time.
    fn played_live(rows: &[(f64, f64)]) -> Vec<f64> {
        let mut track = LiveTrack::default();
        let mut rows = rows.iter().peekable();
        let mut read_up_to = 0.0;
        Vec::from_iter((0..10).map(f64::from).map(|tick| {
            while let Some(&(time, x)) = rows.next_if(|row| row.0 <= tick) {
                track.push(Sample { line: 0, time, state: Some(State::new([x, 0.0, 0.0], None)) });
                read_up_to = time;
            }
            track.advance(tick);
            track.state_at(Moment { tick, max_gap: 15.0, read_up_to }).unwrap().0.position[0]
        }))
    }

    #[test]
    fn steady_movement_stays_steady_between_rows_and_rests_on_the_last() {
        let rows = [0.0, 0.75, 2.25, 3.5, 5.25].map(|time| (time, 2.0 * time));
        assert_eq!(played_live(&rows), [0.0, 2.0, 4.0, 6.0, 8.0, 10.0, 12.0, 14.0, 16.0, 10.5]);
    }

    #[test]
    fn a_teleport_is_not_overshot() {
        let rows = [(0.0, 0.0), (1.5, 0.0), (2.5, 500.0), (3.75, 500.0)];
        assert_eq!(played_live(&rows)[2..5], [0.0, 500.0, 500.0]);
    }

    #[test]
    fn rows_on_every_tick_are_taken_as_they_are() {
        assert_eq!(played_live(&[(0.0, 0.0), (1.0, 1.0), (2.0, 2.0)])[..4], [0.0, 1.0, 2.0, 2.0]);
    }
}
