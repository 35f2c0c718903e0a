//! A tolerance to start from, for movement in unknown units.

use std::array::from_fn;
use std::collections::BTreeMap;

use drgym_kernels::teleports::leap_to;

use crate::geometry::{Point, distance};
use crate::{Trace, by_kind};

/// The geometric middle of 5% and 10%.
const TARGET_SEND_RATE: f64 = 0.07;

/// Long recordings are judged on about this many ticks, in windows spread through them.
const SAMPLED_TICKS: usize = 200_000;
const WINDOW_TICKS: usize = 2_000;
/// What stays within this many tolerances of its start only trembles, as a prop does in a physics engine.
const TREMBLE: f64 = 2.0;
/// A teleport is over this many times the usual step.
const TELEPORT_STEPS: f64 = 100.0;

/// A round number (1, 2 or 5 times a power of ten) at which a plain linear rule sends on roughly
/// 5 to 10% of ticks.
///
/// What stands still has no say, nor has a teleport. It is never under a tenth of
/// the mean step, which settles movement so plain that no tolerance makes the rule send that often.
/// Without any movement it is 1. Of several kinds of entity, it suits the one that moves the most.
pub fn suggest_tolerance(traces: &[Trace]) -> f64 {
    let kinds = by_kind(traces);
    if kinds.len() == 1 {
        return suit(&Vec::from_iter(traces)).unwrap_or(1.0);
    }
    let range = |own: &[&Trace]| own.iter().map(|trace| reach(trace.positions())).sum::<f64>();
    let main = kinds.values().map(|own| (range(own), own)).max_by(|a, b| a.0.total_cmp(&b.0));
    main.and_then(|(_, traces)| suit(traces)).unwrap_or(1.0)
}

/// The same for each kind of entity. One that stands still, or only trembles, gets that of the
/// kind that moves the most.
pub fn suggest_kind_tolerances(traces: &[Trace]) -> BTreeMap<String, f64> {
    let mut kinds = by_kind(traces);
    if kinds.remove(&None).is_some() && kinds.is_empty() {
        return BTreeMap::new();
    }
    let main = suggest_tolerance(traces);
    let own = |traces: &[&Trace]| {
        suit(traces)
            .filter(|own| traces.iter().any(|trace| reach(trace.positions()) > TREMBLE * own))
    };
    let named = kinds.into_iter().filter_map(|(name, traces)| Some((name?, traces)));
    named.map(|(name, traces)| (name.to_owned(), own(&traces).unwrap_or(main))).collect()
}

/// `None` without any movement.
fn suit(traces: &[&Trace]) -> Option<f64> {
    let all = traces.iter().flat_map(|trace| trace.positions().chunks(WINDOW_TICKS));
    let moving: Vec<&[Point]> =
        all.filter(|window| window.iter().any(|point| *point != window[0])).collect();
    let ticks: usize = moving.iter().map(|window| window.len()).sum();
    let sampled = moving.into_iter().step_by(ticks.div_ceil(SAMPLED_TICKS).max(1));
    let windows: Vec<Window> = sampled.map(Window::new).collect();
    let least = mean_step(&Vec::from_iter(&windows)) / 10.0;
    if !least.is_normal() {
        return None;
    }

    let mut finer: Option<(f64, f64)> = None;
    for tolerance in round_numbers_from(least) {
        let travels = |window: &&Window| window.reach > TREMBLE * tolerance;
        let mut counted = Vec::from_iter(windows.iter().filter(travels));
        if counted.is_empty() {
            counted.extend(&windows);
        }
        if tolerance < mean_step(&counted) / 10.0 {
            continue;
        }
        let pieces = counted.iter().flat_map(|window| &window.pieces);
        let sends: usize = pieces.map(|piece| linear_sends(piece, tolerance)).sum();
        let rate = sends as f64 / steps(&counted);
        if rate <= TARGET_SEND_RATE {
            let nearer =
                |&(_, above): &(f64, f64)| above * rate < TARGET_SEND_RATE.powi(2) && rate > 0.0;
            return Some(finer.filter(nearer).map_or(tolerance, |(finer, _)| finer));
        }
        finer = Some((tolerance, rate));
    }
    None
}

/// A stretch of one trace in which something moves.
struct Window<'a> {
    /// It is cut at each teleport.
    pieces: Vec<&'a [Point]>,
    /// The distance covered.
    path: f64,
    /// The furthest that a piece gets from its start.
    reach: f64,
}

impl<'a> Window<'a> {
    fn new(positions: &'a [Point]) -> Self {
        let steps = |piece: &'a [Point]| piece.windows(2).map(|step| distance(step[0], step[1]));
        let mut moves: Vec<f64> = steps(positions).filter(|&own| own > 0.0).collect();
        moves.sort_unstable_by(f64::total_cmp);
        // There is no tolerance yet to measure a teleport by.
        let longest_move = TELEPORT_STEPS * moves.get(moves.len() / 2).copied().unwrap_or(0.0);
        let mut tick = 0;
        let pieces = Vec::from_iter(positions.chunk_by(|_, _| {
            tick += 1;
            leap_to(positions, tick) <= longest_move
        }));
        Self {
            path: pieces.iter().flat_map(|piece| steps(piece)).sum(),
            reach: pieces.iter().map(|piece| reach(piece)).fold(0.0, f64::max),
            pieces,
        }
    }
}

