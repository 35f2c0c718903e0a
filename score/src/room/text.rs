//! A room's evaluation in words and as tables.

use std::fmt;

use drgym_env::room::Transport;

use super::evaluation::{Measures, Point, Rival, RoomEvaluation};
use super::{Entrant, kinds};
use crate::format::{figure, percent, table};

pub fn verdict(evaluation: &RoomEvaluation, entrant: &Entrant) -> String {
    let RoomEvaluation { points, saving, .. } = evaluation;
    let Point { tolerance, measures, rivals, .. } = &points[evaluation.main_point()];
    let own = figure(measures.kbit_per_second);
    if let Entrant::Lean = entrant {
        let rmse = figure(measures.rmse);
        return format!("With lean, each client gets {own} kbit/s at an RMSE of {rmse}.");
    }
    let theirs = figure(rivals[0].measures.kbit_per_second);
    let errors = [measures.rmse, rivals[0].measures.rmse];
    let held = match errors {
        _ if !rivals[0].is_matched => "and are less accurate".into(),
        // Errors below an eighth of the tolerance count as equal, however they differ.
        [ours, other] if ours.max(other) > 2.0 * ours.min(other) => {
            format!("with an RMSE of {}, against {}", figure(other), figure(ours))
        }
        _ => "at the same RMSE".into(),
    };
    let over = match points.len() {
        1 => "That is".into(),
        count => format!("Over {count} tolerances that is"),
    };
    let amount = percent(saving.abs());
    let way = if *saving < 0.0 { "more" } else { "fewer" };
    let advice = match entrant {
        _ if *saving >= 0.0 => "",
        Entrant::Solo(_) => " A solo policy does not suit this room: try the policy `general`.",
        _ => " Snapshots suit this room better.",
    };
    format!(
        "Each client gets {own} kbit/s at a tolerance of {tolerance}, where tuned snapshots take {theirs} {held}. {over} {amount} {way} bytes.{advice}"
    )
}

impl RoomEvaluation {
    fn write_room(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let scored_on = self.scored_on.replace(char::is_control, " ");
        let entities = match (10.0 * self.entities).round() / 10.0 {
            1.0 => "1 entity".into(),
            mean => format!("{mean} entities"),
        };
        let transport =
            if self.transport == Transport::Reliable { "a reliable" } else { "an unreliable" };
        let Self { ticks, hz, buffer_ms, .. } = self;
        writeln!(
            out,
            "Scored on {scored_on}: {entities} for {ticks} ticks at {hz} Hz, with a buffer of {buffer_ms} ms, on {transport} transport.\n"
        )
    }

    /// Every rival, at the main tolerance.
    fn write_rivals(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let point = &self.points[self.main_point()];
        let title = format!("at a tolerance of {}", point.tolerance);
        let mut rows = vec![header(&[&title], &point.measures, &[])];
        rows.push(cells(&[self.netcode], &point.measures));
        for rival in self.rivals_at(point) {
            rows.push(cells(&[&rival.label()], &rival.measures));
        }
        for rival in &point.rivals {
            let label = format!("{} (model, defaults)", rival.name);
            rows.extend(rival.defaults.as_ref().map(|defaults| cells(&[&label], defaults)));
        }
        writeln!(out, "{}", table(&rows, 1))
    }

    /// `lean` alone, at each tolerance.
    fn write_points(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut rows =
            vec![header(&["tolerance", ""], &self.points[0].measures, &["up kbit/s", "saving"])];
        let row = |labels: &[&str], of: &Measures| {
            [cells(labels, of), Vec::from_iter(of.kbit_per_second_up.map(figure))].concat()
        };
        for point in &self.points {
            let own = row(&[&point.tolerance.to_string(), self.netcode], &point.measures);
            rows.push([own, vec![percent(point.saving)]].concat());
            let lean = self.rivals_at(point).filter(|rival| !rival.is_model);
            rows.extend(lean.map(|lean| row(&["", &lean.label()], &lean.measures)));
        }
        writeln!(out, "{}", table(&rows, 2))
    }

    /// `lean` is no rival to itself.
    fn rivals_at<'a>(&self, point: &'a Point) -> impl Iterator<Item = &'a Rival> {
        point.rivals.iter().filter(|rival| rival.name != self.netcode)
    }
}

impl Rival {
    fn label(&self) -> String {
        let model = if self.is_model { "model, " } else { "" };
        format!("{} ({model}tuned){}", self.name, if self.is_matched { "" } else { "*" })
    }
}

fn header(before: &[&str], like: &Measures, after: &[&str]) -> Vec<String> {
    let figures = ["kbit/s", "RMSE", "max", "roughness", "max jump"];
    let angles = like.angle_rmse.map_or(&[][..], |_| &["RMSE °", "max °"]);
    [before, &figures, angles, after].concat().into_iter().map(String::from).collect()
}

fn cells(labels: &[&str], of: &Measures) -> Vec<String> {
    let figures = [of.kbit_per_second, of.rmse, of.max_error, of.roughness, of.max_jump];
    let figures = figures.into_iter().chain(of.angle_rmse).chain(of.max_angle_error);
    // Defaults can be exact but for rounding, and their zeros would widen every row.
    let short =
        |value| if value > 0.0 && value < 1e-4 { format!("{value:.1e}") } else { figure(value) };
    labels.iter().map(|&label| label.into()).chain(figures.map(short)).collect()
}

impl fmt::Display for RoomEvaluation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "{}\n", self.verdict)?;
        self.write_room(out)?;
        self.write_rivals(out)?;
        let breakdown = &self.points[self.main_point()].kinds;
        if !breakdown.is_empty() {
            writeln!(out, "{}", kinds::text(breakdown, self.netcode))?;
        }
        self.write_points(out)?;
        writeln!(
            out,
            "Held equal: the room, the link, the buffer and, for what is tuned, the RMSE, down to an eighth of the tolerance.\nlean is the best of hand-written snapshots. A model counts an engine's bytes without running it."
        )?;
        let shown = self.points.iter().map(|point| &point.rivals[0]);
        if shown.chain(&self.points[self.main_point()].rivals).any(|rival| !rival.is_matched) {
            writeln!(
                out,
                "* No setting makes it as accurate, so this is close to its most accurate."
            )?;
        }
        Ok(())
    }
}
