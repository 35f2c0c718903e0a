//! What a record tells the other end besides the position.

/// The longest history that a tag can name.
pub const MAX_HISTORY: usize = 9;
/// The most ticks between two updates. It bounds the work that one record can ask of a follower.
pub const MAX_SILENCE: u64 = 1000;

/// The net's unit of length, in tolerances, as a power of two.
const SCALE_SHIFT: i32 = 3;

const RESTART: u8 = 0x10;
const TELEPORT: u8 = 0x20;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tag {
    /// The history to use from now on.
    pub history: u8,
    /// Counts the entity's updates, so that a gap shows a loss.
    pub number: u8,
    /// The exponent of the net's unit of length.
    pub scale: i8,
    /// Forget everything: this is how the ends get back in step.
    pub restart: bool,
    /// Forget the movement, and keep the weights.
    pub teleport: bool,
}

impl Tag {
    pub fn scale_for(tolerance: f64) -> i8 {
        (libm::ilogb(tolerance) + SCALE_SHIFT) as i8
    }

    pub fn to_bytes(self) -> [u8; 3] {
        let flags = (u8::from(self.restart) * RESTART) | (u8::from(self.teleport) * TELEPORT);
        [self.history | flags, self.number, self.scale as u8]
    }

    pub fn from_bytes([flags, number, scale]: [u8; 3]) -> Result<Self, &'static str> {
        let history = flags & !(RESTART | TELEPORT);
        if !(1..=MAX_HISTORY).contains(&history.into()) {
            return Err("a mirror record's history is out of range");
        }
        Ok(Self {
            history,
            number,
            scale: scale as i8,
            restart: flags & RESTART != 0,
            teleport: flags & TELEPORT != 0,
        })
    }
}
