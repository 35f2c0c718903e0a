//! `drgym train`.

use std::fmt::Display;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;

use crate::config::Layers;
use crate::data::Data;
use crate::error::{Error, Kind};
use crate::files::MEGABYTE;
use crate::flags::{Settings, add_path};
use crate::interrupt::Interrupt;
use crate::run::{CONFIG, Folder, Outcome, TrainingRun};
use crate::terminal::{counted, figure, note, progress_bar, shell_word, warn};
use crate::training::Plan;

/// Learn a policy, and score it against tuned snapshots or the best tuned classic rule
#[derive(Args)]
#[command(
    after_help = "Example:\n  drgym train configs/mouse.toml --traces recordings/ --set agent.kind=reinforce"
)]
pub struct Arguments {
    /// A TOML file of settings; every key has a default
    config: Option<PathBuf>,

    /// A recording, or a folder of them [default: built-in motion]
    #[arg(long, value_name = "PATH")]
    traces: Option<PathBuf>,

    /// What to score on [default: the last fifth of --traces, which is then not trained on]
    #[arg(long, value_name = "PATH")]
    test_traces: Option<PathBuf>,

    /// The largest error, in the traces' units [default: chosen from the traces]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    tolerance: Option<f64>,

    /// Decides all that is random in training
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(i64).range(0..))]
    seed: Option<i64>,

    /// The run's folder [default: a new one under runs/]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,

    /// Go on from the folder's checkpoint
    #[arg(long)]
    resume: bool,

    #[command(flatten)]
    settings: Settings,
}

impl Arguments {
    fn name(&self) -> String {
        let stem = self.config.as_deref().and_then(Path::file_stem);
        stem.map_or("run".into(), |stem| stem.to_string_lossy().into_owned())
    }

    /// The folder, unless a new one is to be made.
    fn folder(&self) -> Option<PathBuf> {
        self.out.clone().or_else(|| self.resume.then(|| Folder::latest(&self.name())))
    }

    fn layers(&self) -> Result<Layers, Error> {
        if let Some(folder) = self.config.as_ref().filter(|config| config.is_dir()) {
            let help = "recordings go after --traces, and a run to resume after --resume --out";
            return Err(Error::new("it is a folder, not a config", help).at(folder.display()));
        }
        let is_large = |path: &&PathBuf| path.metadata().is_ok_and(|file| file.len() > MEGABYTE);
        if let Some(file) = self.config.as_ref().filter(is_large) {
            let problem = "it is over the limit of 1 MB for a config";
            return Err(Error::new(problem, "a recording goes after --traces").at(file.display()));
        }
        let mut layers = Layers::default();
        let saved = self.folder().filter(|_| self.resume).map(|folder| folder.join(CONFIG));
        if let Some(saved) = saved.as_ref().filter(|saved| !saved.exists()) {
            // Starting with the defaults would pass another policy off as the one that was meant.
            if self.config.is_none() && self.traces.is_none() && self.settings.set.is_empty() {
                let help = "check --out; if the run stopped as it began, repeat its whole command";
                return Err(Error::new("there is no run to resume", help).at(saved.display()));
            }
            warn(format_args!(
                "{} does not exist, so the run starts from the beginning",
                saved.display()
            ));
        }
        for file in saved.iter().filter(|saved| saved.exists()).chain(&self.config) {
            layers.add_file(file)?;
        }
        self.settings.add_to(&mut layers)?;
        add_path(&mut layers, "--traces", "data.traces", self.traces.as_deref())?;
        add_path(&mut layers, "--test-traces", "data.test_traces", self.test_traces.as_deref())?;
        if let Some(tolerance) = self.tolerance {
            layers.add_value("--tolerance", "env.tolerance", tolerance.into())?;
        }
        self.seed.map_or(Ok(()), |seed| layers.add_value("--seed", "train.seed", seed.into()))?;
        Ok(layers)
    }
}

pub fn run(arguments: Arguments, out: &mut dyn Write) -> Result<(), Error> {
    let started = Instant::now();
    let layers = arguments.layers()?;
    let config = arguments.settings.config(&layers)?;
    let has_tolerance = config.env.tolerance.is_some();
    let plan = Plan::new(config).map_err(|error| layers.locate(error))?;
    let path = arguments.folder().map_or_else(|| Folder::fresh(&arguments.name()), Ok)?;
    let folder = Folder::claim(&path, CONFIG, arguments.resume)?;
    if let Some(data) = &plan.data {
        introduce(&plan, data, has_tolerance);
    }

    let (outcome, steps) = train(&plan, &folder).map_err(|error| layers.locate(error))?;
    note(format_args!("Trained for {steps} steps in {:.1} s.\n", started.elapsed().as_secs_f64()));
    let run = shell_word(&path);
    match outcome {
        Outcome::Control(_, mean) => {
            writeln!(out, "The greedy policy's mean return is {}.\n\nNext:", figure(mean))?
        }
        Outcome::Replication(evaluation) => {
            conclude(&plan, &path, &evaluation, evaluation.beats_classic, out)?
        }
        Outcome::Room(evaluation) => {
            conclude(&plan, &path, &evaluation, evaluation.saving > 0.0, out)?
        }
    }
    Ok(writeln!(out, "  tensorboard --logdir {run}")?)
}

