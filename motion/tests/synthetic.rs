//! Generated movement.

use drgym_motion::{Synthetic, Trace, suggest_tolerance};

fn steps(trace: &Trace) -> Vec<[f64; 3]> {
    let pairs = trace.positions().windows(2);
    pairs.map(|pair| [0, 1, 2].map(|axis| pair[1][axis] - pair[0][axis])).collect()
}

fn step_lengths(kind: Synthetic) -> Vec<f64> {
    steps(&kind.generate(1, 30_000, 2)).iter().map(|step| step[0].hypot(step[1])).collect()
}

#[test]
fn a_seed_fixes_the_trace_whatever_its_length() {
    for kind in Synthetic::ALL {
        assert_eq!(kind.generate(1, 900, 3).slice(0..500), kind.generate(1, 500, 3));
        assert_ne!(kind.generate(1, 500, 3).positions(), kind.generate(2, 500, 3).positions());
        assert!(kind.generate(1, 0, 2).is_empty());
    }
}

#[test]
fn traces_are_finite_and_leave_the_plane_only_in_3_d() {
    for kind in Synthetic::ALL {
        for dims in [2, 3] {
            let trace = kind.generate(3, 5_000, dims);
            assert!(Trace::new("copy", trace.hz(), dims, trace.positions().to_vec()).is_ok());
            assert_eq!(steps(&trace).iter().any(|step| step[2] != 0.0), dims == 3);
        }
    }
}

#[test]
fn each_kind_has_a_tolerance_near_the_suggested_one() {
    for kind in Synthetic::ALL {
        let ratio = suggest_tolerance(&[kind.generate(1, 30_000, 2)]) / kind.tolerance();
        assert!((0.4..=3.5).contains(&ratio), "{kind}: {ratio}");
    }
}

#[test]
fn random_walk_steps_are_independent_with_unit_variance() {
    let steps = steps(&Synthetic::RandomWalk.generate(1, 30_001, 3)).into_flattened();
    let moment =
        |lag: usize| steps.iter().zip(&steps[lag..]).map(|(a, b)| a * b).sum::<f64>() / 90_000.0;
    // Four standard errors are 0.019 for the variance, and 0.013 for the others.
    assert!((moment(0) - 1.0).abs() < 0.019);
    assert!(moment(1).abs() < 0.013 && moment(3).abs() < 0.013);
}

#[test]
fn the_pointer_rests_and_jumps_on_whole_pixels() {
    let trace = Synthetic::Pointer.generate(1, 3_000, 2);
    assert!(trace.positions().as_flattened().iter().all(|value| value.fract() == 0.0));
    let lengths = step_lengths(Synthetic::Pointer);
    let rests = lengths.iter().filter(|&&length| length == 0.0).count();
    assert!((12_000..21_000).contains(&rests));
    assert!(lengths.iter().any(|&length| length > 400.0));
}

#[test]
fn the_vehicle_stops_and_keeps_to_town_speeds() {
    let lengths = step_lengths(Synthetic::Vehicle);
    assert!(lengths.contains(&0.0) && lengths.iter().all(|&length| length < 3.5));
}
