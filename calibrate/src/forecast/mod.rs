//! Forecasts a series with a bidirectional LSTM, after Yang, Huang and Ding (2023), beside three
//! simpler forecasts.

mod models;
mod series;

use serde::Serialize;
use tch::Tensor;

use crate::Error;
use crate::plot::{Curve, Figure, Panel};
use crate::statistics::{mean, rounded};
use models::Model;
pub use series::Series;

const TRAINING_SHARE: f64 = 0.7;
/// Of examples to train on, and of forecasts to score.
const FEWEST: usize = 10;
const MOST_PLOTTED: usize = 2000;

/// The defaults are the paper's, but for `horizon` and `seed`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ForecastConfig {
    /// How many values a forecast is made from.
    pub window: usize,
    /// How many steps ahead the further forecast goes, by feeding forecasts back.
    pub horizon: usize,
    /// The LSTM's units in each direction.
    pub hidden: usize,
    /// Passes over the training part.
    pub epochs: usize,
    /// For the starting weights and the order of examples.
    pub seed: u64,
}

impl Default for ForecastConfig {
    fn default() -> Self {
        Self { window: 3, horizon: 5, hidden: 32, epochs: 200, seed: 1 }
    }
}

/// How one forecaster did on the part of the series that it was not trained on.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Score {
    /// Which forecaster.
    pub name: &'static str,
    /// The root mean square error one step ahead, in the series' own unit.
    pub rmse: f64,
    /// The same at the horizon.
    pub rmse_ahead: f64,
    /// The mean square error one step ahead, where the training part spans 0 to 1.
    pub scaled_mse: f64,
    /// Its forecast of the values that follow the end of the series, up to the horizon.
    pub future: Vec<f64>,
    /// Its forecasts one step ahead, and at the horizon.
    #[serde(skip)]
    guesses: [Vec<f64>; 2],
}

/// Four forecasters on one series.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Forecast {
    /// The name of the series' column.
    pub column: String,
    /// How many values, from the start, were trained on. The rest were scored.
    pub trained_on: usize,
    /// The steps to the further forecast.
    pub horizon: usize,
    /// The BiLSTM, the LSTM, the linear autoregression and "same as last time".
    pub scores: [Score; 4],
    #[serde(skip)]
    held_out: Vec<f64>,
}

/// Trains on the first 70% of `series` and scores on the rest. `progress` is told the share done.
pub fn forecast(
    series: &Series,
    config: &ForecastConfig,
    progress: &mut dyn FnMut(f64),
) -> Result<Forecast, Error> {
    let split = Split::new(series, config)?;
    let examples =
        split.scaled.narrow(0, 0, split.trained_on as i64).unfold(0, config.window as i64 + 1, 1);
    let recent = examples.narrow(1, 0, config.window as i64);
    let next = examples.select(1, -1);
    let both_ways = models::lstm(&recent, &next, true, config, &mut |done| progress(0.6 * done))?;
    let one_way =
        models::lstm(&recent, &next, false, config, &mut |done| progress(0.6 + 0.4 * done))?;
    let scores = [
        split.score("BiLSTM", &both_ways)?,
        split.score("LSTM", &one_way)?,
        split.score("autoregression", &models::autoregression(&recent, &next)?)?,
        split.score("same as last time", &models::same_as_last())?,
    ];
    let Split { trained_on, held_out, .. } = split;
    Ok(Forecast {
        column: series.name.clone(),
        trained_on,
        horizon: config.horizon,
        scores,
        held_out: held_out.to_vec(),
    })
}

/// A series, scaled by its training part alone.
struct Split<'a> {
    config: &'a ForecastConfig,
    trained_on: usize,
    held_out: &'a [f64],
    low: f64,
    range: f64,
    scaled: Tensor,
}

