//! The forecasters. Each takes rows of recent values, and gives the next value of every row.

use drgym_env::stream;
use rand::seq::SliceRandom;
use tch::nn::{self, Adam, LinearConfig, Module, RNN, RNNConfig};
use tch::{Kind, Reduction, Tensor};

use super::ForecastConfig;
use crate::{Error, weights};

const RATE: f64 = 0.001;
const BATCH: usize = 32;
/// A long series gets larger batches, not more of them.
const MOST_BATCHES: usize = 40;

pub(super) type Model = Box<dyn Fn(&Tensor) -> Tensor>;

pub(super) fn same_as_last() -> Model {
    Box::new(|recent| recent.select(1, -1))
}

/// Least squares, with a constant term.
pub(super) fn autoregression(recent: &Tensor, next: &Tensor) -> Result<Model, Error> {
    let terms = |recent: &Tensor| Tensor::cat(&[recent, &recent.narrow(1, 0, 1).ones_like()], 1);
    // By singular values, because a smooth series makes the columns all but equal.
    let (weights, ..) = (terms(recent).f_linalg_lstsq(&next.unsqueeze(1), 1e-10, "gelsd"))
        .map_err(Error::library)?;
    Ok(Box::new(move |recent| terms(recent).matmul(&weights).squeeze_dim(1)))
}

/// One LSTM layer, then a linear one on the last state of each direction.
pub(super) fn lstm(
    recent: &Tensor,
    next: &Tensor,
    bidirectional: bool,
    config: &ForecastConfig,
    progress: &mut dyn FnMut(f64),
) -> Result<Model, Error> {
    let store = weights::store();
    let hidden = config.hidden as i64;
    let lstm =
        nn::lstm(store.root(), 1, hidden, RNNConfig { bidirectional, ..RNNConfig::default() });
    let width = if bidirectional { 2 * hidden } else { hidden };
    let linear = nn::linear(store.root() / "out", width, 1, LinearConfig::default());
    let bound = (hidden as f32).sqrt().recip();
    let mut optimiser = weights::start(&store, bound, config.seed, Adam::default(), RATE)?;
    let model = move |recent: &Tensor| {
        let (_, state) = lstm.seq(&recent.to_kind(Kind::Float).unsqueeze(2));
        linear
            .forward(&state.h().transpose(0, 1).flatten(1, 2))
            .squeeze_dim(1)
            .to_kind(Kind::Double)
    };

    let mut order: Vec<i64> = (0..next.size()[0]).collect();
    let batch_size = BATCH.max(order.len().div_ceil(MOST_BATCHES));
    for epoch in 0..config.epochs {
        order.shuffle(&mut stream(config.seed, "epoch", epoch as u64));
        for rows in order.chunks(batch_size).map(Tensor::from_slice) {
            let guess = model(&recent.index_select(0, &rows));
            optimiser.backward_step(&guess.mse_loss(&next.index_select(0, &rows), Reduction::Mean));
        }
        progress((epoch + 1) as f64 / config.epochs as f64);
    }
    Ok(Box::new(model))
}
