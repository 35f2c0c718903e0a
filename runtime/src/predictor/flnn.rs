//! A functional-link net that weights the recent velocities by how the entity is moving.
//!
//! It has no hidden layer. Fixed functions expand a few [`Input`]s into terms, one linear layer
//! turns the terms into gains, and the gains mix past velocities into the update. Gains are
//! scalars and the inputs are lengths and angles, so nothing depends on origin or heading.

use drgym_kernels::*;
use serde::{Deserialize, Serialize};

use crate::error::{Error, check_numbers, check_range};
use crate::input::{Input, MAX_LAG};

/// The weights of the `flnn` predictor: one set for each history length.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Flnn {
    /// One for each history above 1.
    pub heads: Vec<FlnnHead>,
}

/// The net for one history length.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct FlnnHead {
    /// Where each span of past ticks ends, rising to the history less one.
    pub lags: Vec<usize>,
    /// What is expanded.
    pub inputs: Vec<Input>,
    /// The terms include sin kπx and cos kπx of each input, for k up to this.
    pub harmonics: usize,
    /// The terms include the products of each pair among this many of the first inputs.
    pub paired: usize,
    /// How far, in tolerances, an update's position may lie from the true one.
    pub max_lead: f32,
    /// The ticks over which the heading is measured. With 0, no span is split along it.
    pub heading: usize,
    /// A change of velocity shrinks smoothly to within this many tolerances a tick, plus the speed.
    pub span_limit: f32,
    /// For position, velocity and, if it is sent, acceleration: for each span, a weight for the
    /// constant and then one for each term.
    pub weights: Vec<Vec<Vec<f32>>>,
}

impl Flnn {
    /// Weights fitted to synthetic motion, for the histories 2, 3, 5, 9 and 17.
    pub fn built_in() -> Self {
        serde_json::from_str(include_str!("built-in-flnn.json"))
            .expect("a test reads the built-in weights")
    }

    /// The net for a history length.
    pub fn head(&self, history: usize) -> Option<&FlnnHead> {
        self.heads.iter().find(|head| head.history() == history)
    }

    pub(crate) fn pack(&self, history: usize) -> Result<PackedHead, Error> {
        let head = self.head(history).ok_or_else(|| {
            Error::setting(
                "histories",
                format!("has {history}, for which `flnn` has no weights; fit it for that history"),
            )
        })?;
        head.validate()?;
        let rows: Vec<&Vec<f32>> = head.weights.iter().flatten().collect();
        Ok(PackedHead {
            layer: Dense::new(
                head.terms(),
                rows.len(),
                |row, term| rows[row][term + 1],
                |row| rows[row][0],
            ),
            terms: vec![Column::ZERO; head.terms()],
            spans: vec![Default::default(); head.spans()],
            gains: vec![Column::ZERO; rows.len()],
            head: head.clone(),
        })
    }
}

impl FlnnHead {
    /// How many positions it reads.
    pub fn history(&self) -> usize {
        self.lags.last().map_or(1, |lag| lag.saturating_add(1))
    }

    /// How many terms the expansion has, without the constant.
    pub fn terms(&self) -> usize {
        self.inputs.len() * (1 + 2 * self.harmonics)
            + self.paired * self.paired.saturating_sub(1) / 2
    }

    /// How many vectors the gains mix.
    pub fn spans(&self) -> usize {
        if self.heading == 0 { self.lags.len() } else { 2 * self.lags.len() }
    }

    /// Checks that the parts fit each other.
    pub fn validate(&self) -> Result<(), Error> {
        let mut shortest = 1;
        for &lag in &self.lags {
            check_range("flnn.lags", lag, shortest..=MAX_LAG)?;
            shortest = lag + 1;
        }
        let window = self.history() - 1;
        if let Some(input) =
            self.inputs.iter().find(|input| input.reach().is_none_or(|reach| reach > window))
        {
            return Err(Error::setting(
                "flnn.inputs",
                format!("has `{input}`, which needs more than {window} ticks of movement"),
            ));
        }
        check_range("flnn.inputs (length)", self.inputs.len(), 1..=32)?;
        check_range("flnn.harmonics", self.harmonics, 0..=8)?;
        check_range("flnn.paired", self.paired, 0..=self.inputs.len())?;
        check_range("flnn.heading", self.heading, 0..=window)?;
        check_range("flnn.span_limit", self.span_limit, 1e-3..=MAX_LENGTH)?;
        check_range("flnn.max_lead", self.max_lead, 0.0..=1.0)?;
        check_range("flnn.weights (length)", self.weights.len(), 2..=3)?;
        for rows in &self.weights {
            check_range("flnn.weights (spans)", rows.len(), self.spans()..=self.spans())?;
            rows.iter().try_for_each(|row| check_numbers("flnn.weights", row, self.terms() + 1))?;
        }
        Ok(())
    }

