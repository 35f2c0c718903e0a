//! An evaluation in words and as a table.

use std::fmt;

use crate::evaluation::{Classic, Evaluation, Score};
use crate::format::{counted, figure, percent, table};
use crate::workload::Measures;

const SOLO_NOTE: &str = "bytes/s is for one entity in datagrams of its own, and mostly headers. Entities on one \
connection share those, so do not multiply it: `drgym eval --room` scores them together.\n\
cost is what training lowers: on each tick, the bytes in updates' worth, plus the squared error in tolerances.";

pub fn verdict(evaluation: &Evaluation) -> String {
    let Evaluation { score, points, main_point, .. } = evaluation;
    let intervals = [
        evaluation.saving_interval,
        evaluation.saving_at_bound_interval,
        evaluation.cost_saving_interval,
    ];
    let saving = evaluation.score().unwrap_or(0.0);
    let amount = percent(saving.abs());
    let wins = evaluation.beats_classic;
    let comparison = match (score, wins) {
        (Score::CostSaving, _) => format!(
            "costs {amount} {} than the best tuned classic rule on this link, in bytes and error together",
            if wins { "less" } else { "more" }
        ),
        (_, _) => {
            let held = if *score == Score::Saving {
                "the same RMSE"
            } else {
                "the same bound on the error"
            };
            format!(
                "sends {amount} {} bytes than the best tuned classic rule at {held}",
                if wins { "fewer" } else { "more" }
            )
        }
    };
    let interval = score.pick(intervals).map_or(String::new(), |[low, high]| {
        let doubt = if wins && low <= 0.0 { ", so that may be luck" } else { "" };
        format!(" (95% interval of the saving: {} to {}{doubt})", percent(low), percent(high))
    });
    if wins {
        return format!("The policy {comparison}{interval}.");
    }
    let Classic { rule, threshold, .. } = &points[*main_point].classic;
    format!(
        "The policy does not beat the classic rule: it {comparison}{interval}. Use {rule} with a threshold of {} instead.",
        figure(*threshold)
    )
}

impl Classic {
    /// The command that writes it as a policy file.
    fn export_command(&self) -> String {
        let steps = self.quantisation;
        let mut text = format!(
            "drgym export {} --hz {} --tolerance {} --set 'env.quantisation={{position={},velocity={},acceleration={}}}'",
            self.rule,
            self.policy.hz,
            self.threshold,
            steps.position,
            steps.velocity,
            steps.acceleration
        );
        text.extend(self.jump.map(|jump| format!(" --set env.jump={jump}")));
        if self.jump.is_none() && !self.detect_teleports {
            text += " --set env.detect_teleports=false";
        }
        text += &format!(" --set env.heartbeat_seconds={}", self.heartbeat_seconds);
        let degrees = self.policy.orientation_tolerance;
        text.extend(degrees.map(|degrees| format!(" --set env.orientation_tolerance={degrees}")));
        text += if self.acks { " --acks --set env.resend_until_acked=false" } else { "" };
        if self.repeats > 0 {
            text += &format!(
                " --set env.repeats={} --set env.repeat_ticks={}",
                self.repeats, self.repeat_ticks
            );
        }
        text + " --out classic.json"
    }
}

impl Evaluation {
    fn write_kinds(&self, out: &mut fmt::Formatter) -> fmt::Result {
        if self.kinds.is_empty() {
            return Ok(());
        }
        let title = format!("kind, at a tolerance of {}", self.main_tolerance());
        let mut rows = vec![[&title, "bytes/s", "RMSE", "max"].map(String::from).to_vec()];
        for (name, of) in &self.kinds {
            let figures = [of.bytes_per_second, of.rmse, of.max_error].map(figure);
            rows.push([name.replace(char::is_control, " ")].into_iter().chain(figures).collect());
        }
        writeln!(out, "{}", table(&rows, 1))
    }

