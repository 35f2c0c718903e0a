//! `drgym forecast`.

use std::io::Write;
use std::path::PathBuf;

use clap::{Args, value_parser};

use super::log_flags::LogFlags;
use crate::error::Error;
use crate::overwrite::Overwrite;

/// Forecast delays or queue lengths with a BiLSTM, beside simpler forecasts (needs libtorch)
#[derive(Args)]
#[command(after_help = "It needs a build with --features torch.\n\n\
                        Example:\n  drgym forecast ping.txt --horizon 10")]
pub struct Arguments {
    /// A log of round trips, or a table whose last column is the series
    series: PathBuf,

    /// How many values a forecast is made from
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u16).range(1..=1000))]
    window: u16,

    /// How many steps ahead the further forecast goes
    #[arg(long, value_name = "N", default_value_t = 5, value_parser = value_parser!(u16).range(1..=1000))]
    horizon: u16,

    /// The LSTM's units in each direction
    #[arg(long, value_name = "N", default_value_t = 32, value_parser = value_parser!(u16).range(1..=1000))]
    hidden: u16,

    /// Passes over the first 70% of the series
    #[arg(long, value_name = "N", default_value_t = 200, value_parser = value_parser!(u16).range(1..))]
    epochs: u16,

    /// The SVG file to draw the forecasts in
    #[arg(long, value_name = "FILE", default_value = "forecast.svg")]
    plot: PathBuf,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Decides all that is random
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: LogFlags,
}

#[cfg(not(feature = "torch"))]
pub fn run(_arguments: Arguments, _out: &mut dyn Write) -> Result<(), Error> {
    Err(drgym_calibrate::Error::NeedsTorch("drgym forecast").into())
}

#[cfg(feature = "torch")]
pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    use drgym_calibrate::{ForecastConfig, Score, Series, forecast};

    use super::log_flags::with_progress;
    use crate::files::{check_output, write_atomically};
    use crate::terminal::{figure, note, shell_word, table, warn};

    check_output(&arguments.plot, &[&arguments.series])?;
    arguments.overwrite.check(&arguments.plot, crate::overwrite::Output::Plot)?;
    let series = Series::read(&arguments.series, &arguments.reading.options())?;
    series.warnings().iter().for_each(warn);
    let mut config = ForecastConfig::default();
    config.window = arguments.window.into();
    config.horizon = arguments.horizon.into();
    config.hidden = arguments.hidden.into();
    config.epochs = arguments.epochs.into();
    config.seed = arguments.seed;
    let forecast = with_progress("training", |progress| forecast(&series, &config, progress))?;
    write_atomically(&arguments.plot, forecast.plot()?)?;

    if arguments.json {
        let mut all = serde_json::json!(forecast);
        all["verdicts"] = forecast.verdicts().into();
        writeln!(out, "{all:#}")?;
    } else {
        let ahead = format!("{} ahead", config.horizon);
        let titles = ["", "RMSE 1 ahead", &ahead, "scaled MSE", "next value", &ahead];
        let row = |score: &Score| {
            let [next, last] = [0, config.horizon - 1].map(|step| figure(score.future[step]));
            let scaled = format!("{:.2e}", score.scaled_mse);
            vec![
                score.name.into(),
                figure(score.rmse),
                figure(score.rmse_ahead),
                scaled,
                next,
                last,
            ]
        };
        let rows =
            [titles.map(String::from).into()].into_iter().chain(forecast.scores.iter().map(row));
        let column = &forecast.column;
        let trained_on = forecast.trained_on;
        writeln!(
            out,
            "Column {column:?}: trained on the first {trained_on} values, scored on the rest.\n"
        )?;
        writeln!(out, "{}\n{}", table(&Vec::from_iter(rows), 1), forecast.verdicts().join("\n"))?;
    }
    out.flush()?;
    note(format_args!("Wrote {}.", shell_word(&arguments.plot)));
    Ok(())
}
