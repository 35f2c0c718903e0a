//! A tolerance to start from, for movement in unknown units.

use std::array::from_fn;

use crate::Trace;
use crate::geometry::{Point, distance};

/// The geometric middle of 5% and 10%.
const TARGET_SEND_RATE: f64 = 0.07;

/// Long recordings are judged on about this many ticks, in windows spread through them.
const SAMPLED_TICKS: usize = 200_000;
const WINDOW_TICKS: usize = 2_000;

/// A round number (1, 2 or 5 times a power of ten) at which a plain linear rule sends on roughly
/// 5 to 10% of ticks.
///
/// It is never under a tenth of the mean step, which settles movement so plain that no tolerance
/// makes the rule send that often. Without any movement it is 1.
pub fn suggest_tolerance(traces: &[Trace]) -> f64 {
    let ticks: usize = traces.iter().map(Trace::len).sum();
    let windows: Vec<&[Point]> = traces
        .iter()
        .flat_map(|trace| trace.positions().chunks(WINDOW_TICKS))
        .step_by(ticks.div_ceil(SAMPLED_TICKS).max(1))
        .collect();
    let steps = || windows.iter().flat_map(|window| window.windows(2));
    let path: f64 = steps().map(|step| distance(step[0], step[1])).sum();
    if !path.is_normal() {
        return 1.0;
    }
    let step_count = steps().count() as f64;
    let send_rate = |tolerance| {
        let sends: usize = windows.iter().map(|window| linear_sends(window, tolerance)).sum();
        sends as f64 / step_count
    };

    let mut finer: Option<(f64, f64)> = None;
    for tolerance in round_numbers_from(path / step_count / 10.0) {
        let rate = send_rate(tolerance);
        if rate <= TARGET_SEND_RATE {
            let nearer =
                |&(_, above): &(f64, f64)| above * rate < TARGET_SEND_RATE.powi(2) && rate > 0.0;
            return finer.filter(nearer).map_or(tolerance, |(finer, _)| finer);
        }
        finer = Some((tolerance, rate));
    }
    1.0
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
    fn no_movement_gets_one() {
        assert_eq!(suggest_tolerance(&along_x(|_| 3.0)), 1.0);
        assert_eq!(suggest_tolerance(&[]), 1.0);
    }
}