impl<'a> Split<'a> {
    fn new(series: &'a Series, config: &'a ForecastConfig) -> Result<Self, Error> {
        let ForecastConfig { window, horizon, hidden, epochs, .. } = *config;
        if [window, horizon, hidden, epochs].contains(&0) || window.max(horizon).max(hidden) > 1000
        {
            let help = "give --window, --horizon and --hidden from 1 to 1000, and --epochs from 1";
            return Err(Error::model("a setting of the forecast is out of range", help));
        }
        let count = series.values.len();
        let (training, held_out) =
            series.values.split_at((TRAINING_SHARE * count as f64).round() as usize);
        if training.len() < window + FEWEST || held_out.len() < horizon + FEWEST {
            let problem = format!(
                "the series is too short: {count} values leave too few to train on and score"
            );
            return Err(Error::data(
                &series.path,
                problem,
                "record more, or lower --window or --horizon",
            ));
        }
        let low = training.iter().copied().fold(f64::INFINITY, f64::min);
        let range = training.iter().copied().fold(low, f64::max) - low;
        if range == 0.0 || series.values.iter().any(|value| value.abs() > 1e30) {
            let problem = format!(
                "column {:?} is constant over its first 70%, or too large to scale",
                series.name
            );
            return Err(Error::data(&series.path, problem, "name another column with --column"));
        }
        let scaled = (Tensor::from_slice(&series.values) - low) / range;
        Ok(Self { config, trained_on: training.len(), held_out, low, range, scaled })
    }

    fn score(&self, name: &'static str, model: &Model) -> Result<Score, Error> {
        let window = self.config.window as i64;
        let horizon = self.config.horizon;
        // A row for each held-out value, and a last one for what follows the series.
        let mut recent =
            self.scaled.slice(0, self.trained_on as i64 - window, None, 1).unfold(0, window, 1);
        let mut steps: Vec<Vec<f64>> = Vec::new();
        for _ in 0..horizon {
            let next = tch::no_grad(|| model(&recent));
            steps.push(Vec::try_from(&next * self.range + self.low).map_err(Error::library)?);
            recent = Tensor::cat(&[recent.narrow(1, 1, window - 1), next.unsqueeze(1)], 1);
        }
        let rmse = |ahead: usize| {
            let pairs = steps[ahead].iter().zip(&self.held_out[ahead..]);
            mean(pairs.map(|(guess, value)| (guess - value).powi(2))).sqrt()
        };
        Ok(Score {
            name,
            rmse: rmse(0),
            rmse_ahead: rmse(horizon - 1),
            scaled_mse: (rmse(0) / self.range).powi(2),
            future: steps.iter().map(|step| step[self.held_out.len()]).collect(),
            guesses: [steps[0].clone(), steps[horizon - 1].clone()],
        })
    }
}

impl Forecast {
    /// Says, one step ahead and at the horizon, whether the BiLSTM beats the simple forecasts.
    pub fn verdicts(&self) -> Vec<String> {
        let [network, _, linear, last] = &self.scores;
        let verdict = |when: String, error: fn(&Score) -> f64| {
            let rival = if error(linear) < error(last) { linear } else { last };
            let ours = error(network);
            let theirs = error(rival);
            // A smaller lead comes and goes with the seed.
            let (outcome, aside) = match ours / theirs {
                ..0.98 => ("beats", ""),
                ..1.0 => ("does not beat", ", a lead of under 2%"),
                _ => ("does not beat", ""),
            };
            let ours = rounded(ours, 3);
            let theirs = rounded(theirs, 3);
            let name = rival.name;
            format!(
                "{when}, the BiLSTM {outcome} the simple forecasts: {ours} against {theirs} for {name}{aside}."
            )
        };
        let mut verdicts = vec![verdict("One step ahead".into(), |score| score.rmse)];
        if self.horizon > 1 {
            verdicts
                .push(verdict(format!("{} steps ahead", self.horizon), |score| score.rmse_ahead));
        }
        verdicts
    }

    /// An SVG picture of the held-out values and their forecasts.
    pub fn plot(&self) -> Result<String, Error> {
        let end = self.held_out.len().min(MOST_PLOTTED);
        let curve = |name, values: &[f64], offset: usize| {
            let places = (offset..end).map(|place| (self.trained_on + place + 1) as f64);
            Curve { name, points: places.zip(values.iter().copied()).collect() }
        };
        let panel = |(index, steps): (usize, usize)| {
            let guesses =
                self.scores.iter().map(|score| curve(score.name, &score.guesses[index], steps - 1));
            Panel {
                title: format!("{}, {steps} ahead", self.column),
                axes: ["place in the series", "value"],
                logarithmic: [false, false],
                curves: [curve("measured", &self.held_out, 0)].into_iter().chain(guesses).collect(),
            }
        };
        Figure([1, self.horizon].into_iter().enumerate().map(panel).collect()).svg()
    }
}
