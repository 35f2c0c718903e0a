//! `drgym calibrate`.

use std::io::Write;
use std::path::{Path, PathBuf};

use clap::{Args, ValueEnum};
use drgym_calibrate::{Comparison, Delays, Fit, Log, Method, Report, calibrate};
use drgym_env::link::LinkConfig;
use serde::Serialize;
use serde_json::{Map, json};

use super::log_flags::{LogFlags, with_progress};
use crate::config::Layers;
use crate::error::Error;
use crate::files::{check_output, write_atomically};
use crate::overwrite::{Output, Overwrite};
use crate::terminal::{figure, note, percent, shell_word, table, warn};

/// Fit a simulated link to measured delays
#[derive(Args)]
#[command(
    after_help = "Example:\n  ping -c 3000 -i 0.2 HOST > ping.txt  # on Windows: ping -n 3000 HOST > ping.txt\n  \
                        drgym calibrate ping.txt --out link.toml"
)]
pub struct Arguments {
    /// The output of ping, fping, irtt or tcping, a table of t,rtt_ms, or a table of node,arrival_ms,exit_ms
    log: PathBuf,

    /// The file to write [link] to
    #[arg(long, value_name = "FILE")]
    out: PathBuf,

    /// A file whose [link] gives the shape to fit, and its starting values
    #[arg(long, value_name = "FILE")]
    model: Option<PathBuf>,

    /// How to fit
    #[arg(long, value_enum, default_value_t = MethodName::Direct)]
    method: MethodName,

    /// Another log to hold the fitted link against. It takes no part in the fit
    #[arg(long, value_name = "LOG")]
    check: Option<PathBuf>,

    /// The SVG file to draw measured and simulated delay in [default: beside --out]
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,

    #[command(flatten)]
    overwrite: Overwrite,

    /// Decides all that is random
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,

    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    reading: LogFlags,
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    /// Minimise the Wasserstein distance with the simplex method
    Direct,
    /// Train the link against a critic; needs a build with --features torch
    Wgan,
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let Arguments { log, out: link_path, model, check, seed, .. } = &arguments;
    let plot_path = arguments.plot.clone().unwrap_or_else(|| link_path.with_extension("svg"));
    let log_paths: Vec<&Path> = [log].into_iter().chain(check).map(PathBuf::as_path).collect();
    check_output(link_path, &log_paths)?;
    check_output(&plot_path, &[&log_paths[..], &[link_path]].concat())?;
    arguments.overwrite.check(link_path, Output::Link)?;
    arguments.overwrite.check(&plot_path, Output::Plot)?;

    let options = arguments.reading.options();
    let logs =
        log_paths.iter().map(|path| Log::read(path, &options)).collect::<Result<Vec<_>, _>>()?;
    logs.iter().flat_map(Log::warnings).for_each(warn);
    let mut layers = Layers::default();
    model.as_deref().map_or(Ok(()), |path| layers.add_link_file(path))?;
    let start = layers.config()?.link;
    let method = match arguments.method {
        MethodName::Direct => Method::Direct,
        MethodName::Wgan => Method::Wgan,
    };
    let locate = |error| match (error, model) {
        (error @ drgym_calibrate::Error::Model { .. }, Some(path)) => {
            Error::from(error).at(path.display())
        }
        (error, _) => layers.locate(error.into()),
    };

    let start = model.as_ref().map(|_| &start);
    let fit =
        with_progress("fitting", |progress| calibrate(&logs[0], start, method, *seed, progress));
    let fit = fit.map_err(locate)?;
    let reports =
        logs.iter().map(|log| Report::new(&fit.link, log, *seed)).collect::<Result<Vec<_>, _>>()?;
    let verdicts: Vec<_> = reports.iter().map(verdict).collect();
    write_atomically(link_path, link_file(&fit.link, &verdicts)?)?;
    write_atomically(&plot_path, Report::plot(&reports)?)?;

    let is_good = reports.iter().all(|report| report.faults.is_empty());
    if arguments.json {
        let numbers =
            Map::from_iter(fit.numbers.into_iter().map(|(key, value)| (key, value.into())));
        let all = json!({ "good": is_good, "numbers": numbers, "fit": reports[0], "check": reports.get(1) });
        writeln!(out, "{all:#}")?;
    } else {
        write!(out, "{}", numbers_table(&fit))?;
        for (report, verdict) in reports.iter().zip(&verdicts) {
            let tables: String = report.comparisons.iter().map(comparison_table).collect();
            write!(out, "\n{verdict}\n{tables}")?;
        }
    }
    out.flush()?;
    if !is_good {
        warn(
            "the fit is poor: look at the plot, then record for longer, give another --model, \
              or replay the log itself with link.measured.path",
        );
    }
    let link = shell_word(link_path);
    let plot = shell_word(&plot_path);
    note(format_args!("Wrote {link} and {plot}. Train on it with: drgym train --link {link}"));
    Ok(())
}

fn verdict(report: &Report) -> String {
    let log = report.log.replace(char::is_control, " ");
    match &report.faults[..] {
        [] => format!("A good fit to {log}."),
        faults => format!("A POOR fit to {log}: {}.", faults.join("; ")),
    }
}

fn link_file(link: &LinkConfig, verdicts: &[String]) -> Result<String, Error> {
    #[derive(Serialize)]
    struct File<'a> {
        link: &'a LinkConfig,
    }
    let comments: String = verdicts.iter().map(|verdict| format!("# {verdict}\n")).collect();
    let keys = toml::to_string(&File { link })
        .map_err(|cause| Error::new(format!("the link cannot be saved: {cause}"), "report this"))?;
    Ok(format!("# Written by drgym calibrate.\n{comments}\n{keys}"))
}

fn numbers_table(fit: &Fit) -> String {
    let row = |(key, value): &(String, f64)| vec![format!("link.{key}"), value.to_string()];
    table(&fit.numbers.iter().map(row).collect::<Vec<_>>(), 2)
}

fn comparison_table(comparison: &Comparison) -> String {
    let titles = [
        &comparison.name,
        "mean ms",
        "median",
        "99%",
        "lost",
        "slow",
        "slow in a row",
        "distance ms",
    ];
    let row = |name: &str, delays: &Delays, distance: String| {
        let [mean, median, p99, burst] =
            [delays.mean_ms, delays.median_ms, delays.p99_ms, delays.burst].map(figure);
        vec![
            format!("  {name}"),
            mean,
            median,
            p99,
            percent(delays.lost),
            percent(delays.slow),
            burst,
            distance,
        ]
    };
    let rows = [
        titles.map(String::from).into(),
        row("measured", &comparison.measured, String::new()),
        row("simulated", &comparison.simulated, figure(comparison.wasserstein_ms)),
    ];
    table(&rows, 1)
}
