//! The levels of detail from fine to coarse, which a budget moves entities along.

/// Stands for the level of an entity that is out of sight.
pub const UNSEEN: u8 = u8::MAX;

#[derive(Clone, Copy)]
struct Rung {
    /// As a multiple of the finest.
    tolerance: f32,
    cost: f32,
    /// The next coarser level, if there is one.
    coarser: Option<u8>,
}

/// A rung for each level, in the server's order.
pub struct Ladder(Vec<Rung>);

impl Ladder {
    pub fn new(levels: &[f64]) -> Self {
        let finest = levels.iter().copied().fold(f64::INFINITY, f64::min);
        let rung = |&level: &f64| {
            let coarser = levels.iter().zip(0..).filter(|other| *other.0 > level);
            Rung {
                tolerance: (level / finest) as f32,
                cost: (finest / level).sqrt() as f32,
                coarser: coarser.min_by(|a, b| a.0.total_cmp(b.0)).map(|next| next.1),
            }
        };
        Self(levels.iter().map(rung).collect())
    }

    /// About how many bytes an entity takes at `level`, against 1 at the finest.
    #[inline]
    pub fn cost(&self, level: u8) -> f32 {
        self.0.get(usize::from(level)).map_or(0.0, |rung| rung.cost)
    }

    /// The level for an entity whose tolerance may be `factor` times that of `wanted`.
    ///
    /// Between two levels, the slot decides. So entities move one by one as the factor grows.
    #[inline]
    pub fn loosened(&self, wanted: u8, factor: f32, slot: usize) -> u8 {
        /// Multiples of the golden ratio fill a circle evenly, whichever neighbours are taken.
        const GOLDEN: u16 = 40_503;
        if wanted == UNSEEN {
            return UNSEEN;
        }
        let dither = (f32::from((slot as u16).wrapping_mul(GOLDEN)) + 1.0) / 65_536.0;
        let tolerance = |level: u8| self.0[usize::from(level)].tolerance;
        let allowed = factor * tolerance(wanted);
        let mut level = wanted;
        while let Some(coarser) = self.0[usize::from(level)].coarser
            && allowed >= tolerance(level) + dither * (tolerance(coarser) - tolerance(level))
        {
            level = coarser;
        }
        level
    }
}
