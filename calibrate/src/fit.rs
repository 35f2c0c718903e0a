//! From a log to a link, one stage at a time.

use drgym_link::LinkConfig;

use crate::log::{Log, Records};
use crate::loss::fit_loss;
use crate::parameters::parameters;
use crate::problem::{Problem, check_nodes};
use crate::stages::Stages;
use crate::start::default_model;
use crate::statistics::rounded;
use crate::{Error, direct};

/// How to search for the link.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Minimises the Wasserstein distance with the simplex method.
    Direct,
    /// Trains the link as the generator of a Wasserstein GAN. It needs the cargo feature `torch`.
    Wgan,
}

type Search = fn(&Problem, &mut dyn FnMut(f64)) -> Result<Vec<f64>, Error>;

impl Method {
    fn search(self) -> Result<Search, Error> {
        match self {
            Self::Direct => Ok(direct::search),
            #[cfg(feature = "torch")]
            Self::Wgan => Ok(crate::wgan::search),
            #[cfg(not(feature = "torch"))]
            Self::Wgan => Err(Error::NeedsTorch("--method wgan")),
        }
    }
}

/// A fitted link.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The model, with the fitted numbers in it.
    pub link: LinkConfig,
    /// Those numbers, each with its key below `link`.
    pub numbers: Vec<(String, f64)>,
}

/// Fits `model` to `log`. The model gives the link's shape and starting values, and round trips
/// can do without one. `progress` is told the share that is done, which never falls.
pub fn calibrate(
    log: &Log,
    model: Option<&LinkConfig>,
    method: Method,
    seed: u64,
    progress: &mut dyn FnMut(f64),
) -> Result<Fit, Error> {
    let search = method.search()?;
    let (mut link, stages) = starting_point(log, model)?;
    // The last stage sees the whole log, so a fault anywhere shows before any time is spent.
    Problem::new(log, link.clone(), &stages, stages.count() - 1, seed).check()?;

    let mut furthest: f64 = 0.0;
    for stage in 0..stages.count() {
        carry_rates_over(&mut link, stage);
        let problem = Problem::new(log, link, &stages, stage, seed);
        let positions = search(&problem, &mut |done| {
            furthest = furthest.max((stage as f64 + done) / stages.count() as f64);
            progress(furthest);
        })?;
        link = problem.link(&positions);
    }
    let numbers = round_numbers(&mut link, matches!(log.records, Records::RoundTrips(_)));
    link.build()?;
    Ok(Fit { link, numbers })
}

fn starting_point(log: &Log, model: Option<&LinkConfig>) -> Result<(LinkConfig, Stages), Error> {
    let mut link = match (model, &log.records) {
        (Some(model), _) => model.clone(),
        (None, Records::RoundTrips(probes)) => default_model(probes),
        (None, Records::Visits(_)) => LinkConfig::default(),
    };
    if link.measured.is_some() || link.vary.is_some() || !link.alternatives.is_empty() {
        return Err(Error::model(
            "link.measured, link.vary and link.alternatives cannot be fitted",
            "leave them out of the model",
        ));
    }
    link.build()?;
    check_nodes(&link, log)?;
    let stages = match &log.records {
        Records::RoundTrips(probes) => {
            fit_loss(&mut link, probes);
            Stages::steady()
        }
        Records::Visits(_) => Stages::of(&link)?,
    };
    Ok((link, stages))
}

/// Starts each rate of `stage` from the stage before, as far as the link can carry that.
fn carry_rates_over(link: &mut LinkConfig, stage: usize) {
    let mut carried = link.clone();
    for node in carried.network.iter_mut().flat_map(|network| &mut network.nodes) {
        if let Some([.., before, step]) = node.background.get_mut(..=stage)
            && before.rate_hz.min(step.rate_hz) > 0.0
        {
            step.rate_hz = before.rate_hz;
        }
    }
    if carried.build().is_ok() {
        *link = carried;
    }
}

/// Rounds what was fitted to the digits that mean something, and lists it.
fn round_numbers(link: &mut LinkConfig, round_trips: bool) -> Vec<(String, f64)> {
    let round = |key: &str, value: &mut f64| {
        // A fixed delay can be a thousand times its jitter.
        *value = rounded(*value, if key == "delay_ms" { 5 } else { 4 });
        (key.to_owned(), *value)
    };
    let parameters = parameters(link, round_trips.then_some(1.0));
    let mut numbers: Vec<_> =
        parameters.into_iter().map(|parameter| round(&parameter.key, parameter.value)).collect();
    if round_trips {
        numbers.push(round("loss", &mut link.loss));
        if let Some(burst) = &mut link.burst {
            numbers.push(round("burst.good_ms", &mut burst.good_ms));
            numbers.push(round("burst.bad_ms", &mut burst.bad_ms));
        }
    }
    numbers
}
