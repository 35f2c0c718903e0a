//! What a connection holds between ticks.

use super::acks::Acks;
use super::budget::Budget;
use super::removal::Removal;
use crate::channel::ChannelConfig;
use crate::wire::{Ack, Header};

#[derive(Clone, Debug)]
pub struct Connection {
    pub config: ChannelConfig,
    /// The header of its first datagram, without the tick.
    pub header: Header,
    /// Added to the sender's tick, with wrapping, it gives the channel's.
    clock_offset: u64,
    pub heartbeat_ticks: u64,
    /// How far an update may lie from the truth before it is rounded, in tolerances.
    pub max_lead: f32,
    /// How many datagrams have gone out, which is also the number of the next.
    pub datagrams: u64,
    /// The rows of its entities.
    pub members: Vec<u32>,
    pub removals: Vec<Removal>,
    pub acks: Option<Box<Acks>>,
    pub budget: Option<Box<Budget>>,
}

impl Connection {
    /// A connection whose first tick is the sender's tick `now`.
    pub fn new(config: ChannelConfig, dims: usize, now: u64) -> Self {
        let mut connection = Self {
            config,
            header: Header { dims, ..Header::default() },
            clock_offset: 0,
            heartbeat_ticks: 0,
            max_lead: 0.0,
            datagrams: 0,
            members: Vec::new(),
            removals: Vec::new(),
            acks: None,
            budget: None,
        };
        connection.restart(config, now);
        connection
    }

    /// Starts over for a new follower, and keeps the memory that it has.
    pub fn restart(&mut self, config: ChannelConfig, now: u64) {
        debug_assert!(self.members.is_empty());
        self.configure(config);
        self.clock_offset = config.first_tick.wrapping_sub(now);
        self.datagrams = 0;
        self.removals.clear();
        self.acks = config.acks.then(|| Acks::restart(self.acks.take(), config.hz));
        self.budget =
            config.bytes_per_second.map(|limit| Box::new(Budget::new(limit, &config, now)));
    }

    /// Takes up settings without a restart.
    pub fn configure(&mut self, config: ChannelConfig) {
        self.header = Header {
            stream: config.stream,
            sequence: config.first_sequence,
            millihertz: (config.hz * 1e3).round() as u32,
            wants_ack: config.acks,
            steps: config.quantisation.steps(config.tolerance),
            ..self.header
        };
        let rounding = self.header.steps.position() * (self.header.dims as f64).sqrt() / 2.0;
        self.max_lead = (0.98 - rounding / config.tolerance) as f32;
        self.heartbeat_ticks = config.heartbeat_ticks();
        self.config = config;
    }

    /// Frees what only an open connection needs.
    pub fn close(&mut self) {
        debug_assert!(self.members.is_empty());
        self.members = Vec::new();
        self.removals = Vec::new();
        self.acks = None;
        self.budget = None;
    }

    /// Takes an acknowledgement. One for another stream is ignored.
    pub fn acknowledge(&mut self, ack: Ack, now: u64) {
        if let Some(acks) = self.acks.as_mut().filter(|_| ack.stream == self.config.stream) {
            let sequence = ack.sequence.wrapping_sub(self.config.first_sequence);
            acks.take(Ack { sequence, ..ack }, now);
        }
    }

    /// The channel's tick at the sender's tick `now`.
    #[inline]
    pub fn tick(&self, now: u64) -> u64 {
        now.wrapping_add(self.clock_offset)
    }

    pub fn announce_removal(&mut self, id: u32) {
        self.removals.push(Removal::new(id));
    }
}
