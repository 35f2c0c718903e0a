use serde::{Deserialize, Serialize};

/// The protocol at whose sizes updates are counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Wire {
    /// The bytes that the sender writes.
    #[default]
    Native,
    /// An Entity State PDU for each update: 144 bytes, whatever it says.
    Dis,
}

impl Wire {
    /// The size of a datagram of one update that natively has `bytes`.
    #[inline]
    pub fn size(self, bytes: usize) -> usize {
        match self {
            Self::Native => bytes,
            Self::Dis => 144,
        }
    }
}