    /// A second table, where orientation is sent.
    fn write_angles(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let header = ["tolerance", "rule", "bound °", "RMSE °", "max °", "pose RMSE"];
        let mut rows = vec![header.map(String::from).to_vec()];
        for point in &self.points {
            let sides = [
                (point.tolerance.to_string(), "policy", &point.measures),
                (String::new(), &point.classic.rule, &point.classic.measures),
            ];
            for (tolerance, rule, measures) in sides {
                let Some(of) = &measures.angles else { return Ok(()) };
                let figures =
                    [of.orientation_tolerance, of.angle_rmse, of.max_angle_error, of.pose_rmse];
                rows.push(
                    [tolerance, rule.into()].into_iter().chain(figures.map(figure)).collect(),
                );
            }
        }
        let note =
            "The same RMSE means the same pose RMSE, which weighs each error by its own tolerance.";
        writeln!(out, "{}{note}\n", table(&rows, 2))
    }
}

impl fmt::Display for Evaluation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let traces = counted(self.traces, "trace");
        let scored_on = self.scored_on.replace(char::is_control, " ");
        writeln!(out, "Scored on {scored_on} ({traces}, {} ticks).\n", self.ticks)?;
        let saving =
            self.score.pick(["saving at same RMSE", "saving at same bound", "saving in cost"]);
        let header = [
            "tolerance",
            "rule",
            "bytes/s",
            "mean error",
            "RMSE",
            "p99",
            "max",
            "roughness",
            "max jump",
            "cost",
            saving,
        ];
        let mut rows = vec![header.map(String::from).to_vec()];
        let row =
            |tolerance: String, rule: String, figures: [Option<f64>; 8], saving: Option<f64>| {
                let figures = figures.map(|value| value.map(figure).unwrap_or_default());
                [tolerance, rule]
                    .into_iter()
                    .chain(figures)
                    .chain(saving.map(percent))
                    .collect::<Vec<_>>()
            };
        let all = |of: &Measures| {
            [
                of.bytes_per_second,
                of.mean_error,
                of.rmse,
                of.p99_error,
                of.max_error,
                of.roughness,
                of.max_jump,
                of.cost,
            ]
            .map(Some)
        };
        for point in &self.points {
            let saving = self.score.pick([point.saving, point.saving_at_bound, point.cost_saving]);
            rows.push(row(
                point.tolerance.to_string(),
                "policy".into(),
                all(&point.measures),
                saving,
            ));
            let classic = &point.classic;
            rows.push(row(
                String::new(),
                format!("{} at {}", classic.rule, figure(classic.threshold)),
                all(&classic.measures),
                None,
            ));
            if let cost @ Some(_) = point.constant_cost {
                let figures = [None, None, None, None, None, None, None, cost];
                rows.push(row(String::new(), "best constant action".into(), figures, None));
            }
            if let Some(limit) = &point.limit {
                let figures = [
                    Some(limit.bytes_per_second),
                    None,
                    Some(limit.rmse),
                    None,
                    None,
                    None,
                    None,
                    Some(limit.cost),
                ];
                rows.push(row(
                    String::new(),
                    "limit (knows the future)".into(),
                    figures,
                    self.score.pick([limit.saving, limit.saving_at_bound, None]),
                ));
            }
        }
        writeln!(out, "{}{SOLO_NOTE}\n", table(&rows, 2))?;
        self.write_angles(out)?;
        self.write_kinds(out)?;
        writeln!(out, "{}", self.verdict)?;
        if !self.beats_classic {
            writeln!(
                out,
                "To write that rule as a policy file:\n  {}",
                self.points[self.main_point].classic.export_command()
            )?;
        } else if self.score == Score::Saving
            && self.saving_at_bound.is_some_and(|saving| saving < 0.0)
        {
            writeln!(
                out,
                "At the same tolerance it sends more than a threshold does, and is more accurate. For the fewest bytes within a bound, train with --set env.error_weight=0."
            )?;
        }
        Ok(())
    }
}
