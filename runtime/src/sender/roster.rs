//! The handles of channels and entities, and which entity belongs to which connection.

use std::collections::HashMap;

use super::connection::Connection;
use crate::channel::ChannelConfig;
use crate::error::Error;

/// One connection of a [`Sender`](crate::Sender).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Channel {
    index: u32,
    generation: u32,
}

impl Channel {
    /// Channels are numbered from 0 in the order in which they were opened. The number of one that
    /// has been closed is used again.
    #[inline]
    pub fn index(self) -> usize {
        self.index as usize
    }
}

/// One entity of a [`Sender`](crate::Sender).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Entity {
    row: u32,
    generation: u32,
}

impl Entity {
    /// Its row among observations and actions. Rows are handed out from 0, and reused after a removal.
    #[inline]
    pub fn row(self) -> usize {
        self.row as usize
    }
}

/// An entity's place on its connection.
#[derive(Clone, Debug, Default)]
pub struct Member {
    /// It rises whenever the row is vacated, so that old handles no longer fit.
    generation: u32,
    /// Its index among the connection's members.
    place: u32,
    pub channel: u32,
    pub id: u32,
    /// The largest coordinate that the channel can encode.
    pub max_coordinate: f32,
    pub repeats_left: u8,
    /// The number of the datagram that has its latest update, while no acknowledgement has come.
    pub unconfirmed: Option<u64>,
    /// The low bits of that datagram's number, whether or not one has.
    pub latest_datagram: u32,
}

#[derive(Clone, Debug, Default)]
pub struct Roster {
    pub connections: Vec<Connection>,
    /// The handle that each connection has, or will have when it is next opened.
    pub channels: Vec<Channel>,
    free_channels: Vec<u32>,
    /// One for each row.
    pub members: Vec<Member>,
    free_rows: Vec<u32>,
    /// The row of each channel and id.
    pub rows: HashMap<(u32, u32), u32>,
    /// The channels that may have removals to announce, in rising order.
    pub with_removals: Vec<u32>,
}

impl Roster {
    #[inline]
    pub fn row_of(&self, entity: Entity) -> Result<usize, Error> {
        match self.members.get(entity.row()) {
            Some(member) if member.generation == entity.generation => Ok(entity.row()),
            _ => Err(Error::Usage("the entity has been removed, or belongs to another sender")),
        }
    }

    #[inline]
    fn index_of(&self, channel: Channel) -> Result<usize, Error> {
        match self.channels.get(channel.index()) {
            Some(&own) if own == channel => Ok(channel.index()),
            _ => Err(Error::Usage("the channel has been closed, or belongs to another sender")),
        }
    }

    #[inline]
    pub fn connection(&self, channel: Channel) -> Result<&Connection, Error> {
        Ok(&self.connections[self.index_of(channel)?])
    }

    #[inline]
    pub fn connection_mut(&mut self, channel: Channel) -> Result<&mut Connection, Error> {
        let index = self.index_of(channel)?;
        Ok(&mut self.connections[index])
    }

    pub fn open(&mut self, config: ChannelConfig, dims: usize, now: u64) -> Channel {
        if let Some(index) = self.free_channels.pop() {
            self.connections[index as usize].restart(config, now);
            return self.channels[index as usize];
        }
        let channel = Channel { index: self.connections.len() as u32, generation: 0 };
        self.connections.push(Connection::new(config, dims, now));
        self.channels.push(channel);
        self.with_removals.reserve(self.channels.len() - self.with_removals.len());
        channel
    }

    /// Closes an open channel that has no entities left.
    pub fn close(&mut self, channel: Channel) {
        self.connections[channel.index()].close();
        self.channels[channel.index()].generation = channel.generation.wrapping_add(1);
        self.free_channels.push(channel.index);
    }

    pub fn is_in_use(&self, channel: Channel, id: u32) -> bool {
        self.rows.contains_key(&(channel.index, id))
    }

    /// Finds a row for an id that is not in use on an open channel.
    pub fn add(&mut self, channel: Channel, id: u32, max_coordinate: f32) -> Entity {
        let row = self.free_rows.pop().unwrap_or_else(|| {
            self.members.push(Member::default());
            self.free_rows.reserve(self.members.len());
            self.members.len() as u32 - 1
        });
        let connection = &mut self.connections[channel.index()];
        let member = &mut self.members[row as usize];
        *member = Member {
            generation: member.generation,
            place: connection.members.len() as u32,
            channel: channel.index,
            id,
            max_coordinate,
            repeats_left: 0,
            unconfirmed: None,
            latest_datagram: 0,
        };
        connection.members.push(row);
        self.rows.insert((channel.index, id), row);
        Entity { row, generation: member.generation }
    }

    /// Frees a row, and tells the follower nothing.
    pub fn vacate(&mut self, row: usize) {
        let member = &mut self.members[row];
        member.generation = member.generation.wrapping_add(1);
        let Member { channel, id, place, .. } = *member;
        let rows = &mut self.connections[channel as usize].members;
        rows.swap_remove(place as usize);
        if let Some(&moved) = rows.get(place as usize) {
            self.members[moved as usize].place = place;
        }
        self.rows.remove(&(channel, id));
        self.free_rows.push(row as u32);
    }

    pub fn announce_removal(&mut self, channel: u32, id: u32) {
        self.connections[channel as usize].announce_removal(id);
        if let Err(place) = self.with_removals.binary_search(&channel) {
            self.with_removals.insert(place, channel);
        }
    }
}
