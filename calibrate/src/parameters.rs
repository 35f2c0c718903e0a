//! The numbers of a link that a fit may change, each on a scale where equal steps matter alike.

use drgym_link::{LinkConfig, NodeConfig, ServiceTime};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Scale {
    /// In units of this size.
    Linear(f64),
    /// By ratio, between these bounds.
    Ratio(f64, f64),
    /// By odds, for a number between 0 and 1.
    Odds,
}

const TIME: Scale = Scale::Ratio(0.002, 1e7);
/// Spells any shorter are no bursts, and slow to simulate.
const SPELL: Scale = Scale::Ratio(5.0, 1e7);
const SIGMA: Scale = Scale::Ratio(0.01, 2.5);
const RATE: Scale = Scale::Ratio(1e-6, 1e6);

impl Scale {
    pub fn position(self, value: f64) -> f64 {
        match self {
            Self::Linear(unit) => value / unit,
            Self::Ratio(low, high) => value.clamp(low, high).ln(),
            Self::Odds => (value / (1.0 - value)).ln().clamp(-12.0, 12.0),
        }
    }

    pub fn value(self, position: f64) -> f64 {
        match self {
            Self::Linear(unit) => position * unit,
            Self::Ratio(low, high) => position.exp().clamp(low, high),
            Self::Odds => 1.0 / (1.0 + (-position).exp()),
        }
    }
}

pub(crate) struct Parameter<'a> {
    /// The key below `link`.
    pub key: String,
    pub value: &'a mut f64,
    pub scale: Scale,
    /// For a rate that holds in one stage only, that stage.
    pub stage: Option<usize>,
}

/// The parameters of a link. A key that is zero is a part that the model leaves out, and stays so.
///
/// `delay_unit_ms` is the step for the fixed delay, which can dwarf every other time. Without it
/// only the network is fitted, because visits show nothing else.
pub(crate) fn parameters(link: &mut LinkConfig, delay_unit_ms: Option<f64>) -> Vec<Parameter<'_>> {
    let mut found = Vec::new();
    if let Some(unit) = delay_unit_ms {
        found.push(("delay_ms", &mut link.delay_ms, Scale::Linear(unit)));
        found.push(("jitter_ms", &mut link.jitter_ms, TIME));
        if link.reorder > 0.0 {
            found.push(("reorder", &mut link.reorder, Scale::Odds));
            found.push(("reorder_ms", &mut link.reorder_ms, TIME));
        }
        if let Some(tail) = &mut link.tail {
            found.push(("tail.median_ms", &mut tail.median_ms, TIME));
            found.push(("tail.sigma", &mut tail.sigma, SIGMA));
        }
        if let Some(stall) = &mut link.stall {
            found.push(("stall.good_ms", &mut stall.good_ms, SPELL));
            found.push(("stall.median_ms", &mut stall.median_ms, SPELL));
            found.push(("stall.sigma", &mut stall.sigma, SIGMA));
        }
        if let Some(polled) = &mut link.polled {
            found.push(("polled.service_ms", &mut polled.service_ms, TIME));
            found.push(("polled.switchover_ms", &mut polled.switchover_ms, TIME));
            found.extend(polled.rho.as_mut().map(|rho| ("polled.rho", rho, Scale::Odds)));
            found.extend(polled.rate_hz.as_mut().map(|hz| ("polled.rate_hz", hz, RATE)));
        }
    }
    let parameter = |(key, value, scale): (&str, _, _)| Parameter {
        key: key.into(),
        value,
        scale,
        stage: None,
    };
    let mut parameters: Vec<_> = found.into_iter().map(parameter).collect();
    parameters.retain(|parameter| *parameter.value != 0.0);
    let nodes = link.network.iter_mut().flat_map(|network| &mut network.nodes);
    parameters.extend(nodes.enumerate().flat_map(|(index, node)| node_parameters(index, node)));
    parameters
}

fn node_parameters(index: usize, node: &mut NodeConfig) -> Vec<Parameter<'_>> {
    let service = match &mut node.service {
        ServiceTime::Exponential { mean_ms } => vec![("mean_ms", mean_ms, TIME)],
        ServiceTime::Lognormal { mu, sigma } => {
            vec![("mu", mu, Scale::Linear(1.0)), ("sigma", sigma, SIGMA)]
        }
        ServiceTime::Gamma { shape, scale_ms } => {
            vec![("shape", shape, Scale::Ratio(0.01, 1e4)), ("scale_ms", scale_ms, TIME)]
        }
        _ => Vec::new(),
    };
    let prefix = format!("network.nodes[{index}]");
    let service = service.into_iter().map(|(name, value, scale)| Parameter {
        key: format!("{prefix}.service.{name}"),
        value,
        scale,
        stage: None,
    });
    let staged = node.background.len() > 1;
    let steps = node.background.iter_mut().enumerate().filter(|(_, step)| step.rate_hz > 0.0);
    let rates = steps.map(|(stage, step)| Parameter {
        key: format!("{prefix}.background[{stage}].rate_hz"),
        value: &mut step.rate_hz,
        scale: RATE,
        stage: staged.then_some(stage),
    });
    service.chain(rates).collect()
}

/// Multiplies each gamma service's scale by its shape to the `power`. At 1 the parameter is the
/// mean, which takes away the long ridge that shape and scale make together, and −1 undoes that.
pub(crate) fn weigh_gamma_scales(link: &mut LinkConfig, power: i32) {
    for node in link.network.iter_mut().flat_map(|network| &mut network.nodes) {
        if let ServiceTime::Gamma { shape, scale_ms } = &mut node.service {
            *scale_ms *= shape.powi(power);
        }
    }
}