    /// Writes a block's terms, and the vectors that the gains mix: the latest span's velocity,
    /// then how each span's velocity differs from the one before it in time.
    ///
    /// The fit shares it, since it must compute exactly what a sender does. It is not public API.
    #[doc(hidden)]
    pub fn expand(&self, past: Past, terms: &mut [Column], spans: &mut [[Column; 3]]) {
        vectorised!(simd => self.expand_with(simd, past, terms, spans));
    }

    #[inline(always)]
    fn expand_with<S: Simd>(
        &self,
        simd: S,
        past: Past,
        terms: &mut [Column],
        spans: &mut [[Column; 3]],
    ) {
        let (scaled, expanded) = terms.split_at_mut(self.inputs.len());
        let mut next = 0;
        for (input, scaled) in self.inputs.iter().zip(scaled.iter_mut()) {
            let value = input.of_movement(simd, past);
            // Lengths from e⁻⁷ to e³ tolerances fill the unit interval; cosines fill half of it,
            // so that the waves tell −1 from 1.
            let is_length = input.bounds().1 > 1.0;
            let x = if is_length { value.mul_add(0.2, 0.4).min(1.0) } else { value * 0.5 };
            scaled.store(x);
            let (first_sin, first_cos) = sin_cos_pi(x);
            let mut sin = first_sin;
            let mut cos = first_cos;
            for _ in 0..self.harmonics {
                expanded[next].store(sin);
                expanded[next + 1].store(cos);
                next += 2;
                (sin, cos) = (
                    sin.mul_add(first_cos, cos * first_sin),
                    cos.mul_sub(first_cos, sin * first_sin),
                );
            }
        }
        for (index, a) in scaled[..self.paired].iter().enumerate() {
            for b in &scaled[..index] {
                expanded[next].store(a.load(simd) * b.load(simd));
                next += 1;
            }
        }

        self.write_spans(simd, past, spans);
    }

    #[inline(always)]
    fn write_spans<S: Simd>(&self, simd: S, past: Past, spans: &mut [[Column; 3]]) {
        let (whole, along) = spans.split_at_mut(self.lags.len());
        let mut start = self.lags[0];
        let mut later = past.velocity(simd, 0, self.lags[0]);
        later.store(&mut whole[0]);
        // Without a limit, a teleport would throw off every update until it had left the history.
        let limit_squared = later.squared() + self.span_limit * self.span_limit;
        for (&end, span) in self.lags.iter().zip(whole.iter_mut()).skip(1) {
            let velocity = past.velocity(simd, start, end - start);
            let change = later.minus(velocity);
            change.times((limit_squared / (limit_squared + change.squared())).sqrt()).store(span);
            start = end;
            later = velocity;
        }
        if self.heading > 0 {
            // Speed and direction are steady over different times, so each gets its own gains.
            let heading = past.velocity(simd, 0, self.heading);
            let inverse = splat(simd, 1.0) / (heading.squared() + 1e-6);
            for (span, along) in whole.iter().zip(along) {
                heading.times(Vector::load(simd, span).dot(heading) * inverse).store(along);
            }
        }
    }
}

/// A head that is ready to run.
#[derive(Clone, Debug)]
pub(crate) struct PackedHead {
    head: FlnnHead,
    layer: Dense,
    terms: Vec<Column>,
    spans: Vec<[Column; 3]>,
    gains: Vec<Column>,
}

impl PackedHead {
    pub fn reach(&self) -> usize {
        self.head.history() - 1
    }

    pub fn estimate(&mut self, past: Past, out: &mut Estimate) {
        self.head.expand(past, &mut self.terms, &mut self.spans);
        self.layer.forward(&self.terms, &mut self.gains);
        mix_spans(&self.gains, &self.spans, self.head.max_lead, out);
    }
}
