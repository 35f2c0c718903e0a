//! What `eval` and `replay` work on: a policy or a classic rule, and traces.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use drgym_env::link::{LinkConfig, LinkModel};
pub use drgym_files::policy_path;
use drgym_files::{classic_rule, read_policy};
use drgym_motion::{Trace, suggest_tolerance};
use drgym_runtime::{Policy, Rule};

use crate::config::{Config, Layers};
use crate::data::{orientation_warning, rate_warning};
use crate::error::Error;
use crate::files::check_output;
use crate::flags::Settings;
use crate::terminal::{note, warn};

/// The keys under `env` that can change once a policy is trained.
const ADJUSTABLE: [&str; 12] = [
    "tolerance",
    "orientation_tolerance",
    "error_weight",
    "reference_bytes",
    "decision_interval",
    "heartbeat_seconds",
    "jump",
    "detect_teleports",
    "repeats",
    "repeat_ticks",
    "resend_until_acked",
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
                let threshold = tolerance_for(&config, rule.threshold(), &traces);
                let mut policy = rule.policy(threshold, traces[0].hz());
                // `dis` serves positions alone too.
                let lacks_orientation = traces.iter().any(|trace| trace.orientations().is_none());
                policy.orientation_tolerance.take_if(|_| lacks_orientation);
                policy
            }
        };
        let policy = adjust(policy, layers)?;
        orientation_warning(policy.orientation_tolerance, &traces).iter().for_each(warn);
        loss_warning(&policy, &config.link).iter().for_each(warn);
        Ok(Self { policy, traces, config })
    }
}

/// One lost update can cost a policy that was made for an ideal link a hundred times its error.
fn loss_warning(policy: &Policy, link: &LinkConfig) -> Option<String> {
    let knows_of_loss = policy.inputs.iter().any(|input| input.to_string().starts_with("lost_"));
    let resends = policy.repeats > 0 || link.acks && policy.resend_until_acked;
    let pings = Vec::from_iter((0..500).map(|ping| f64::from(ping) / 20.0));
    let loses = |link: LinkModel| (0..4).any(|seed| link.round_trips(seed, &pings).contains(&None));
    (!knows_of_loss && !resends && link.build().is_ok_and(loses)).then(|| {
        format!(
            "this link loses updates, and the policy does nothing about it: an entity can run on for {} s\n  \
             help: train with this link, or add --set link.acks=true --set env.resend_until_acked=true",
            policy.heartbeat_seconds
        )
    })
}

/// Refuses an output that would replace a file that the command reads. An earlier report among the
/// traces is none of them.
pub fn check_not_an_input(
    output: &Path,
    policy: &Path,
    traces: Option<&Path>,
    settings: &Settings,
) -> Result<(), Error> {
    let in_folder = traces.into_iter().flat_map(Path::read_dir).flatten().flatten();
    let inputs: Vec<PathBuf> = in_folder
        .map(|entry| entry.path())
        .filter(|path| path.extension().is_none_or(|end| end != "html"))
        .chain(traces.map(Path::to_owned))
        .chain([policy_path(policy)])
        .chain(settings.link.clone())
        .collect();
    check_output(output, &Vec::from_iter(inputs.iter().map(PathBuf::as_path)))
}

/// The tolerance of what has not been trained at one.
pub fn tolerance_for(config: &Config, prescribed: Option<f64>, traces: &[Trace]) -> f64 {
    let given = config.env.tolerance.or(config.eval.tolerances.first().copied());
    given.or(prescribed).unwrap_or_else(|| {
        let chosen = suggest_tolerance(traces);
        note(format_args!("No tolerance was given, so it is {chosen}, chosen from the traces."));
        chosen
    })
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
