//! The policy's distribution: an independent softmax for each part of the action.

use drgym_kernels::*;

/// What a block of lanes chose for one part.
#[derive(Clone, Copy, Debug, Default)]
pub struct Draw {
    pub choice: Column,
    pub log_probability: Column,
    /// 0 where the choice made no difference, and 1 elsewhere.
    pub effective: Column,
}

/// One step, as a policy's loss sees it. Only the parts that were effective count.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Of the action, under the present policy.
    pub log_probability: f32,
    /// The action's probability now, over that when it was drawn.
    pub ratio: f32,
    pub advantage: f32,
}

/// A step's loss, and its derivative by the action's log-probability.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    pub value: f32,
    pub gradient: f32,
    /// Whether the ratio is outside the range that the loss allows, if it has one.
    pub is_clipped: bool,
}

/// Sums over steps.
#[derive(Clone, Copy, Debug, Default)]
pub struct LossSums {
    pub loss: f32,
    pub entropy: f32,
    /// An estimate of the Kullback-Leibler divergence from the policy that acted.
    pub divergence: f32,
    pub clipped: f32,
}

/// Turns each part's logits into log-probabilities.
pub fn normalise(logits: &mut [Column], choices: &[usize]) {
    vectorised!(simd => {
        let mut rest = logits;
        for &count in choices {
            let part;
            (part, rest) = rest.split_at_mut(count);
            let mut most = part[0].load(simd);
            let mut sum = splat(simd, 0.0);
            for logit in &part[1..] {
                most = most.max(logit.load(simd));
            }
            for logit in part.iter() {
                sum += exp(logit.load(simd) - most);
            }
            let shift = most + ln(sum);
            for logit in part {
                // The floor keeps products of tiny probabilities from becoming slow subnormals.
                logit.store((logit.load(simd) - shift).max(-30.0));
            }
        }
    });
}

/// Draws one part's choice for each lane, from a uniform number in 0 to 1.
pub fn draw(log_probabilities: &[Column], uniform: &Column, out: &mut Draw) {
    vectorised!(simd => {
        let mut left = uniform.load(simd);
        let mut choice = splat(simd, 0.0);
        let mut chosen = log_probabilities[0].load(simd);
        for pair in log_probabilities.windows(2) {
            left -= exp(pair[0].load(simd));
            let passed = left.simd_ge(0.0);
            choice = passed.select(choice + 1.0, choice);
            chosen = passed.select(pair[1].load(simd), chosen);
        }
        out.choice.store(choice);
        out.log_probability.store(chosen);
    });
}

/// Replaces a block's log-probabilities by the derivative, by the logits, of `loss` less
/// `entropy_weight` times the entropy.
pub fn differentiate(
    columns: &mut [Column],
    choices: &[usize],
    draws: &[Draw],
    advantages: &Column,
    entropy_weight: f32,
    loss: impl Fn(Sample) -> Loss,
    totals: &mut LossSums,
) {
    let (log_probabilities, ratios) = compare(columns, choices, draws, totals);
    let mut values = Column::ZERO;
    let mut gradients = Column::ZERO;
    let mut clipped = 0;
    for lane in 0..WIDTH {
        let sample = Sample {
            log_probability: log_probabilities.0[lane],
            ratio: ratios.0[lane],
            advantage: advantages.0[lane],
        };
        let Loss { value, gradient, is_clipped } = loss(sample);
        values.0[lane] = value;
        gradients.0[lane] = gradient;
        clipped += u8::from(is_clipped);
    }
    totals.clipped += f32::from(clipped);
    totals.loss += values.0.iter().sum::<f32>();
    totals.entropy += through_softmax(columns, choices, draws, &gradients, entropy_weight);
}

/// The log-probability of each lane's action, and its ratio to when it was drawn.
fn compare(
    log_probabilities: &[Column],
    choices: &[usize],
    draws: &[Draw],
    totals: &mut LossSums,
) -> (Column, Column) {
    let mut out = (Column::ZERO, Column::ZERO);
    vectorised!(simd => {
        let mut now = splat(simd, 0.0);
        let mut then = splat(simd, 0.0);
        let mut columns = log_probabilities.iter();
        for (&count, draw) in choices.iter().zip(draws) {
            let choice = draw.choice.load(simd);
            let effective = draw.effective.load(simd);
            for (index, column) in columns.by_ref().take(count).enumerate() {
                now = choice.simd_eq(index as f32).select(column.load(simd).mul_add(effective, now), now);
            }
            then = draw.log_probability.load(simd).mul_add(effective, then);
        }
        let ratio = exp(now - then);
        totals.divergence += (ratio - 1.0 - (now - then)).reduce_sum();
        out.0.store(now);
        out.1.store(ratio);
    });
    out
}

