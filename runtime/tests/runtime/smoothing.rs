use drgym_runtime::{Orientation, Predictor, Smoothing};

use crate::pair::{Pair, plain};

/// What is shown of x, and of the heading in degrees, as both step from 0 to 64 at 10 Hz.
fn step_response(smoothing: Option<Smoothing>) -> Vec<[f64; 2]> {
    let mut policy = plain(Predictor::Hold);
    policy.orientation_tolerance = Some(0.1);
    let mut pair = Pair::new(&policy);
    pair.follower.set_smoothing(smoothing);
    let show = |value: f64| {
        let heading = Orientation::from_heading(value.to_radians());
        pair.sender.set_orientation(pair.entities[0], heading).unwrap();
        pair.step(&[[value, 0.0, 0.0]], None);
        let turned = pair.follower.orientation(0).unwrap().rotation_vector()[2];
        [pair.shown()[0], turned.to_degrees().round()]
    };
    [0.0, 64.0, 64.0, 64.0, 64.0, 64.0, 64.0].map(show).into()
}

#[test]
fn a_correction_is_spread_along_a_smoothstep() {
    let expected = [0.0, 0.0, 10.0, 32.0, 54.0, 64.0, 64.0].map(|value| [value; 2]);
    assert_eq!(step_response(Some(Smoothing::new(0.4, None).unwrap())), expected);
}

#[test]
fn a_correction_shows_at_once_by_default_and_beyond_the_snap() {
    for smoothing in [None, Some(Smoothing::new(0.4, Some(63.0)).unwrap())] {
        assert_eq!(step_response(smoothing)[1], [64.0; 2]);
    }
}

#[test]
fn a_second_correction_starts_from_what_is_being_shown_and_a_first_update_from_nowhere() {
    let mut pair = Pair::new(&plain(Predictor::Hold));
    pair.follower.set_smoothing(Some(Smoothing::new(0.4, None).unwrap()));
    let shown = [8.0, 72.0, 72.0, -24.0, -24.0].map(|x| {
        pair.step(&[[x, 0.0, 0.0]], None);
        pair.shown()[0]
    });
    assert_eq!(shown, [8.0, 8.0, 18.0, 40.0, 30.0]);
}
