//! From the runtime's datagrams to what goes on the socket.

use drgym_runtime::Header;

use super::PublisherConfig;
use super::active::Members;
use crate::counters::{Kind, Traffic};
#[cfg(feature = "dis")]
use crate::dis::Encoder;
use crate::envelope::Envelope;
use crate::seal::{Sealer, Towards};

#[derive(Debug)]
pub struct Outlet {
    pub envelope: Envelope,
    pub traffic: Traffic,
    /// Of the next datagram of updates.
    pub sequence: u16,
    #[cfg(feature = "dis")]
    pub dis: Option<Encoder>,
}

impl Outlet {
    pub fn new(config: &PublisherConfig) -> Self {
        let session = |key| Sealer::new(key, config.session, Towards::Follower);
        Self {
            envelope: Envelope::new(config.key.clone().map(session), config.checksum, config.ipv6),
            traffic: Traffic::default(),
            sequence: 0,
            #[cfg(feature = "dis")]
            dis: config.dis.clone().map(Encoder::new),
        }
    }

    #[cfg_attr(not(feature = "dis"), expect(unused_variables))]
    pub fn send_updates(
        &mut self,
        kind: Kind,
        datagram: &[u8],
        members: &Members,
        send: &mut impl FnMut(&[u8]),
    ) {
        let header = Header::peek(datagram).expect("the sender's own datagram");
        self.sequence = header.sequence().wrapping_add(1);
        let mut transmit =
            |payload: &[u8]| send(self.envelope.wrap(payload, kind, &mut self.traffic));
        #[cfg(feature = "dis")]
        if let Some(encoder) = &mut self.dis {
            let orientation = |id| members.get(&id).and_then(|(_, state)| state.orientation);
            return encoder.translate(datagram, matches!(kind, Kind::Final), orientation, transmit);
        }
        transmit(datagram);
    }
}