/// Carries `gradients` back to the logits, adds the entropy's, and returns the summed entropy.
fn through_softmax(
    columns: &mut [Column],
    choices: &[usize],
    draws: &[Draw],
    gradients: &Column,
    entropy_weight: f32,
) -> f32 {
    vectorised!(simd => {
        let mut rest = columns;
        let mut total = splat(simd, 0.0);
        for (&count, draw) in choices.iter().zip(draws) {
            let part;
            (part, rest) = rest.split_at_mut(count);
            let effective = draw.effective.load(simd);
            let mut entropy = splat(simd, 0.0);
            for column in part.iter() {
                entropy -= exp(column.load(simd)) * column.load(simd);
            }
            total = entropy.mul_add(effective, total);
            let gradient = gradients.load(simd) * effective;
            let bonus = effective * entropy_weight;
            for (index, column) in part.iter_mut().enumerate() {
                let log_probability = column.load(simd);
                let own = draw.choice.load(simd).simd_eq(index as f32).select(gradient, splat(simd, 0.0));
                column.store(exp(log_probability).mul_add((log_probability + entropy).mul_sub(bonus, gradient), own));
            }
        }
        total.reduce_sum()
    })
}

#[cfg(test)]
mod tests {
    use drgym_env::stream;

    use super::*;
    use crate::network::tests::random_columns;
    use crate::{ppo, reinforce};

    #[test]
    fn draws_follow_the_softmax() {
        let mut logits = [1.0f32, 2.0, 5.0].map(|odds| Column([odds.ln() + 7.0; WIDTH]));
        normalise(&mut logits, &[3]);
        let mut out = Draw::default();
        draw(&logits, &Column(std::array::from_fn(|lane| (lane as f32 + 0.5) / 16.0)), &mut out);
        let count = |choice| out.choice.0.iter().filter(|&&drawn| drawn == choice).count();
        assert_eq!([0.0, 1.0, 2.0].map(count), [2, 4, 10]);
        assert!((out.log_probability.0[15] - (5.0f32 / 8.0).ln()).abs() < 1e-5);
    }

    #[test]
    fn the_gradients_of_both_agents_losses_match_finite_differences() {
        let choices = [2, 4, 5];
        let rng = &mut stream(2, "test", 0);
        let logits = random_columns(11, rng);
        let advantages = random_columns(1, rng)[0];
        let draws = choices.map(|count| {
            let noise = random_columns(3, rng);
            Draw {
                choice: Column(noise[0].0.map(|x| (x.abs() * count as f32).floor())),
                log_probability: Column(noise[1].0.map(|x| 0.3 * x - (count as f32).ln())),
                effective: Column(noise[2].0.map(|x| f32::from(x > -0.5))),
            }
        });
        let losses: [fn(Sample) -> Loss; 2] =
            [reinforce::score_loss, |sample| ppo::clipped_loss(sample, 0.2)];
        for loss in losses {
            let evaluate = |mut columns: Vec<Column>| {
                let mut totals = LossSums::default();
                normalise(&mut columns, &choices);
                differentiate(&mut columns, &choices, &draws, &advantages, 0.3, loss, &mut totals);
                (totals.loss - 0.3 * totals.entropy, columns)
            };
            let gradients = evaluate(logits.clone()).1;
            for (column, lane) in
                (0..11).flat_map(|column| (0..WIDTH).map(move |lane| (column, lane)))
            {
                let [low, high] = [-2e-3, 2e-3].map(|nudge| {
                    let mut nudged = logits.clone();
                    nudged[column].0[lane] += nudge;
                    evaluate(nudged).0
                });
                let difference = (high - low) / 4e-3;
                let gradient = gradients[column].0[lane];
                assert!(
                    (difference - gradient).abs() < 5e-3,
                    "{column}, {lane}: {difference} and {gradient}"
                );
            }
        }
    }
}
