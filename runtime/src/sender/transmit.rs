//! Encodes a tick's updates and packs them into datagrams.

use super::Sender;
use super::budget;
use super::propose::Update;
use super::roster::{Channel, ChannelState};
use crate::line::Line;
use crate::predictor::mirror::{MAX_SILENCE, Turn};
use crate::quantisation::Counts;
use crate::spin::PackedSpin;
use crate::wire::{Form, Header, Record, Writer};

type Send<'a> = &'a mut dyn FnMut(Channel, &[u8]);

/// Fills one channel's datagrams up to the MTU, within the bytes that its budget allows.
struct Packer<'a> {
    channel: Channel,
    tick: u64,
    allowance: usize,
    spent: usize,
    send: Send<'a>,
}

impl Packer<'_> {
    /// Returns false, and adds nothing, if the budget has no room for the record.
    #[inline(always)]
    fn add(
        &mut self,
        record: &Record,
        spin: Option<&PackedSpin>,
        state: &mut ChannelState,
        writer: &mut Writer,
    ) -> bool {
        let dims = state.header.dims;
        let write = |writer: &mut Writer| {
            record.write(dims, writer);
            if let Some(spin) = spin {
                spin.write(writer);
            }
        };
        let mut start = writer.len;
        if start > 0 {
            write(writer);
            if writer.len > state.config.mtu {
                writer.len = start;
                self.flush(state, writer);
                start = 0;
            }
        }
        if start == 0 {
            let tick = self.tick.wrapping_add(state.clock_offset);
            let sequence = state.header.sequence.wrapping_add(state.datagrams as u16);
            Header { sequence, tick, ..state.header }.write(writer);
            write(writer);
        }
        let fits = self.spent + writer.len + state.config.overhead_bytes as usize <= self.allowance;
        if !fits {
            writer.len = start;
        }
        fits
    }

    #[inline]
    fn flush(&mut self, state: &mut ChannelState, writer: &mut Writer) {
        if writer.len == 0 {
            return;
        }
        (self.send)(self.channel, writer.bytes());
        self.spent += writer.len + state.config.overhead_bytes as usize;
        if let Some(acks) = &mut state.acks {
            acks.note_sent(state.datagrams, self.tick);
        }
        state.datagrams += 1;
        writer.len = 0;
    }
}

impl Sender {
    /// Ends the tick, and returns how many updates went out.
    pub(super) fn transmit(&mut self, send: Send) -> usize {
        self.proposer.finish(&self.store);
        let mut updates = std::mem::take(&mut self.proposer.updates);
        if !updates.is_sorted_by_key(|update| update.channel) {
            updates.sort_unstable_by_key(|update| (update.channel, update.slot));
        }
        let mut sent = 0;
        for own in updates.chunk_by_mut(|a, b| a.channel == b.channel) {
            sent += self.serve(Channel(own[0].channel), own, send);
        }
        let mut with_leavers = std::mem::take(&mut self.roster.with_leavers);
        with_leavers.retain(|&channel| {
            self.serve(Channel(channel), &mut [], send);
            !self.roster.channels[channel as usize].leaving.is_empty()
        });
        self.roster.with_leavers = with_leavers;

        updates.clear();
        self.proposer.updates = updates;
        self.ticks += 1;
        self.tracked = false;
        sent
    }

    #[inline]
    fn serve(&mut self, channel: Channel, updates: &mut [Update], send: Send) -> usize {
        let state = &mut self.roster.channels[channel.index()];
        let mut packer =
            Packer { channel, tick: self.ticks, allowance: usize::MAX, spent: 0, send };
        if let Some(budget) = &mut state.budget {
            packer.allowance = budget.allowance(self.ticks);
            budget::rank(updates, &self.store, &self.attitudes, state.heartbeat_ticks);
        }
        while let Some(&id) = state.leaving.front()
            && packer.add(
                &Record { id, counts: Counts::default(), form: Form::Leaving, oriented: false },
                None,
                state,
                &mut self.writer,
            )
        {
            state.leaving.pop_front();
        }
        // Stopping at the first that does not fit keeps small updates from starving a large one.
        let sent =
            updates.iter().take_while(|update| self.send_update(update, &mut packer)).count();

        let state = &mut self.roster.channels[channel.index()];
        packer.flush(state, &mut self.writer);
        if let Some(budget) = &mut state.budget {
            budget.spend(self.ticks, packer.spent);
        }
        sent
    }

    #[inline]
    fn send_update(&mut self, update: &Update, packer: &mut Packer) -> bool {
        let index = update.slot as usize;
        let (state, slot) =
            (&mut self.roster.channels[update.channel as usize], &mut self.roster.slots[index]);
        let (block, lane) = self.store.locate_mut(index);
        let turn = slot.mirror.as_ref().map(|mirror| Turn {
            history: self.histories[usize::from(block.history[lane])] as u8,
            number: mirror.turn().number.wrapping_add(1),
            scale: Turn::scale_for(state.config.tolerance),
            // The record may go into the datagram after the one being filled.
            restart: self.ticks >= slot.restart_at || !slot.chain.reaches(state.datagrams + 1),
            jump: block.samples.0[lane] < 2.0,
        });
        let counts = state.header.steps.quantise(&update.line);
        let spin = state.config.orientation_tolerance.map(|degrees| {
            let step = state.config.quantisation.position * degrees.to_radians();
            self.attitudes.estimate(index, block.history[lane]).pack(step, state.header.steps)
        });
        let form = turn.map_or(Form::Line, Form::Mirror);
        let record = Record { id: slot.id, counts, form, oriented: spin.is_some() };
        if !packer.add(&record, spin.as_ref(), state, &mut self.writer) {
            return false;
        }
        // Track what the follower will decode, or rounding could carry it past the tolerance.
        let decoded: Line = state.header.steps.restore(&counts);
        if let Some(spin) = spin {
            self.attitudes.show(index, spin.restore(state.header.steps));
        }

        let is_first = block.lifetime.0[lane] == 0.0;
        slot.repeats_left = if update.wanted || is_first {
            state.config.repeats
        } else {
            slot.repeats_left.saturating_sub(1)
        };
        slot.unconfirmed = state.config.acks.then_some(state.datagrams);
        let mut due = state.heartbeat_ticks;
        if slot.repeats_left > 0 && !state.config.acks {
            due = due.min(state.config.repeat_ticks.into());
        }
        if let (Some(mirror), Some(turn)) = (&mut slot.mirror, turn) {
            mirror.correct(decoded.position, turn);
            if state.config.acks {
                slot.chain.note_sent(state.datagrams, turn.restart);
            }
            // A follower that has missed an update is back in step within a heartbeat.
            if turn.restart {
                slot.restart_at = self.ticks + state.heartbeat_ticks.min(MAX_SILENCE);
            }
            due = due.min(slot.restart_at - self.ticks);
        }
        block.due.0[lane] = due as f32;
        self.store.show(index, &decoded);
        true
    }
}
