//! One episode of a [`RoomEnv`](super::RoomEnv): a play that stops wherever the agent decides, and
//! charges its bytes and errors to the seats.

use std::collections::VecDeque;

use drgym_runtime::room::training::{Action, INPUT_RANGE, INPUTS};
use drgym_runtime::room::{Client, RoomPolicy};

use super::mirrored::MirroredServer;
use super::{Netcode, Observer, Play, Pose, Room, Tally, Truth};
use crate::View;
use crate::error::Error;

/// See [`Step::effective`](crate::Step::effective).
const SEND_ALONE: u8 = 0b0001;
const EVERY_PART: u8 = 0b1111;

/// Sums for the environment's metrics. Errors are in tolerances.
#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub kbit: f64,
    pub seconds: f64,
    pub segments: f64,
    pub error_squared: f64,
    pub entity_ticks: f64,
}

pub struct Episode {
    play: Play<MirroredServer, Client>,
    room: Room,
    /// The bits that a squared tolerance of error on one tick is worth.
    weight: f64,
    /// The tick on which the agent is to decide.
    tick: usize,
    has_ended: bool,
    ledger: Ledger,
    /// What each seat was charged in the latest step, in bits.
    charges: Vec<f64>,
}

/// Holds the errors that a client draws against those that were charged in advance.
///
/// A seat is charged the error of a segment when it decides on it, as if nothing will be lost. What
/// the link adds is charged once it has been drawn. So the return is the true cost, and an action
/// meets most of its cost at once.
struct Ledger {
    /// The last is of the segment in the making.
    entries: VecDeque<Entry>,
    drawn_ticks: usize,
    /// By seat: the truth of the latest tick that was drawn, and what was drawn for it.
    latest: Vec<[[f64; 3]; 2]>,
    per_squared_tolerance: f64,
}

struct Entry {
    /// One past the segment's last tick.
    end: usize,
    /// By seat, in squared tolerances.
    owed: Vec<f64>,
}

impl Entry {
    fn open(seats: usize) -> Self {
        Self { end: usize::MAX, owed: vec![0.0; seats] }
    }
}

impl Observer for Ledger {
    fn drawn(&mut self, tick: usize, truth: &Truth, drawn: Option<Pose>, error_squared: f64) {
        self.drawn_ticks = tick + 1;
        if let Some(drawn) = drawn {
            self.latest[truth.seat] = [truth.pose.position, drawn.position];
        }
        if let Some(entry) = self.entries.iter_mut().find(|entry| tick < entry.end) {
            entry.owed[truth.seat] += error_squared * self.per_squared_tolerance;
        }
    }
}

impl Episode {
    pub fn new(
        policy: &RoomPolicy,
        room: &Room,
        weight: f64,
        link_seed: u64,
    ) -> Result<Self, Error> {
        let (server, client) = policy.join(room)?;
        let seats = room.scene().seats();
        let start = |seat| room.scene().frame(0).seat(seat).map(|truth| [truth.pose.position; 2]);
        let mut episode = Self {
            play: Play::new(room, server, client, link_seed),
            room: room.clone(),
            weight,
            tick: 0,
            has_ended: false,
            ledger: Ledger {
                entries: [Entry::open(seats)].into(),
                drawn_ticks: 0,
                latest: (0..seats).map(|seat| start(seat).unwrap_or_default()).collect(),
                per_squared_tolerance: room.terms().tolerance.powi(-2),
            },
            charges: vec![0.0; seats],
        };
        episode.run_to_decision()?;
        Ok(episode)
    }

    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    pub fn view(&self, seat: usize) -> View {
        let [truth, shown] = self.ledger.latest[seat];
        let tolerance = self.room.terms().tolerance;
        View { truth, shown, tolerance, bytes: self.play.tally().bytes_down }
    }

