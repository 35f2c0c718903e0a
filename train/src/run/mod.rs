//! A training run on disk. It can be stopped in any way at any moment, and resumed.

mod checkpoint;
mod folder;
mod monitor;
mod room_monitor;
mod tensorboard;

use std::collections::BTreeMap;
use std::time::{Instant, SystemTime};

use drgym_env::room::Room;

use crate::config::Config;
use crate::data::Data;
use crate::error::Error;
use crate::report::{self, Curve};
use crate::room::RoomSubject;
use crate::training::{Plan, Trainer};
use checkpoint::{Checkpoint, Entry};
pub use folder::{CONFIG, Folder, POLICY};
use monitor::Monitor;
pub use monitor::Outcome;
use tensorboard::Events;

/// The sub-folder in which the classic rule is logged under the policy's tags, so that
/// TensorBoard draws both in one chart.
const CLASSIC: &str = "classic";

pub struct TrainingRun<'a> {
    plan: &'a Plan,
    folder: &'a Folder,
    pub trainer: Trainer,
    monitor: Monitor,
    fingerprint: Option<String>,
    history: Vec<Entry>,
    events: Events,
    classic_events: Option<Events>,
}

impl<'a> TrainingRun<'a> {
    /// Goes on from the folder's checkpoint, or starts from nothing if it has none.
    pub fn open(plan: &'a Plan, folder: &'a Folder) -> Result<Self, Error> {
        let fingerprint = plan.data.as_ref().map(Data::fingerprint);
        let saved = Checkpoint::read(&folder.path)?;
        if saved.is_none() && folder.path.join(POLICY).exists() {
            let problem = "it is missing, and starting again would replace the run's policy";
            return Err(Error::new(problem, checkpoint::REMEDY)
                .at(folder.path.join(checkpoint::FILE).display()));
        }
        let done =
            saved.as_ref().and_then(|saved| saved.history.last()).map_or(0, |last| last.step);
        check_same_config(&plan.config, folder, done)?;
        if saved.as_ref().is_some_and(|saved| saved.fingerprint != fingerprint) {
            let help = "resume with the same traces, or start a new run with another --out";
            return Err(
                Error::new("it was trained on other traces", help).at(folder.path.display())
            );
        }
        folder.write(CONFIG, plan.config.to_toml()?)?;

        let (state, history) =
            saved.map_or((None, Vec::new()), |saved| (Some(saved.state), saved.history));
        let trainer = match state {
            None => Trainer::start(plan, None)?,
            saved => Trainer::start(plan, saved).map_err(|error| {
                error.or_help(checkpoint::REMEDY).at(folder.path.join(checkpoint::FILE).display())
            })?,
        };
        let classic_events = plan
            .data
            .as_ref()
            .map(|_| Events::open(&folder.path.join(CLASSIC), history.iter().map(classic_entry)));
        let mut run = Self {
            monitor: Monitor::new(plan, &trainer)?,
            events: Events::open(&folder.path, history.clone())?,
            classic_events: classic_events.transpose()?,
            plan,
            folder,
            trainer,
            fingerprint,
            history,
        };
        if run.history.is_empty() {
            run.record(BTreeMap::new())?;
        }
        Ok(run)
    }

    /// Trains for a round, saves, and returns what was logged.
    pub fn advance(&mut self) -> Result<&BTreeMap<String, f64>, Error> {
        let started = Instant::now();
        let mut report = self.trainer.round()?;
        report
            .scalars
            .insert("charts/SPS".into(), report.steps as f64 / started.elapsed().as_secs_f64());
        self.record(report.scalars)?;
        Ok(&self.history[self.history.len() - 1].scalars)
    }

    fn record(&mut self, mut scalars: BTreeMap<String, f64>) -> Result<(), Error> {
        scalars.extend(self.monitor.scalars(&self.trainer)?);
        // JSON has no way to write the others.
        scalars.retain(|_, value| value.is_finite());
        let wall_time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs_f64();
        let entry = Entry { step: self.trainer.steps(), wall_time, scalars };
        self.history.push(entry.clone());

        let checkpoint =
            Checkpoint::new(self.fingerprint.clone(), self.trainer.state(), self.history.clone());
        self.folder.write(checkpoint::FILE, checkpoint.into_json()?)?;
        // A run that is made longer must not keep the scores of its earlier policy.
        self.folder.remove(&["eval.json", "report.html"]);
        self.write_policy()?;
        self.events.append(&entry)?;
        self.classic_events.as_mut().map_or(Ok(()), |events| events.append(&classic_entry(&entry)))
    }

    fn write_policy(&self) -> Result<(), Error> {
        self.folder.write(POLICY, self.trainer.policy_json())
    }

    /// Scores the policy, and writes the rest of the run's files.
    pub fn finish(self) -> Result<Outcome, Error> {
        self.write_policy()?;
        let outcome = self.monitor.finish(&self.trainer)?;
        let json = match &outcome {
            Outcome::Replication(evaluation) => evaluation.to_json(),
            Outcome::Room(evaluation) => evaluation.to_json(),
            Outcome::Control(_, mean) => format!(
                "{:#}\n",
                serde_json::json!({ "format": "drgym-task-eval", "version": 1, "return": mean })
            ),
        };
        self.folder.write("eval.json", json)?;

        let curve = Curve::of(self.history.iter().map(|entry| (entry.step, &entry.scalars)));
        let Plan { config, data } = self.plan;
        let page = match &outcome {
            Outcome::Replication(evaluation) => {
                let (policy, data) =
                    self.trainer.policy().zip(data.as_ref()).expect("dead reckoning has both");
                report::replication(policy, data.test.clone(), config, evaluation, &curve)?
            }
            Outcome::Room(evaluation) => {
                let (policy, data) =
                    self.trainer.room_policy().zip(data.as_ref()).expect("a room has both");
                let subject =
                    RoomSubject::of_policy(policy.clone(), data.test.clone(), config.clone());
                report::room(&subject, &subject.room(Room::fill)?, evaluation, &curve)?
            }
            Outcome::Control(task, mean) => report::control(task.title(), *mean, &curve),
        };
        self.folder.write("report.html", page)?;
        Ok(outcome)
    }
}

fn classic_entry(entry: &Entry) -> Entry {
    let rename = |(tag, &value): (&String, &f64)| {
        Some((format!("eval/{}", tag.strip_prefix("eval/classic_")?), value))
    };
    Entry { scalars: entry.scalars.iter().filter_map(rename).collect(), ..*entry }
}

/// A run may be made longer, scored differently or pointed at its moved traces, and no more.
fn check_same_config(config: &Config, folder: &Folder, done: u64) -> Result<(), Error> {
    let path = folder.path.join(CONFIG);
    if !path.exists() {
        return Ok(());
    }
    let mut before = Config::load(Some(&path), &[])?;
    if config.train.steps < before.train.steps.min(done) {
        let problem = format!("the run has taken {done} steps, which is more than `train.steps`");
        let help = "raise that, or start a shorter run with another --out";
        return Err(Error::new(problem, help).at(path.display()));
    }
    before.train.steps = config.train.steps;
    before.eval = config.eval.clone();
    before.data = config.data.clone();
    let Some(changes) = before.changes(config) else { return Ok(()) };
    let problem = format!("the run was started with {changes}");
    let help = "resume with --out and --resume alone, or start a new run with another --out";
    Err(Error::new(problem, help).at(path.display()))
}
