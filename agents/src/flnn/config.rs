//! The `[flnn]` table of a config.

use drgym_runtime::{Flnn, FlnnHead, Input, check_range};
use serde::{Deserialize, Serialize};

use crate::error::Error;

const INPUTS: &str = "speed_1 acceleration_1 cos_speeding_up_1 acceleration_4 jerk_1 cos_steady_1 speed_4 cos_speeding_up_4";
/// Spans widen with age, so that a long history costs few weights.
const LAGS: [usize; 11] = [1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48];

/// The shape of the `flnn` predictor, and how it is fitted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct FlnnConfig {
    /// Whether to fit it. If not, it keeps the built-in weights.
    pub fit: bool,
    /// What is expanded. Each history takes those that it is long enough for.
    pub inputs: Vec<Input>,
    /// See [`FlnnHead::harmonics`].
    pub harmonics: usize,
    /// See [`FlnnHead::paired`].
    pub paired: usize,
    /// See [`FlnnHead::max_lead`].
    pub max_lead: f64,
    /// See [`FlnnHead::heading`].
    pub heading: usize,
    /// See [`FlnnHead::span_limit`].
    pub span_limit: f64,
    /// Whether updates carry an acceleration too.
    pub acceleration: bool,
    /// Passes before the agent trains. Each draws new samples under the latest weights.
    pub passes: usize,
    /// Further passes while the agent trains, on the updates that it chooses to send.
    pub refits: usize,
    /// Updates sampled in a pass.
    pub samples: usize,
    /// Times that a pass goes through its samples.
    pub epochs: usize,
    /// Adam's rate at the start of the first pass.
    pub learning_rate: f64,
    /// The pull of the weights towards zero. It is divided by the ticks of training data.
    pub weight_decay: f64,
    /// From 0, where each history learns from all updates, to 1, where it learns from its own alone.
    pub focus: f64,
}

impl Default for FlnnConfig {
    fn default() -> Self {
        Self {
            fit: true,
            inputs: INPUTS.split(' ').flat_map(str::parse).collect(),
            harmonics: 1,
            paired: 4,
            max_lead: 0.9,
            heading: 2,
            span_limit: 0.3,
            acceleration: false,
            passes: 3,
            refits: 2,
            samples: 60_000,
            epochs: 6,
            learning_rate: 0.002,
            weight_decay: 100.0,
            focus: 0.7,
        }
    }
}

impl FlnnConfig {
    /// Checks every value.
    pub fn validate(&self) -> Result<(), Error> {
        if let Some(input) = self.inputs.iter().find(|input| input.reach().is_none()) {
            return Err(Error::setting(
                "flnn.inputs",
                format!("has `{input}`, which is not a measure of movement alone"),
            ));
        }
        if !self.inputs.iter().any(|input| input.reach() == Some(1)) {
            return Err(Error::setting(
                "flnn.inputs",
                "must have `speed_1`, which is all that a history of 2 can read",
            ));
        }
        check_range("flnn.harmonics", self.harmonics, 0..=8)?;
        check_range("flnn.heading", self.heading, 0..=64)?;
        check_range("flnn.focus", self.focus, 0.0..=1.0)?;
        check_range("flnn.passes", self.passes, 1..=1000)?;
        check_range("flnn.refits", self.refits, 0..=1000)?;
        check_range("flnn.samples", self.samples, 16..=1_000_000)?;
        check_range("flnn.epochs", self.epochs, 1..=10_000)?;
        check_range("flnn.learning_rate", self.learning_rate, 0.0..=10.0)?;
        Ok(check_range("flnn.weight_decay", self.weight_decay, 0.0..=1e9)?)
    }

    /// A predictor of this shape, for these histories, that extrapolates the latest step.
    pub fn plain(&self, histories: &[usize]) -> Result<Flnn, Error> {
        let mut flnn = Flnn::default();
        for &history in histories {
            check_range("histories", history, 1..=65)?;
            if history > 1 && flnn.head(history).is_none() {
                flnn.heads.push(self.plain_head(history));
            }
        }
        Ok(flnn)
    }

    fn plain_head(&self, history: usize) -> FlnnHead {
        let window = history - 1;
        let mut head = FlnnHead::default();
        head.lags = LAGS.into_iter().filter(|&lag| lag < window).chain([window]).collect();
        head.inputs =
            self.inputs.iter().copied().filter(|input| input.reach() <= Some(window)).collect();
        head.harmonics = self.harmonics;
        head.paired = self.paired.min(head.inputs.len());
        head.max_lead = self.max_lead as f32;
        head.heading = if window > 1 { self.heading.min(window) } else { 0 };
        head.span_limit = self.span_limit as f32;
        let rows = vec![vec![0.0; head.terms() + 1]; head.spans()];
        head.weights = vec![rows; 2 + usize::from(self.acceleration && window > 1)];
        head.weights[1][0][0] = 1.0;
        head
    }
}
