//! The classic rules by name.

use std::fmt;
use std::str::FromStr;

use super::Policy;
use crate::error::Error;
use crate::predictor::Predictor;

/// A classic rule without its threshold, written `hold`, `linear:4` or `quadratic:2`.
///
/// The number is the window, in ticks, over which derivatives are measured. It is 1 if left out.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Rule {
    /// See [`Predictor::Hold`].
    Hold,
    /// See [`Predictor::Linear`].
    Linear(usize),
    /// See [`Predictor::Quadratic`].
    Quadratic(usize),
}

impl Rule {
    /// The policy that sends when the error exceeds `threshold`.
    pub fn policy(self, threshold: f64, hz: f64) -> Policy {
        let (predictor, window) = match self {
            Self::Hold => (Predictor::Hold, 0),
            Self::Linear(window) => (Predictor::Linear, window),
            Self::Quadratic(window) => (Predictor::Quadratic, window),
        };
        Policy::classic(predictor, window.saturating_add(1), threshold, hz)
    }
}

impl FromStr for Rule {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let (name, window) = text.split_once(':').unwrap_or((text, "1"));
        let rule = match (name, window.parse()) {
            _ if text == "hold" => Some(Self::Hold),
            ("linear", Ok(window @ 1..)) => Some(Self::Linear(window)),
            ("quadratic", Ok(window @ 1..)) => Some(Self::Quadratic(window)),
            _ => None,
        };
        rule.filter(|rule| rule.policy(1.0, 1.0).validate().is_ok()).ok_or_else(|| {
            let rules = "hold, linear:1 to linear:64, and quadratic:1 to quadratic:32";
            Error::setting(text, format!("is not a classic rule; those are {rules}"))
        })
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Hold => out.write_str("hold"),
            Self::Linear(window) => write!(out, "linear:{window}"),
            Self::Quadratic(window) => write!(out, "quadratic:{window}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rule_reads_back_from_its_name_and_a_window_out_of_range_is_refused() {
        for rule in [Rule::Hold, Rule::Linear(64), Rule::Quadratic(32)] {
            assert_eq!(rule.to_string().parse(), Ok(rule));
        }
        assert_eq!("linear".parse(), Ok(Rule::Linear(1)));
        for text in ["hold:2", "linear:0", "linear:65", "quadratic:33", "linear:x", "cubic"] {
            assert!(text.parse::<Rule>().is_err(), "{text}");
        }
    }
}