/// The furthest that it gets from its start.
fn reach(positions: &[Point]) -> f64 {
    positions.iter().map(|&point| distance(point, positions[0])).fold(0.0, f64::max)
}

fn steps(windows: &[&Window]) -> f64 {
    windows.iter().flat_map(|window| &window.pieces).map(|piece| piece.len() - 1).sum::<usize>()
        as f64
}

fn mean_step(windows: &[&Window]) -> f64 {
    windows.iter().map(|window| window.path).sum::<f64>() / steps(windows)
}

fn round_numbers_from(least: f64) -> impl Iterator<Item = f64> {
    (libm::log10(least).floor() as i32..f64::MAX_10_EXP)
        // Parsing gives the double nearest to 0.05, which 5 × 10⁻² need not.
        .flat_map(|exponent| [1, 2, 5].map(|digit| format!("{digit}e{exponent}").parse()))
        .flatten()
        .filter(move |&number| number >= least)
}

/// Corrections sent by a rule that extrapolates the last step until it is `tolerance` off.
fn linear_sends(positions: &[Point], tolerance: f64) -> usize {
    let mut sends = 0;
    let mut line: Option<(Point, Point)> = None;
    for step in positions.windows(2) {
        if let Some((shown, velocity)) = &mut line {
            *shown = from_fn(|axis| shown[axis] + velocity[axis]);
            if distance(*shown, step[1]) <= tolerance {
                continue;
            }
            sends += 1;
        }
        line = Some((step[1], from_fn(|axis| step[1][axis] - step[0][axis])));
    }
    sends
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Synthetic;

    fn along_x(x: impl Fn(f64) -> f64) -> [Trace; 1] {
        let positions = (0..1000).map(|tick| [x(f64::from(tick)), 0.0, 0.0]).collect();
        [Trace::new("x", 30.0, 2, positions).unwrap()]
    }

    #[test]
    fn circling_gets_the_tolerance_that_lasts_about_14_ticks() {
        // With acceleration a = 0.05² × 200, the error after n ticks is a·n(n + 1)/2: 52 at n = 14.
        let circle = (0..1000).map(|tick| (0.05 * f64::from(tick)).sin_cos());
        let circle = circle.map(|(sin, cos)| [200.0 * cos, 200.0 * sin, 0.0]).collect();
        assert_eq!(suggest_tolerance(&[Trace::new("circle", 30.0, 2, circle).unwrap()]), 50.0);
    }

    #[test]
    fn a_straight_line_gets_a_tenth_of_its_step_rounded_up() {
        assert_eq!(suggest_tolerance(&along_x(|tick| 0.4 * tick)), 0.05);
    }

    #[test]
    fn neither_props_nor_a_stray_sample_nor_a_teleport_moves_the_suggestion() {
        let players = Vec::from_iter((0..6).map(|seed| Synthetic::Walker.generate(seed, 1000, 2)));
        let alone = suggest_tolerance(&players);
        for tremble in [0.0, 1e-4] {
            let [prop] = along_x(|tick| 7.0 + tremble * (tick * tick).sin());
            assert_eq!(suggest_tolerance(&[players.clone(), vec![prop; 40]].concat()), alone);
        }
        let mut strayed = players;
        strayed[2].positions[500][0] = -99999.0;
        assert_eq!(suggest_tolerance(&strayed), alone);
        let teleports = along_x(|tick| 0.4 * tick + if tick > 9.0 { 5e4 } else { 0.0 });
        assert_eq!(suggest_tolerance(&teleports), 0.05);
    }

    #[test]
    fn a_small_kind_gets_its_own_tolerance_and_one_that_rests_or_trembles_the_main_one() {
        let of = |kind, [trace]: [Trace; 1]| trace.with_kind(Some(kind));
        let traces = [
            of("ant", along_x(|tick| 4e-5 * tick)),
            of("car", along_x(|tick| 0.4 * tick)),
            of("crate", along_x(|tick| 1e-4 * (tick * tick).sin())),
            of("wall", along_x(|_| 3.0)),
        ];
        assert_eq!(suggest_tolerance(&traces), 0.05);
        assert!(suggest_kind_tolerances(&traces).into_values().eq([5e-6, 0.05, 0.05, 0.05]));
    }

    #[test]
    fn no_movement_gets_one() {
        assert_eq!(suggest_tolerance(&along_x(|_| 3.0)), 1.0);
        assert_eq!(suggest_tolerance(&[]), 1.0);
    }
}