    /// A seat that has nothing to decide observes the least of everything.
    pub fn observation(&mut self, seat: usize) -> [f32; INPUTS.len()] {
        let (server, frame) = self.play.coming();
        let found = frame.seat(seat).and_then(|truth| server.server.observation(truth.id));
        let mut observation = [INPUT_RANGE.0; INPUTS.len()];
        if let Some((batch, row)) = found {
            observation.iter_mut().zip(batch.row(row)).for_each(|(own, value)| *own = value);
        }
        observation
    }

    /// Sets a seat's action, and returns a bit for each part that can make a difference.
    pub fn act(&mut self, seat: usize, action: Action) -> u8 {
        let (server, frame) = self.play.coming();
        let Some(own) = frame.seat(seat).and_then(|truth| server.server.action(truth.id)) else {
            return 0;
        };
        *own = action;
        if action.send { EVERY_PART } else { SEND_ALONE }
    }

    /// In bytes, for the latest step.
    pub fn reward(&self, seat: usize) -> f32 {
        (-self.charges[seat] / 8.0) as f32
    }

    /// Sends the segment, and runs on until the next one is due.
    pub fn advance(&mut self, totals: &mut Totals) -> Result<(), Error> {
        let before = *self.play.tally();
        let decided = self.tick;
        self.step()?;
        let (own_bits, entities) = self.charge_segment(decided);
        self.run_to_decision()?;

        let after = *self.play.tally();
        let bits = 8.0 * (after.bytes_down - before.bytes_down) as f64;
        for truth in self.room.scene().frame(decided).entities() {
            self.charges[truth.seat] += (bits - own_bits) / entities;
        }
        self.charge_the_link();
        // The last decision is only observed, to bootstrap from.
        self.has_ended = self.tick + self.room.terms().timely_ticks() >= self.room.scene().ticks();
        self.count(totals, &before, &after, self.tick - decided);
        Ok(())
    }

    fn step(&mut self) -> Result<(), Error> {
        self.tick += 1;
        self.play.step(&mut self.ledger)
    }

    fn run_to_decision(&mut self) -> Result<(), Error> {
        loop {
            let (server, frame) = self.play.coming();
            if server.begin_tick(frame)? {
                return Ok(());
            }
            self.step()?;
        }
    }

    /// Charges each seat for the segment that ended on `tick`. Returns their bits and their number.
    fn charge_segment(&mut self, tick: usize) -> (f64, f64) {
        self.charges.fill(0.0);
        let server = &self.play.coming().0.server;
        let mut entry = self.ledger.entries.pop_back().expect("an entry is always open");
        let mut bits = 0.0;
        let mut entities = 0.0;
        for truth in self.room.scene().frame(tick).entities() {
            let cost = server.cost(truth.id);
            let own_bits = f64::from(cost.bits);
            let squared_error = f64::from(cost.squared_error);
            self.charges[truth.seat] = own_bits + self.weight * squared_error;
            entry.owed[truth.seat] -= squared_error;
            bits += own_bits;
            entities += 1.0;
        }
        entry.end = tick + 1;
        self.ledger.entries.extend([entry, Entry::open(self.charges.len())]);
        (bits, entities)
    }

    fn charge_the_link(&mut self) {
        let Ledger { entries, drawn_ticks, .. } = &mut self.ledger;
        let drawn = entries.partition_point(|entry| entry.end <= *drawn_ticks);
        for entry in entries.drain(..drawn) {
            for (charge, owed) in self.charges.iter_mut().zip(entry.owed) {
                *charge += self.weight * owed;
            }
        }
    }

    fn count(&self, totals: &mut Totals, before: &Tally, after: &Tally, ticks: usize) {
        totals.kbit += (after.bytes_down - before.bytes_down) as f64 * 0.008;
        totals.seconds += ticks as f64 / self.room.terms().hz;
        totals.segments += 1.0;
        totals.error_squared +=
            (after.error_squared - before.error_squared) * self.ledger.per_squared_tolerance;
        totals.entity_ticks += (after.entity_ticks - before.entity_ticks) as f64;
    }
}
