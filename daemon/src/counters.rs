//! What has happened so far, and its Prometheus text.

use std::fmt;

use crate::envelope::Overhead;

/// Totals since the start. They display in the Prometheus text format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Updates that the policy sent, or that the follower took up. In a room, packets.
    pub updates: u64,
    /// Updates that were no newer than what the follower held.
    pub stale_updates: u64,
    /// Updates of entities beyond the limit.
    pub refused_updates: u64,
    /// What went out.
    pub sent: Traffic,
    /// What came in and was accepted.
    pub received: Traffic,
    /// What came in and was not.
    pub rejected: Rejections,
    /// Sequence numbers that were skipped: datagrams that were lost, or overtaken.
    pub lost_datagrams: u64,
    /// Datagrams that the socket refused. The caller counts these.
    pub send_errors: u64,
    /// Reads from the socket that failed. The caller counts these.
    pub receive_errors: u64,
    /// Bad rows of a sender's input that were passed over. The caller counts these.
    pub skipped_rows: u64,
    /// DIS PDUs of other kinds, or of other exercises.
    pub ignored_pdus: u64,
    /// Parts of a DIS datagram that could not be read, where others could.
    pub damaged_pdus: u64,
    /// Ticks run, or frames shown.
    pub ticks: u64,
    /// Those that ended after the next was due. The caller counts these.
    pub late_ticks: u64,
    /// Frames that were given up, to catch up.
    pub skipped_ticks: u64,
    /// Entities, or a room's followers, that fell silent without leaving.
    pub timeouts: u64,
    /// Senders that took the place of one that had stopped.
    pub restarts: u64,
    /// Policies that were taken up after the first.
    pub policy_reloads: u64,
    /// Those that were refused. The caller counts these.
    pub policy_refusals: u64,
    /// The times that a room's followers have had to draw ahead of what they had been sent.
    pub starved: u64,
    /// Entities now.
    pub entities: u64,
    /// Senders that a follower shows now.
    pub senders: u64,
    /// Followers that a room sends to now.
    pub followers: u64,
}

/// Implements `+` field by field. Leaving a field out does not compile.
macro_rules! add_by_field {
    ($kind:ty: $($field:ident)*) => {
        impl std::ops::Add for $kind {
            type Output = Self;

            fn add(self, other: Self) -> Self {
                Self { $($field: self.$field + other.$field),* }
            }
        }
    };
}

add_by_field!(Counters: updates stale_updates refused_updates sent received rejected lost_datagrams
    send_errors receive_errors skipped_rows ignored_pdus damaged_pdus ticks late_ticks skipped_ticks
    timeouts restarts policy_reloads policy_refusals starved entities senders followers);
add_by_field!(Traffic: datagrams update_bytes final_bytes ack_bytes clock_bytes authentication_bytes);
add_by_field!(Rejections: malformed unauthentic replayed mistimed no_room);

/// Datagrams in one direction, and their bytes by purpose, with the headers of IP and UDP:
/// 28 for IPv4, as in the gym, and 48 for IPv6.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// Of every purpose.
    pub datagrams: u64,
    /// Updates: the bytes that `drgym replay` predicts. A follower includes the final ones.
    pub update_bytes: u64,
    /// The updates at rest that end a run.
    pub final_bytes: u64,
    /// Acknowledgements.
    pub ack_bytes: u64,
    /// Pings, pongs, greetings and requests for repair, or all by which a room is joined and left.
    pub clock_bytes: u64,
    /// What a key or a checksum adds to all of those.
    pub authentication_bytes: u64,
}

#[derive(Clone, Copy)]
pub enum Kind {
    Update,
    Final,
    Ack,
    Clock,
}

impl Traffic {
    pub(crate) fn count(&mut self, kind: Kind, payload: usize, overhead: Overhead) {
        self.datagrams += 1;
        self.authentication_bytes += u64::from(overhead.guard);
        *match kind {
            Kind::Update => &mut self.update_bytes,
            Kind::Final => &mut self.final_bytes,
            Kind::Ack => &mut self.ack_bytes,
            Kind::Clock => &mut self.clock_bytes,
        } += payload as u64 + u64::from(overhead.headers);
    }

