//! Packs one tick's records of one connection into datagrams.

use super::state::Connection;
use crate::spin::QuantisedSpin;
use crate::wire::{Header, Record, Writer, v1};

/// Fills datagrams up to the MTU, within the bytes that the budget allows.
pub struct Packer<'a, F> {
    pub connection: &'a mut Connection,
    writer: &'a mut Writer,
    send: F,
    now: u64,
    allowance: usize,
    spent: usize,
}

impl<'a, F: FnMut(&[u8])> Packer<'a, F> {
    /// A packer for the sender's tick `now`, which passes each datagram to `send`.
    #[inline(always)]
    pub fn new(connection: &'a mut Connection, writer: &'a mut Writer, now: u64, send: F) -> Self {
        let allowance =
            connection.budget.as_mut().map_or(usize::MAX, |budget| budget.allowance(now));
        Self { connection, writer, send, now, allowance, spent: 0 }
    }

    /// Returns false, and adds nothing, if the budget has no room for the record.
    #[inline(always)]
    pub fn add(&mut self, record: &Record, spin: Option<&QuantisedSpin>) -> bool {
        let dims = self.connection.header.dims;
        let mut start = self.writer.len;
        if start > 0 {
            v1::write_record(record, spin, dims, self.writer);
            if self.writer.len > self.connection.config.mtu {
                self.writer.len = start;
                self.flush();
                start = 0;
            }
        }
        if start == 0 {
            v1::write_header(&self.header(), self.writer);
            v1::write_record(record, spin, dims, self.writer);
        }
        let fits = self.spent + self.cost() <= self.allowance;
        if !fits {
            self.writer.len = start;
        }
        fits
    }

    /// Adds the removals that are due, and forgets those that need no more repeats. `is_in_use`
    /// says whether an id has gone to a new entity.
    pub fn add_removals(&mut self, is_in_use: impl Fn(u32) -> bool) {
        let mut removals = std::mem::take(&mut self.connection.removals);
        let mut has_room = true;
        removals.retain_mut(|removal| {
            if removal.has_arrived(self.connection.acks.as_deref()) {
                return false;
            }
            if !has_room || !removal.is_due(self.now) {
                return true;
            }
            if is_in_use(removal.id) {
                return false;
            }
            has_room = self.add(&Record::removal(removal.id), None);
            let Connection { datagrams, config, acks, .. } = &self.connection;
            !has_room || removal.note_sent(self.now, *datagrams, config.hz, acks.as_deref())
        });
        self.connection.removals = removals;
    }

    /// Sends what is left, and charges the budget.
    #[inline(always)]
    pub fn finish(mut self) {
        self.flush();
        if let Some(budget) = &mut self.connection.budget {
            budget.spend(self.now, self.spent);
        }
    }

    #[inline(always)]
    fn header(&self) -> Header {
        let Connection { header, datagrams, .. } = &self.connection;
        Header {
            sequence: header.sequence.wrapping_add(*datagrams as u16),
            tick: self.connection.tick(self.now),
            ..*header
        }
    }

    /// What the datagram being filled counts against the budget.
    #[inline(always)]
    fn cost(&self) -> usize {
        self.writer.len + self.connection.config.overhead_bytes as usize
    }

    #[inline]
    fn flush(&mut self) {
        if self.writer.len == 0 {
            return;
        }
        (self.send)(self.writer.bytes());
        self.spent += self.cost();
        if let Some(acks) = &mut self.connection.acks {
            acks.note_sent(self.connection.datagrams, self.now);
        }
        self.connection.datagrams += 1;
        self.writer.len = 0;
    }
}
