//! Entity State PDUs, laid out here field by field, so that dis-rs is not its own judge.

#[derive(Clone, Copy, Default)]
pub struct Pdu {
    pub exercise: u8,
    pub site: u16,
    pub seconds: f64,
    pub appearance: u32,
    pub algorithm: u8,
    pub position: [f64; 3],
    pub velocity: [f64; 3],
    pub acceleration: [f64; 3],
    /// ψ, θ and φ.
    pub angles: [f64; 3],
    pub angular_velocity: [f64; 3],
}

impl Pdu {
    pub fn new(algorithm: u8) -> Self {
        Self { exercise: 3, site: 1, algorithm, ..Self::default() }
    }

    /// As an Entity State Update PDU, which has a part of the fields.
    pub fn update_bytes(&self) -> Vec<u8> {
        let whole = self.bytes();
        let mut bytes = [&whole[..20], &whole[36..88]].concat();
        bytes[2] = 67;
        bytes[9] = 72;
        bytes
    }

    pub fn bytes(&self) -> Vec<u8> {
        let floats = |vector: [f64; 3]| vector.map(|part| (part as f32).to_be_bytes()).concat();
        let stamp = ((self.seconds / 3600.0 * 2f64.powi(31)) as u32) << 1;
        [
            &[7, self.exercise, 1, 1][..],
            &stamp.to_be_bytes(),
            &[0, 144, 0, 0],
            &self.site.to_be_bytes(),
            &[0, 1, 0, 1],
            &[0; 2 + 8 + 8],
            &floats(self.velocity),
            &self.position.map(f64::to_be_bytes).concat(),
            &floats(self.angles),
            &self.appearance.to_be_bytes(),
            &[self.algorithm],
            &[0; 15],
            &floats(self.acceleration),
            &floats(self.angular_velocity),
            &[0; 12 + 4],
        ]
        .concat()
    }
}
