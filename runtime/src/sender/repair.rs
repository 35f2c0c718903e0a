//! Answers a follower that has missed datagrams.

use super::{Channel, Sender};
use crate::error::Error;
use crate::wire::RepairRequest;

/// However many requests come, they get no entity sent more often than this, in seconds.
const LEAST_INTERVAL: f64 = 0.05;

impl Sender {
    /// Makes an update due for each entity whose latest one the follower lacks.
    pub(super) fn repair(
        &mut self,
        channel: Channel,
        request: &RepairRequest,
    ) -> Result<(), Error> {
        let connection = self.roster.connection(channel)?;
        let config = &connection.config;
        if request.stream != config.stream {
            return Ok(());
        }
        // Datagrams are counted back from the next, which is 0.
        let next = config.first_sequence.wrapping_add(connection.datagrams as u16);
        let back_to = |sequence: u16| u32::from(next.wrapping_sub(sequence));
        let highest = back_to(request.highest);
        let previous_tick = connection.tick(self.now).wrapping_sub(1) as u32;
        let overdue_age = f64::from(previous_tick.wrapping_sub(request.due_tick) as i32);

        for row in connection.members.iter().map(|&row| row as usize) {
            let latest = self.roster.members[row].latest_datagram;
            let back = (connection.datagrams as u32).wrapping_sub(latest);
            let is_missed = match back.checked_sub(highest) {
                Some(behind) => request.lacks(behind),
                None => self.view.age(row) >= overdue_age,
            };
            let mirror = self.mirrors.get_mut(row);
            // A mirror is out of step once it has missed any update, and not only the latest.
            if is_missed || mirror.is_some() && !request.gaps().is_empty() {
                self.view.hasten(row, (LEAST_INTERVAL * config.hz).floor() as f32);
                if let Some(mirror) = mirror {
                    mirror.restart();
                }
            }
        }
        Ok(())
    }
}
