use drgym_calibrate::{Error, Forecast, ForecastConfig, Series, forecast};

use crate::with_file;

fn run(values: impl Iterator<Item = f64>, epochs: usize) -> Result<Forecast, Error> {
    let rows: String = values.map(|value| format!("{value}\n")).collect();
    let series = with_file("series.csv", &format!("queue\n{rows}"), Series::read)?;
    let mut config = ForecastConfig::default();
    config.epochs = epochs;
    forecast(&series, &config, &mut |_| {})
}

#[test]
fn on_a_ramp_the_simple_forecasts_have_their_known_errors_and_are_not_beaten() {
    let result = run((0..100).map(|step| 2.0 * f64::from(step)), 1).unwrap();
    let [_, _, linear, last] = &result.scores;
    assert!(linear.rmse_ahead < 1e-6 && (linear.future[4] - 208.0).abs() < 1e-6);
    assert!((last.rmse - 2.0).abs() < 1e-9 && (last.rmse_ahead - 10.0).abs() < 1e-9);
    // The training part spans 0 to 138, and the whole series 0 to 198.
    assert!((last.scaled_mse - (2.0f64 / 138.0).powi(2)).abs() < 1e-12);
    assert!(result.verdicts().iter().all(|verdict| verdict.contains("does not beat")));
}

#[test]
fn the_bilstm_beats_the_simple_forecasts_on_a_series_that_no_line_explains() {
    let logistic = std::iter::successors(Some(0.3), |x| Some(3.9 * x * (1.0 - x)));
    let result = run(logistic.take(500), 80).unwrap();
    assert!(result.scores[0].rmse < 0.5 * result.scores[2].rmse, "{:?}", result.scores);
    assert!(result.verdicts()[0].contains("BiLSTM beats"));
}

#[test]
fn a_lead_too_small_to_trust_is_no_win_and_the_verdict_says_why() {
    let mut result = run((0..100).map(f64::from), 1).unwrap();
    for (score, rmse) in result.scores.iter_mut().zip([76.41, 80.0, 76.53, 84.0]) {
        score.rmse = rmse;
    }
    assert_eq!(
        result.verdicts()[0],
        "One step ahead, the BiLSTM does not beat the simple forecasts: 76.4 against 76.5 for \
         autoregression, a lead of under 2%."
    );
}

#[test]
fn the_held_out_part_has_no_say_in_training() {
    let future = |spike| {
        let value = |step| if step == 80 { spike } else { f64::from(step % 7) };
        run((0..100).map(value), 2).unwrap().scores.map(|score| score.future)
    };
    assert_eq!(future(3.0), future(1000.0));
}

#[test]
fn a_short_or_constant_series_is_refused() {
    for (count, slope, expected) in [(40, 1.0, "too short"), (100, 0.0, "is constant")] {
        let message =
            run((0..count).map(|step| slope * f64::from(step)), 1).unwrap_err().to_string();
        assert!(message.contains("series.csv: ") && message.contains(expected), "{message}");
    }
}
