//! Turns a tick's proposals into datagrams, and notes what the followers will show.

use drgym_kernels::WIDTH;

use super::connection::Packer;
use super::priority;
use super::propose::Proposal;
use super::roster::{Channel, Member, Roster};
use super::view::View;
use super::world::World;
use crate::mirror::{self, Moment};
use crate::wire::{Form, Record, Writer};

/// The last step of a tick.
pub struct Transmission<'a> {
    pub world: &'a World,
    pub view: &'a mut View,
    pub mirrors: &'a mut mirror::Senders,
    pub now: u64,
}

impl Transmission<'_> {
    /// Serves each channel that has proposals or removals. Returns how many updates went out.
    pub fn run(
        &mut self,
        roster: &mut Roster,
        proposals: &mut [Proposal],
        writer: &mut Writer,
        send: &mut dyn FnMut(Channel, &[u8]),
    ) -> usize {
        if !proposals.is_sorted_by_key(|proposal| proposal.channel) {
            proposals.sort_unstable_by_key(|proposal| (proposal.channel, proposal.row));
        }
        let mut sent = 0;
        for own in proposals.chunk_by_mut(|a, b| a.channel == b.channel) {
            sent += self.serve(roster, own[0].channel, own, writer, send);
        }
        let mut with_removals = std::mem::take(&mut roster.with_removals);
        with_removals.retain(|&channel| {
            if proposals.binary_search_by_key(&channel, |proposal| proposal.channel).is_err() {
                self.serve(roster, channel, &mut [], writer, send);
            }
            !roster.connections[channel as usize].removals.is_empty()
        });
        roster.with_removals = with_removals;
        sent
    }

    #[inline(always)]
    fn serve(
        &mut self,
        roster: &mut Roster,
        channel: u32,
        proposals: &mut [Proposal],
        writer: &mut Writer,
        send: &mut dyn FnMut(Channel, &[u8]),
    ) -> usize {
        let handle = roster.channels[channel as usize];
        let connection = &mut roster.connections[channel as usize];
        if connection.budget.is_some() {
            priority::rank(proposals, self.world, self.view, connection.heartbeat_ticks);
        }
        let mut packer =
            Packer::new(connection, writer, self.now, |bytes: &[u8]| send(handle, bytes));
        if !packer.connection.removals.is_empty() {
            packer.add_removals(|id| roster.rows.contains_key(&(channel, id)));
        }
        let mut sent = 0;
        for proposal in proposals {
            // Stopping at the first that does not fit keeps small updates from starving a large one.
            if !self.send_update(proposal, &mut roster.members[proposal.row as usize], &mut packer)
            {
                break;
            }
            sent += 1;
        }
        packer.finish();
        sent
    }

    /// Returns false, and changes nothing, if the budget has no room for the update.
    #[inline(always)]
    fn send_update(
        &mut self,
        proposal: &Proposal,
        member: &mut Member,
        packer: &mut Packer<impl FnMut(&[u8])>,
    ) -> bool {
        let row = proposal.row as usize;
        let block = row / WIDTH;
        let lane = row % WIDTH;
        let moment = |packer: &Packer<_>| Moment {
            tick: self.now,
            datagram: packer.connection.config.acks.then_some(packer.connection.datagrams),
            heartbeat_ticks: packer.connection.heartbeat_ticks,
        };
        let config = &packer.connection.config;
        let steps = packer.connection.header.steps;

        let counts = steps.quantise(&proposal.parabola);
        let spin = config.orientation_tolerance.map(|degrees| {
            let spin = self.world.rotations[block].spin(lane, proposal.spin_window.into());
            spin.quantise(config.quantisation.position * degrees.to_radians(), steps)
        });
        let mirror = self.mirrors.get_mut(row);
        let form = mirror.as_ref().map_or(Form::Parabola, |mirror| {
            let history = self.view.history(row);
            let teleported = self.world.has_teleported(row);
            Form::Mirror(mirror.next_tag(moment(packer), history, config.tolerance, teleported))
        });
        let record = Record { id: member.id, counts, form, oriented: spin.is_some() };
        if !packer.add(&record, spin.as_ref()) {
            return false;
        }

        let config = &packer.connection.config;
        member.unconfirmed = moment(packer).datagram;
        member.latest_datagram = packer.connection.datagrams as u32;
        member.repeats_left = if proposal.wanted || !self.view.has_sent(row) {
            config.repeats
        } else {
            member.repeats_left.saturating_sub(1)
        };
        let mut due_in = packer.connection.heartbeat_ticks;
        if member.repeats_left > 0 && !config.acks {
            due_in = due_in.min(config.repeat_ticks.into());
        }

        // Track what the follower will decode, or rounding could carry it past the tolerance.
        let decoded = steps.restore(&counts);
        if let (Some(mirror), Form::Mirror(tag)) = (mirror, form) {
            due_in = due_in.min(mirror.note_sent(moment(packer), tag, decoded.position));
        }
        if let Some(spin) = spin {
            let tolerance = self.world.rotations[block].unit[lane];
            self.view.angles[block].show(lane, spin.restore(steps), tolerance);
        }
        self.view.show(row, &decoded, due_in);
        true
    }
}