    fn by_kind(&self) -> [(&str, u64); 5] {
        [
            ("update", self.update_bytes),
            ("final", self.final_bytes),
            ("ack", self.ack_bytes),
            ("clock", self.clock_bytes),
            ("authentication", self.authentication_bytes),
        ]
    }
}

/// Rejected datagrams, by reason.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejections {
    /// Damaged, too long, or of another protocol.
    pub malformed: u64,
    /// Not sealed with this key, or sealed where there is no key.
    pub unauthentic: u64,
    /// Authentic, but seen before.
    pub replayed: u64,
    /// Dated ahead of its sender's clock, or the answer to no question.
    pub mistimed: u64,
    /// From a sender beyond the limit.
    pub no_room: u64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rejection {
    Malformed,
    Unauthentic,
    Replayed,
    Mistimed,
    NoRoom,
}

impl Rejections {
    /// For all reasons together.
    pub fn total(&self) -> u64 {
        self.by_reason().iter().map(|(_, count)| count).sum()
    }

    pub(crate) fn count(&mut self, rejection: Rejection) {
        *match rejection {
            Rejection::Malformed => &mut self.malformed,
            Rejection::Unauthentic => &mut self.unauthentic,
            Rejection::Replayed => &mut self.replayed,
            Rejection::Mistimed => &mut self.mistimed,
            Rejection::NoRoom => &mut self.no_room,
        } += 1;
    }

    fn by_reason(&self) -> [(&str, u64); 5] {
        [
            ("malformed", self.malformed),
            ("unauthentic", self.unauthentic),
            ("replayed", self.replayed),
            ("mistimed", self.mistimed),
            ("no_room", self.no_room),
        ]
    }
}

impl fmt::Display for Counters {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let plain = [
            ("updates_total", "Updates sent by the policy, or taken up.", self.updates),
            ("stale_updates_total", "Updates no newer than the one held.", self.stale_updates),
            ("refused_updates_total", "Updates beyond the entity limit.", self.refused_updates),
            ("sent_datagrams_total", "Datagrams sent.", self.sent.datagrams),
            ("received_datagrams_total", "Datagrams accepted.", self.received.datagrams),
            ("lost_datagrams_total", "Datagrams lost or overtaken.", self.lost_datagrams),
            ("send_errors_total", "Datagrams that the socket refused.", self.send_errors),
            ("receive_errors_total", "Reads from the socket that failed.", self.receive_errors),
            ("skipped_rows_total", "Bad rows of standard input.", self.skipped_rows),
            ("ignored_pdus_total", "PDUs of other kinds or exercises.", self.ignored_pdus),
            ("damaged_pdus_total", "Unreadable parts of accepted datagrams.", self.damaged_pdus),
            ("ticks_total", "Ticks run or shown.", self.ticks),
            ("late_ticks_total", "Ticks that ended after the next was due.", self.late_ticks),
            ("skipped_ticks_total", "Ticks not shown, to catch up.", self.skipped_ticks),
            ("timeouts_total", "Entities that fell silent.", self.timeouts),
            ("restarts_total", "Senders that replaced a stopped one.", self.restarts),
            ("policy_reloads_total", "New policies taken up.", self.policy_reloads),
            ("policy_refusals_total", "New policies refused.", self.policy_refusals),
            ("starved_total", "Times that followers had to guess.", self.starved),
            ("entities", "Entities held.", self.entities),
            ("senders", "Senders shown.", self.senders),
            ("followers", "Followers of a room.", self.followers),
        ];
        for (name, help, value) in plain {
            describe(out, name, help)?;
            writeln!(out, "drgymd_{name} {value}")?;
        }
        let labelled = [
            ("sent_bytes_total", "Bytes sent.", "kind", self.sent.by_kind()),
            ("received_bytes_total", "Bytes accepted.", "kind", self.received.by_kind()),
            (
                "rejected_datagrams_total",
                "Datagrams rejected.",
                "reason",
                self.rejected.by_reason(),
            ),
        ];
        for (name, help, label, series) in labelled {
            describe(out, name, help)?;
            for (text, value) in series {
                writeln!(out, "drgymd_{name}{{{label}=\"{text}\"}} {value}")?;
            }
        }
        Ok(())
    }
}

fn describe(out: &mut fmt::Formatter, name: &str, help: &str) -> fmt::Result {
    let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
    writeln!(out, "# HELP drgymd_{name} {help}\n# TYPE drgymd_{name} {kind}")
}
