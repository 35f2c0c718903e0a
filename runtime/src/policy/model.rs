//! The function from an observation to a score for each choice of each part of the action.

use serde::{Deserialize, Serialize};

use crate::error::{Error, check_numbers, check_range};

/// Scores the choices of all parts, one part after another. The best of each part is taken.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Model {
    /// Always these choices, one for each part.
    Constant(Vec<u8>),
    /// A feed-forward network.
    Network(Network),
    /// A look-up table.
    Table(Table),
}

/// A feed-forward network whose outputs are logits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Network {
    /// From the inputs to the logits.
    pub layers: Vec<Layer>,
    /// Added to the last layer's outputs.
    pub logit_terms: Vec<LogitTerm>,
}

/// `activation(weights × input + biases)`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Layer {
    /// What is applied to each output.
    pub activation: Activation,
    /// A row for each output.
    pub weights: Vec<Vec<f32>>,
    /// One for each output.
    pub biases: Vec<f32>,
}

/// The function that follows a linear layer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Activation {
    /// It leaves x as it is.
    Identity,
    /// It gives tanh x.
    Tanh,
    /// It gives max(x, 0).
    Relu,
}

/// A fixed `scale × input + offset` that is added to one logit.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct LogitTerm {
    /// The index of the input.
    pub input: usize,
    /// The index of the logit.
    pub output: usize,
    /// The factor on the input.
    pub scale: f32,
    /// The constant that is added.
    pub offset: f32,
}

/// Scores for each cell of a grid over the inputs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Table {
    /// For each input, the rising edges between its bins. An edge belongs to the bin above it.
    pub bins: Vec<Vec<f32>>,
    /// The scores of each cell in turn. The last input's bin changes fastest.
    pub values: Vec<f32>,
}

impl Model {
    /// Checks that it reads `inputs` numbers and scores parts that have these numbers of `choices`.
    pub fn validate(&self, inputs: usize, choices: &[usize]) -> Result<(), Error> {
        let scores = choices.iter().sum();
        match self {
            Self::Network(network) => network.validate(inputs, scores),
            Self::Table(table) => table.validate(inputs, scores),
            Self::Constant(picks) => {
                check_range("model.constant (length)", picks.len(), choices.len()..=choices.len())?;
                let mut parts = picks.iter().zip(choices);
                parts.try_for_each(|(&pick, count)| {
                    check_range("model.constant", usize::from(pick) + 1, 1..=*count)
                })
            }
        }
    }
}

impl Network {
    /// The most layers that a network may have.
    pub const MAX_LAYERS: usize = 17;
    /// The most outputs that a layer may have.
    pub const MAX_WIDTH: usize = 2048;

    /// A network from its parts.
    pub fn new(layers: Vec<Layer>, logit_terms: Vec<LogitTerm>) -> Self {
        Self { layers, logit_terms }
    }

    fn validate(&self, inputs: usize, logits: usize) -> Result<(), Error> {
        check_range("model.network.layers (length)", self.layers.len(), 1..=Self::MAX_LAYERS)?;
        let mut width = inputs;
        for (index, layer) in self.layers.iter().enumerate() {
            let key = |field| format!("model.network.layers[{index}].{field}");
            let outputs = layer.weights.len();
            let allowed =
                if index + 1 == self.layers.len() { logits..=logits } else { 1..=Self::MAX_WIDTH };
            check_range(&key("weights (rows)"), outputs, allowed)?;
            layer.weights.iter().try_for_each(|row| check_numbers(&key("weights"), row, width))?;
            check_numbers(&key("biases"), &layer.biases, outputs)?;
            width = outputs;
        }
        for term in &self.logit_terms {
            if term.input >= inputs || term.output >= logits {
                return Err(Error::setting(
                    "model.network.logit_terms",
                    "names an input or a logit that does not exist",
                ));
            }
            check_numbers("model.network.logit_terms", &[term.scale, term.offset], 2)?;
        }
        Ok(())
    }
}

impl Layer {
    /// A layer from its parts.
    pub fn new(weights: Vec<Vec<f32>>, biases: Vec<f32>, activation: Activation) -> Self {
        Self { activation, weights, biases }
    }
}

impl LogitTerm {
    /// A term from its parts.
    pub fn new(input: usize, output: usize, scale: f32, offset: f32) -> Self {
        Self { input, output, scale, offset }
    }
}

impl Table {
    /// The most cells that a table may have.
    pub const MAX_CELLS: usize = 1 << 20;

    /// A table of zeros, with `scores` numbers in each cell.
    pub fn new(bins: Vec<Vec<f32>>, scores: usize) -> Result<Self, Error> {
        let values = vec![0.0; Self::count_cells(&bins)? * scores];
        Ok(Self { bins, values })
    }

    fn count_cells(bins: &[Vec<f32>]) -> Result<usize, Error> {
        for edges in bins {
            check_numbers("bins", edges, edges.len())?;
            if !edges.is_sorted_by(|low, high| low < high) {
                return Err(Error::setting("bins", "must rise"));
            }
        }
        let cells =
            bins.iter().fold(1, |cells: usize, edges| cells.saturating_mul(edges.len() + 1));
        check_range("bins (cells)", cells, 1..=Self::MAX_CELLS).map(|()| cells)
    }

    fn validate(&self, inputs: usize, scores: usize) -> Result<(), Error> {
        check_range("model.table.bins (length)", self.bins.len(), inputs..=inputs)?;
        check_numbers("model.table.values", &self.values, Self::count_cells(&self.bins)? * scores)
    }
}
