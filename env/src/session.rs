//! Traces into a sender, over links, to followers: the loop that training and scoring share.

use drgym_kernels::prefetch;
use drgym_motion::Trace;
use drgym_runtime::{Action, Channel, ChannelConfig, Follower, Policy, Sender};

use crate::error::Error;
use crate::lane::{ID, Lane};
use crate::link::{Direction, LinkModel, Wire};
use crate::pose::{Pose, orientation_at};
use crate::shared_link::SharedLink;

/// Who decides on a tick.
pub enum Decision<'a> {
    Policy,
    Given(&'a [Action]),
    None,
}

pub struct Session {
    pub sender: Sender,
    pub lanes: Vec<Lane>,
    dims: usize,
    link: LinkModel,
    /// If there is one, it takes the place of the lanes' own links.
    shared: Option<Box<SharedLink>>,
    acks: Vec<u8>,
}

impl Session {
    pub fn new(
        policy: &Policy,
        dims: usize,
        link: &LinkModel,
        lanes: usize,
    ) -> Result<Self, Error> {
        if link.wire() == Wire::Dis && !policy.predictor.updates_stand_alone() {
            let problem = format!(
                "cannot be `{}` with `link.wire = \"dis\"`, since a DIS follower only extrapolates",
                policy.predictor.name()
            );
            return Err(Error::setting("predictor", problem));
        }
        let mut sender = Sender::new(policy, dims)?;
        let lanes = (0..lanes).map(|_| {
            let channel = sender.open(policy.channel())?;
            Ok(Lane {
                entity: sender.spawn(channel, ID, &[0.0; 3][..dims])?,
                trace: 0,
                tick: 0,
                bytes: 0,
                earlier_bytes: 0,
                sent: false,
                truth: [0.0; 3],
                shown: [0.0; 3],
                pose: None,
                follower: Follower::new(),
                link: (!link.is_ideal() || link.acks()).then(|| Box::new(link.link(0))),
                channel,
                first_tick: 0,
                hz: policy.hz,
            })
        });
        let lanes = lanes.collect::<Result<_, Error>>()?;
        Ok(Self {
            sender,
            lanes,
            dims,
            link: link.clone(),
            shared: None,
            acks: Vec::with_capacity(256),
        })
    }

    /// From now on all lanes send through one link. They must start together, and run at `hz`.
    pub fn share_link(&mut self, hz: f64) {
        self.lanes.iter_mut().for_each(|lane| lane.link = None);
        self.shared = Some(Box::new(SharedLink::new(self.link.link(0), hz)));
    }

    pub fn shares_link(&self) -> bool {
        self.shared.is_some()
    }

    /// Starts a lane at `config.first_tick` of a trace. The trace and the link settle the rate,
    /// the overhead and whether there are acknowledgements.
    pub fn start(
        &mut self,
        index: usize,
        traces: &[Trace],
        which: usize,
        mut config: ChannelConfig,
        link_seed: u64,
    ) -> Result<(), Error> {
        let lane = &mut self.lanes[index];
        let trace = &traces[which];
        let tick = config.first_tick as usize;
        config.hz = trace.hz();
        config.overhead_bytes = self.link.overhead_bytes();
        config.acks = self.link.acks();
        if let Some(shared) = &mut self.shared {
            config.stream = index as u16;
            shared.reset(link_seed);
        }
        self.sender.reopen(lane.channel, config)?;
        let position = trace.positions()[tick];
        lane.entity = self
            .sender
            .spawn(lane.channel, ID, &position[..self.dims])
            .map_err(|source| trace_error(trace, tick, source))?;
        lane.trace = which;
        lane.tick = tick;
        lane.first_tick = tick;
        lane.hz = trace.hz();
        lane.truth = position;
        lane.shown = position;
        lane.bytes = 0;
        lane.sent = false;
        let pose = config
            .orientation_tolerance
            .map(|degrees| Pose::new(trace, tick, config.tolerance / degrees));
        lane.pose = pose.transpose()?;
        if let Some(pose) = &lane.pose {
            self.sender.set_orientation(lane.entity, pose.truth)?;
        }
        lane.earlier_bytes = 0;
        lane.follower.clear();
        if let Some(link) = &mut lane.link {
            link.reset(link_seed);
        }
        Ok(())
    }

