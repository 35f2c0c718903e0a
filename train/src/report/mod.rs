//! `report.html`: one page that needs no network. This side measures; `page/` draws.

mod bins;
mod clips;
mod habits;
mod room;

use std::collections::BTreeMap;
use std::sync::Arc;

use drgym_env::link::LinkConfig;
use drgym_motion::Trace;
use drgym_runtime::Policy;
use drgym_score::{Evaluation, Workload};
use serde_json::{Value, json};

use crate::config::Config;
use crate::error::Error;
use crate::terminal::figure;
pub use room::room;

const TEMPLATE: &str = include_str!("page/page.html");
const STYLE: &str = include_str!("page/style.css");
/// One module, so each file can use what those before it declare.
const SCRIPT: &str = concat!(
    include_str!("page/elements.js"),
    include_str!("page/scales.js"),
    include_str!("page/chart.js"),
    include_str!("page/scores.js"),
    include_str!("page/habits.js"),
    include_str!("page/player.js"),
    include_str!("page/replay.js"),
    include_str!("page/room_scores.js"),
    include_str!("page/room_replay.js"),
    include_str!("page/main.js"),
);
const MAX_CURVE_POINTS: usize = 400;

/// The greedy policy's reward as training went on, and the classic rule's.
#[derive(Default, serde::Serialize)]
pub struct Curve(Vec<(u64, f64, Option<f64>)>);

impl Curve {
    /// From what was logged at each step.
    pub fn of<'a>(log: impl Iterator<Item = (u64, &'a BTreeMap<String, f64>)>) -> Self {
        let point = |(step, scalars): (u64, &BTreeMap<String, f64>)| {
            let reward = |tag: &str| scalars.get(tag).map(|cost| -cost);
            let own = reward("eval/cost").or(scalars.get("eval/return").copied())?;
            Some((step, own, reward("eval/classic_cost")))
        };
        let all: Vec<_> = log.filter_map(point).collect();
        Self(spread(all.len(), MAX_CURVE_POINTS).map(|index| all[index]).collect())
    }
}

/// A rule, and the tolerance and link that it is played with.
struct Player {
    policy: Policy,
    tolerance: f64,
    workload: Workload,
}

/// The report on a policy, whose `evaluation` is of these traces and this config.
pub fn replication(
    policy: &Policy,
    traces: Arc<[Trace]>,
    config: &Config,
    evaluation: &Evaluation,
    curve: &Curve,
) -> Result<String, Error> {
    let workload = Workload::new(traces, config.link.build()?, config.eval.link_seeds);
    let tolerance = evaluation.main_tolerance();
    let classic = evaluation.main_rival().clone();
    let players = [
        Player { policy: policy.clone(), tolerance, workload: workload.clone() },
        Player {
            tolerance: classic.tolerance,
            workload: workload.suited_to(&classic),
            policy: classic,
        },
    ];
    let data = json!({
        "evaluation": evaluation,
        "main_point": evaluation.main_point(),
        "curve": curve,
        "habits": habits::measure(&players)?,
        "clips": clips::record(&players)?,
        "setup": {
            "version": env!("CARGO_PKG_VERSION"),
            "predictor": policy.predictor.name(),
            "hz": workload.traces[0].hz(),
            "error_weight": policy.error_weight,
            "reference_bytes": policy.reference_bytes,
            "overhead_bytes": workload.link.overhead_bytes(),
            "ideal_link": workload.link.is_ideal(),
            "link": unusual_keys(&config.link),
        },
    });
    Ok(page(&evaluation.verdict, &data))
}

/// The report on the control task of that title.
pub fn control(task: &str, mean_return: f64, curve: &Curve) -> String {
    let verdict = format!("On {task}, the greedy policy's mean return is {}.", figure(mean_return));
    page(&verdict, &json!({ "curve": curve }))
}

impl Player {
    fn channel(&self) -> drgym_runtime::ChannelConfig {
        self.policy.channel().scaled_to(self.tolerance)
    }
}

/// At most `most` indices below `count`, evenly spaced from the first to the last.
fn spread(count: usize, most: usize) -> impl Iterator<Item = usize> {
    let kept = count.min(most);
    (0..kept).map(move |index| index * (count - 1) / (kept - 1).max(1))
}

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

/// The `[link]` keys that differ from their defaults.
fn unusual_keys(link: &LinkConfig) -> Value {
    let mut keys = json!(link);
    let usual = json!(LinkConfig::default());
    if let Some(keys) = keys.as_object_mut() {
        keys.retain(|key, value| key != "overhead_bytes" && usual.get(key) != Some(value));
    }
    keys
}

fn page(verdict: &str, data: &Value) -> String {
    let verdict = verdict.replace('&', "&amp;").replace('<', "&lt;");
    // Without a `<`, no name can end the script element or open a comment in it.
    let data = data.to_string().replace('<', "\\u003c");
    let slots = [
        ("/*STYLE*/", STYLE),
        ("{{verdict}}", &verdict),
        ("{{data}}", &data),
        ("/*SCRIPT*/", SCRIPT),
    ];
    // In one pass, so that a name which looks like a slot is not filled.
    let mut html = String::new();
    let mut rest = TEMPLATE;
    for (slot, text) in slots {
        let (before, after) = rest.split_once(slot).expect("the template has the slots in order");
        html.extend([before, text]);
        rest = after;
    }
    html + rest
}