fn conclude(
    plan: &Plan,
    path: &Path,
    scores: &dyn Display,
    is_worth_using: bool,
    out: &mut dyn Write,
) -> Result<(), Error> {
    let run = shell_word(path);
    writeln!(out, "{scores}\nNext:\n  open {}", shell_word(&path.join("report.html")))?;
    match (&plan.config.data.traces, plan.config.room) {
        (None, None) => writeln!(out, "  drgym train --traces YOUR_RECORDINGS")?,
        (None, Some(_)) => {
            writeln!(out, "  drgym train --set room.entities=64 --traces YOUR_RECORDINGS")?
        }
        (Some(_), _) => writeln!(out, "  drgym eval {run} --traces OTHER_RECORDINGS")?,
    }
    if is_worth_using {
        writeln!(out, "  drgym export {run} --out policy.json")?;
    }
    Ok(())
}

fn introduce(plan: &Plan, data: &Data, has_tolerance: bool) {
    data.warnings.iter().for_each(warn);
    data.reading.iter().for_each(note);
    let traces = counted(data.train.len(), "trace");
    let ticks = data.train.iter().map(|trace| trace.len()).sum::<usize>();
    let hz = data.train[0].hz();
    let tolerance = plan.config.env.tolerance.unwrap_or_default();
    let (source, choice) = match plan.config.data.traces {
        None => (format!(" of built-in {} motion", plan.config.data.synthetic), ""),
        Some(_) if has_tolerance => (String::new(), ""),
        Some(_) => (String::new(), " (chosen from the traces; --tolerance X changes it)"),
    };
    note(format_args!(
        "Training on {traces}{source}: {ticks} ticks at {hz} Hz, with a tolerance of {tolerance}{choice}."
    ));
}

fn train(plan: &Plan, folder: &Folder) -> Result<(Outcome, u64), Error> {
    let interrupt = Interrupt::catch();
    let bar = progress_bar(plan.config.train.steps);
    bar.set_message(match plan.config.room {
        Some(_) => "fitting the nets and tuning the pacing",
        None => "fitting the predictor and tuning the classic rule",
    });
    if bar.is_hidden() && plan.config.room.is_some() {
        note(format_args!("0%: {}", bar.message()));
    }
    let mut run = TrainingRun::open(plan, folder)?;
    let first_step = run.trainer.steps();
    bar.set_position(first_step);
    bar.reset_eta();
    if first_step > 0 {
        bar.suspend(|| note(format_args!("Going on from step {first_step}.")));
    }
    loop {
        if interrupt.is_raised() {
            let steps = run.trainer.steps();
            let path = shell_word(&folder.path);
            return Err(Error::of_kind(
                Kind::Interrupted,
                format!("Saved at step {steps}. To go on: drgym train --resume --out {path}"),
            ));
        }
        if run.trainer.is_done() {
            break;
        }
        let tenths = |steps: u64| (10 * steps / plan.config.train.steps).min(10);
        let tenths_before = tenths(run.trainer.steps());
        let scalars = run.advance()?;
        let tags: &[&str] = match plan.config.room {
            Some(_) => &["eval/kbit_per_second", "eval/rmse", "charts/SPS"],
            None => &["eval/cost", "eval/classic_cost", "eval/return", "charts/SPS"],
        };
        let shown = tags.iter().filter_map(|&tag| {
            Some(format!(
                "{} {}",
                tag.split_once('/')?.1.replace('_', " "),
                figure(*scalars.get(tag)?)
            ))
        });
        bar.set_message(shown.collect::<Vec<_>>().join(", "));
        bar.set_position(run.trainer.steps());
        // A log gets no bar.
        if bar.is_hidden() && tenths(run.trainer.steps()) > tenths_before {
            note(format_args!("{}%: {}", 10 * tenths(run.trainer.steps()), bar.message()));
        }
    }
    bar.set_message("scoring");
    let steps = run.trainer.steps() - first_step;
    Ok((run.finish()?, steps))
}