    /// Runs this tick's sender. `tap` sees each lane's datagrams as they leave.
    #[inline]
    pub fn send(
        &mut self,
        decision: Decision,
        mut tap: impl FnMut(usize, &[u8]),
    ) -> Result<(), Error> {
        let overhead = self.link.overhead_bytes();
        let wire = self.link.wire();
        let send = |channel: Channel, datagram: &[u8]| {
            let lane = &mut self.lanes[channel.index()];
            lane.bytes += wire.size(datagram.len()) as u32 + overhead;
            lane.sent = true;
            tap(channel.index(), datagram);
            let now = lane.link.is_some().then(|| lane.now());
            match (&mut lane.link, now, &mut self.shared) {
                (Some(link), Some((tick, now)), _) => {
                    link.send(Direction::Forward, now, tick, datagram)
                }
                (.., Some(shared)) => shared.offer(datagram),
                _ => drop(lane.follower.receive(datagram).expect("the sender's own datagram")),
            }
        };
        match decision {
            Decision::Policy => self.sender.tick(send),
            Decision::Given(actions) => self.sender.act(actions, send)?,
            Decision::None => self.sender.coast(send),
        };
        if let Some(shared) = &mut self.shared {
            shared.carry(&mut self.sender, &mut self.lanes, overhead);
        }
        Ok(())
    }

    /// Finishes a lane's tick, so that its `bytes` and `shown` are final.
    #[inline]
    pub fn settle(&mut self, index: usize) {
        self.lanes[index].settle(self.link.overhead_bytes(), &mut self.acks);
    }

    /// Moves a lane to the next tick of its trace, which must have one.
    #[inline]
    pub fn advance(&mut self, index: usize, traces: &[Trace]) -> Result<(), Error> {
        let lane = &mut self.lanes[index];
        let trace = &traces[lane.trace];
        lane.earlier_bytes += u64::from(lane.bytes);
        lane.tick += 1;
        lane.bytes = 0;
        lane.sent = false;
        lane.truth = trace.positions()[lane.tick];
        // There are more lanes than the processor can follow by itself.
        if let Some(coming) = trace.positions().get(lane.tick + 3) {
            prefetch(coming);
        }
        self.sender
            .set_position(lane.entity, &lane.truth[..self.dims])
            .map_err(|source| trace_error(trace, lane.tick, source))?;
        if let Some(pose) = &mut lane.pose {
            pose.truth = orientation_at(trace, lane.tick)?;
            self.sender.set_orientation(lane.entity, pose.truth)?;
        }
        if self.link.acks() {
            let (_, now) = lane.now();
            if let Some(link) = &mut lane.link {
                link.deliver(Direction::Reverse, now, |ack| {
                    self.sender
                        .acknowledge(lane.channel, ack)
                        .expect("links do not damage datagrams");
                });
            }
        }
        Ok(())
    }
}

#[cold]
fn trace_error(trace: &Trace, tick: usize, source: drgym_runtime::Error) -> Error {
    Error::Trace { name: trace.name().to_owned(), tick, source }
}

/// The dimensions that all of `traces` share.
pub fn common_dims(traces: &[Trace]) -> Result<usize, Error> {
    let first = traces.first().ok_or(Error::Mismatch("there are no traces".into()))?;
    match traces.iter().find(|trace| trace.dims() != first.dims()) {
        None => Ok(first.dims()),
        Some(other) => Err(Error::Mismatch(format!(
            "{} has {} dimensions, but {} has {}\n  help: keep them apart, or name the same columns for all with --position",
            first.name(),
            first.dims(),
            other.name(),
            other.dims()
        ))),
    }
}
