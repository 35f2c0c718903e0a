//! A publisher's settings, and the channel that they make of a policy's.

use drgym_runtime::{ChannelConfig, Policy};

use crate::control::{MAX_NAME, is_name};
#[cfg(feature = "dis")]
use crate::dis;
use crate::envelope::Overhead;
use crate::error::{Error, random};
use crate::seal::Key;

/// How a [`Publisher`](crate::Publisher) or a [`room::Publisher`](crate::room::Publisher) runs
/// whatever policy it has.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PublisherConfig {
    /// The tick rate, in ticks per second.
    pub hz: f64,
    /// How many coordinates a position has: 2 or 3.
    pub dims: usize,
    /// Whether the states will have orientations.
    pub oriented: bool,
    /// A tolerance in place of the policy's.
    pub tolerance: Option<f64>,
    /// An orientation tolerance in place of the policy's, in degrees.
    pub orientation_tolerance: Option<f64>,
    /// A [`jump`](ChannelConfig::jump) in place of the policy's.
    pub jump: Option<f64>,
    /// In solo, whether to send afresh what a follower says that it has missed, and to call for one.
    pub repair: bool,
    /// The most bytes of updates in any second, with headers and authentication. In a room it is
    /// for each follower, as a mean over a few seconds.
    pub bytes_per_second: Option<f64>,
    /// The most entities at once.
    pub max_entities: usize,
    /// The most followers of a room at once.
    pub max_followers: usize,
    /// What followers call this sender: up to 32 bytes.
    pub name: String,
    /// Seals what is sent, and checks what comes back.
    pub key: Option<Key>,
    /// Adds a CRC-32 to each datagram, and asks the same of what comes back. A key makes it needless.
    pub checksum: bool,
    /// Whether the datagrams go over IPv6, whose headers are 20 bytes longer.
    pub ipv6: bool,
    /// Whether the datagrams go to a multicast group, from which no answer is taken.
    pub multicast: bool,
    /// Sends Entity State PDUs in place of the native format.
    #[cfg(feature = "dis")]
    pub dis: Option<dis::Simulation>,
    /// Tells this run from every other, so it is drawn at random.
    pub session: u64,
}

impl PublisherConfig {
    /// The default of `max_entities`, here and in a follower.
    pub const MAX_ENTITIES: usize = 250_000;

    /// The default of `max_followers`.
    pub const MAX_FOLLOWERS: usize = 256;

    /// The native format, at the policy's own tolerances, without a key.
    pub fn new(hz: f64, dims: usize) -> Result<Self, Error> {
        Ok(Self {
            hz,
            dims,
            oriented: false,
            tolerance: None,
            orientation_tolerance: None,
            jump: None,
            repair: true,
            bytes_per_second: None,
            max_entities: Self::MAX_ENTITIES,
            max_followers: Self::MAX_FOLLOWERS,
            name: String::new(),
            key: None,
            checksum: false,
            ipv6: false,
            multicast: false,
            #[cfg(feature = "dis")]
            dis: None,
            session: random()?,
        })
    }

    /// Whether it sends Entity State PDUs.
    fn is_dis(&self) -> bool {
        #[cfg(feature = "dis")]
        return self.dis.is_some();
        #[cfg(not(feature = "dis"))]
        false
    }

    /// Whether one follower answers.
    pub(crate) fn has_way_back(&self) -> bool {
        !self.is_dis() && !self.multicast
    }

    /// Refuses an id that the wire has no number for.
    #[cfg_attr(not(feature = "dis"), expect(unused_variables))]
    pub(super) fn check_id(&self, id: u32) -> Result<(), Error> {
        #[cfg(feature = "dis")]
        if self.is_dis() {
            return dis::check_id(id);
        }
        Ok(())
    }

    pub(crate) fn validate(&self) -> Result<(), Error> {
        if !is_name(&self.name) {
            let help = format!("use up to {MAX_NAME} bytes, without control characters");
            return Err(Error::invalid(format!("a sender cannot be called {:?}", self.name), help));
        }
        #[cfg(feature = "dis")]
        if self.dis.is_some() && (self.key.is_some() || self.checksum) {
            return Err(dis::refuse_key());
        }
        if self.multicast && self.key.is_some() {
            return Err(Error::invalid(
                "with a key a follower must be answered, which a multicast group is not",
                "leave the key out, or send to each follower's own address",
            ));
        }
        Ok(())
    }

    /// Refuses more entities than the limit.
    pub(crate) fn check_count(&self, entities: usize) -> Result<(), Error> {
        let most = self.max_entities;
        if entities > most {
            let help = "raise --max-entities, here and at the follower";
            return Err(Error::invalid(format!("there are more than {most} entities"), help));
        }
        Ok(())
    }

    /// The one that holds, where the policy has `its_own`.
    pub(crate) fn orientation_tolerance(&self, its_own: Option<f64>) -> Result<Option<f64>, Error> {
        let tolerance = self.orientation_tolerance.or(its_own);
        if tolerance.is_some() && !self.oriented {
            return Err(Error::invalid(
                "there is an orientation tolerance, but the input has no orientation",
                "add columns qx,qy,qz,qw or a heading, or use a policy for position alone",
            ));
        }
        Ok(tolerance)
    }

    /// The channel on which `policy` runs from the start.
    pub(super) fn channel(&self, policy: &Policy) -> Result<ChannelConfig, Error> {
        let mut channel = policy.channel();
        channel.stream = self.session as u16;
        channel.hz = self.hz;
        channel.acks &= self.has_way_back();
        channel.tolerance = self.tolerance.unwrap_or(policy.tolerance);
        channel.orientation_tolerance = self.orientation_tolerance(policy.orientation_tolerance)?;
        channel.jump = self.jump.or(policy.jump);
        channel.bytes_per_second = self.bytes_per_second;
        let overhead = Overhead::new(self.ipv6, self.key.is_some(), self.checksum);
        channel.overhead_bytes = overhead.headers + overhead.guard;
        channel.mtu -= overhead.guard as usize;
        #[cfg(feature = "dis")]
        if self.dis.is_some() {
            if !policy.predictor.updates_stand_alone() {
                return Err(Error::invalid(
                    format!(
                        "a DIS follower only extrapolates, so it cannot follow `{}`",
                        policy.predictor.name()
                    ),
                    "train with env.predictor = \"flnn\", or use the native wire",
                ));
            }
            // Each update becomes a PDU, and a budget must count no less than that.
            channel.mtu = 0;
            channel.overhead_bytes += dis::MOST_GROWTH;
        }
        channel.validate()?;
        Ok(channel)
    }
}
