//! What `eval` and `replay` work on: a policy or a classic rule, and traces.

use std::path::Path;
use std::sync::Arc;

pub use drgym_files::policy_path;
use drgym_files::{classic_rule, read_policy};
use drgym_motion::{Trace, suggest_tolerance};
use drgym_runtime::{Policy, Rule};

use crate::config::{Config, Layers};
use crate::data::{rate_warning, read_recordings, traces_of};
use crate::error::Error;
use crate::flags::Settings;
use crate::terminal::{note, warn};

/// The keys under `env` that can change once a policy is trained.
const ADJUSTABLE: [&str; 10] = [
    "tolerance",
    "orientation_tolerance",
    "error_weight",
    "reference_bytes",
    "decision_interval",
    "heartbeat_seconds",
    "jump",
    "repeats",
    "repeat_ticks",
    "quantisation",
];

pub struct Subject {
    pub policy: Policy,
    pub traces: Arc<[Trace]>,
    pub config: Config,
}

/// What a command's `POLICY` stands for.
pub enum Named {
    Trained(Box<Policy>),
    Rule(Rule),
}

impl Named {
    pub fn open(name: &Path) -> Result<Self, Error> {
        Ok(match classic_rule(name)? {
            Some(rule) => Self::Rule(rule),
            None => Self::Trained(Box::new(read_policy(name)?)),
        })
    }
}

impl Subject {
    /// `layers` holds the command's own flags, and gains the settings.
    pub fn load(
        name: &Path,
        traces: &Path,
        settings: &Settings,
        layers: &mut Layers,
    ) -> Result<Self, Error> {
        settings.add_to(layers)?;
        Self::new(name, settings.config(layers)?, layers, |config| {
            let mut warnings = Vec::new();
            let recordings = read_recordings(traces, &config.traces, &mut warnings)?;
            warnings.iter().for_each(warn);
            Ok(traces_of(recordings).into())
        })
    }

    /// `config` is that of `layers`, and `read` gives at least one trace.
    pub fn new(
        name: &Path,
        config: Config,
        layers: &Layers,
        read: impl FnOnce(&Config) -> Result<Arc<[Trace]>, Error>,
    ) -> Result<Self, Error> {
        let named = Named::open(name)?;
        let traces = read(&config)?;
        let policy = match named {
            Named::Trained(policy) => {
                rate_warning(policy.hz, &*traces).iter().for_each(warn);
                *policy
            }
            Named::Rule(rule) => {
                let given = config.env.tolerance.or(config.eval.tolerances.first().copied());
                let threshold = given.or(rule.threshold()).unwrap_or_else(|| {
                    let chosen = suggest_tolerance(&traces);
                    note(format_args!(
                        "No tolerance was given, so it is {chosen}, chosen from the traces."
                    ));
                    chosen
                });
                let mut policy = rule.policy(threshold, traces[0].hz());
                // `dis` serves positions alone too.
                let lacks_orientation = traces.iter().any(|trace| trace.orientations().is_none());
                policy.orientation_tolerance.take_if(|_| lacks_orientation);
                policy
            }
        };
        Ok(Self { policy: adjust(policy, layers)?, traces, config })
    }
}

/// Applies the `env` keys that were set. A key that could have no effect is refused.
pub fn adjust(policy: Policy, layers: &Layers) -> Result<Policy, Error> {
    let mut fields = serde_json::to_value(&policy).expect("a policy is plain data");
    for (table, keys) in layers.merged() {
        for (key, value) in keys.as_table().into_iter().flatten() {
            match (table.as_str(), value.as_table()) {
                ("link" | "traces" | "eval", _) => {}
                ("env", Some(steps)) if key == "quantisation" => steps
                    .iter()
                    .for_each(|(name, step)| fields[key][name] = serde_json::json!(step)),
                ("env", _)
                    if ADJUSTABLE.contains(&key.as_str())
                        && value.as_float().is_none_or(f64::is_finite) =>
                {
                    fields[key] = serde_json::json!(value)
                }
                ("env", _) if ADJUSTABLE.contains(&key.as_str()) => {
                    let number = value.as_float().unwrap_or_default();
                    let problem = format!("must be finite, but is {number}");
                    return Err(Error::setting(&format!("env.{key}"), problem));
                }
                _ => {
                    let help = format!(
                        "here you can set link.*, traces.*, eval.*, and under env: {}",
                        ADJUSTABLE.join(", ")
                    );
                    return Err(Error::setting(
                        &format!("{table}.{key}"),
                        "only has an effect in training",
                    )
                    .or_help(help));
                }
            }
        }
    }
    let policy: Policy = serde_json::from_value(fields)
        .map_err(|_| Error::setting("env.quantisation", "must be finite"))?;
    policy.validate()?;
    Ok(policy)
}
