//! The server and the client that every model shares.
//!
//! A datagram holds only its tick. The poses go by a shelf that both ends can reach, from which the
//! client may take what a datagram stands for once that has arrived.

use std::cell::RefCell;
use std::collections::{BTreeMap, VecDeque};
use std::rc::Rc;

use drgym_env::Error;
use drgym_env::room::{Client, Frame, Netcode, Pose, Server, Terms, Transport};

use super::{Changes, Encoder, Model, Setup, Values};
use crate::room::Tuning;
use crate::room::baselines::{ACK_BITS, acknowledgement};
use crate::room::recorder::{Cut, Recorder};
use crate::room::timeline::{Key, Timelines};

/// A longer snapshot is charged further headers, though it is lost or delivered whole.
const MTU: usize = 1400;

pub struct Modelled {
    pub model: &'static Model,
    pub tuning: Tuning,
    /// Whether the model's own rate takes the place of the tuning's interval.
    pub is_default: bool,
}

#[derive(Default)]
struct Shelf {
    /// By tick.
    sent: BTreeMap<usize, Rc<[Option<Values>]>>,
    /// In order of tick, what any later datagram tells: cuts, and snapshots that changed nothing.
    implied: VecDeque<(u32, Key)>,
}

impl Netcode for Modelled {
    type Server = ModelServer;
    type Client = ModelClient;

    fn connect(&self, terms: &Terms) -> Result<(ModelServer, ModelClient), Error> {
        let Self { model, tuning, is_default } = *self;
        let setup = Setup {
            dims: terms.dims,
            is_oriented: terms.orientation_tolerance.is_some(),
            is_default,
            steps: [tuning.step, tuning.angle_step],
            transport: terms.transport,
        };
        let shelf = Rc::default();
        let server = ModelServer {
            encoder: (model.encoder)(setup),
            is_oriented: setup.is_oriented,
            interval: if is_default { terms.hz / model.rate } else { tuning.interval as f64 },
            is_default,
            due: 0.0,
            header_bytes: model.header_bytes,
            overhead_bytes: terms.overhead_bytes as usize,
            recorder: Recorder::new(terms.ids),
            latest: vec![None; terms.ids].into(),
            shelf: Rc::clone(&shelf),
        };
        let client = ModelClient {
            shelf,
            timelines: Timelines::new(terms, &tuning),
            received: (terms.transport != Transport::Reliable).then(VecDeque::new),
        };
        Ok((server, client))
    }
}

pub struct ModelServer {
    encoder: Box<dyn Encoder>,
    is_oriented: bool,
    /// In ticks, which need not be whole.
    interval: f64,
    is_default: bool,
    due: f64,
    header_bytes: usize,
    overhead_bytes: usize,
    recorder: Recorder,
    latest: Rc<[Option<Values>]>,
    shelf: Rc<RefCell<Shelf>>,
}

impl ModelServer {
    fn round(&self, pose: &Pose, last: Option<&Values>) -> Values {
        let mut values = [0.0; 7];
        values[..3].copy_from_slice(&pose.position);
        if self.is_oriented {
            // A quaternion and its negative are one orientation, and the nearer is the cheaper.
            let quaternion = pose.orientation.quaternion();
            let along = |last: &Values| (0..4).map(|part| last[3 + part] * quaternion[part]).sum();
            let sign = last.map_or(1.0, along).signum();
            values[3..].copy_from_slice(&quaternion.map(|part| part * sign));
        }
        self.encoder.round(values, last)
    }

    fn shelve_cut(&self, Cut { id, tick, before, after }: Cut) {
        let key_at = |tick, pose| key(tick, &self.round(&pose, None));
        let before = before.map(|pose| Key { is_last: after.is_none(), ..key_at(tick - 1, pose) });
        let after = after.map(|pose| Key { follows_cut: true, ..key_at(tick, pose) });
        self.shelf
            .borrow_mut()
            .implied
            .extend(before.into_iter().chain(after).map(|key| (id, key)));
    }
}

impl Server for ModelServer {
    /// As it comes, an engine has one precision for everything.
    fn wants_kinds_scaled(&self) -> bool {
        !self.is_default
    }

    fn tick(&mut self, _: u64, frame: Frame, mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        let is_due = frame.tick() as f64 + 1e-6 >= self.due;
        let Some(tick) = self.recorder.record(frame, |_| is_due) else { return Ok(()) };
        self.due += self.interval;
        let entities = self.recorder.entities.iter().zip(self.latest.iter());
        let now: Rc<[_]> = entities
            .map(|(live, last)| live.as_ref().map(|live| self.round(&live.pose, last.as_ref())))
            .collect();
        let body = self.encoder.bytes(Changes { tick, now: &now, before: &self.latest });
        let cuts = std::mem::take(&mut self.recorder.cuts);
        cuts.iter().for_each(|&cut| self.shelve_cut(cut));

        let mut shelf = self.shelf.borrow_mut();
        if body == 0 && cuts.is_empty() {
            shelf.implied.extend(keys(tick, &now));
        } else {
            let packets = body.div_ceil(MTU - self.header_bytes).max(1);
            let framing = packets * self.header_bytes + (packets - 1) * self.overhead_bytes;
            let mut datagram = (tick as u32).to_le_bytes().to_vec();
            datagram.resize(datagram.len().max(body + framing), 0);
            shelf.sent.insert(tick, Rc::clone(&now));
            send(&datagram);
        }
        self.latest = now;
        Ok(())
    }

    fn receive(&mut self, _: u64, datagram: &[u8]) -> Result<(), Error> {
        self.encoder.acknowledge(datagram);
        Ok(())
    }
}

pub struct ModelClient {
    shelf: Rc<RefCell<Shelf>>,
    timelines: Timelines,
    /// The ticks of the latest snapshots, if it acknowledges them.
    received: Option<VecDeque<u32>>,
}

impl Client for ModelClient {
    fn receive(&mut self, _: u64, bytes: &[u8], mut send: impl FnMut(&[u8])) -> Result<(), Error> {
        let number = u32::from_le_bytes(*bytes.first_chunk().expect("it starts with its tick"));
        let tick = number as usize;
        let mut shelf = self.shelf.borrow_mut();
        let Some(snapshot) = shelf.sent.remove(&tick) else { return Ok(()) };
        let is_told =
            |(_, key): &&(u32, Key)| key.tick < tick || key.tick == tick && key.follows_cut;
        let told = shelf.implied.iter().take_while(is_told).count();
        for (id, key) in shelf.implied.drain(..told).chain(keys(tick, &snapshot)) {
            self.timelines.insert(id, key);
        }
        if let Some(received) = &mut self.received {
            send(&acknowledgement(number, received.iter().copied()));
            received.truncate(ACK_BITS - 1);
            received.push_front(number);
        }
        Ok(())
    }

    fn advance(&mut self, _: u64, tick: usize, _: impl FnMut(&[u8])) {
        self.timelines.advance(tick);
    }

    #[inline]
    fn pose(&self, id: u32) -> Option<Pose> {
        self.timelines.pose(id)
    }
}

fn keys(tick: usize, snapshot: &[Option<Values>]) -> impl Iterator<Item = (u32, Key)> {
    snapshot.iter().zip(0..).filter_map(move |(values, id)| Some((id, key(tick, values.as_ref()?))))
}

fn key(tick: usize, &[x, y, z, quaternion @ ..]: &Values) -> Key {
    Key { tick, position: [x, y, z], quaternion, ..Key::default() }
}
