//! `docs/environment.md` and `docs/formats.md` as plain scalar code, in `f64`.

use std::f64::consts::PI;

use drgym_runtime::{Activation, FlnnHead, Input, Network, Predictor};

use crate::pair::Point;

const FLOOR: f64 = 1.0 / 1024.0;
const ZERO: Point = [0.0; 3];

/// Position less the true one, velocity and acceleration, in tolerances and ticks.
pub type Course = [Point; 3];

pub fn sum(terms: &[(f64, Point)]) -> Point {
    [0, 1, 2].map(|axis| terms.iter().map(|(factor, vector)| factor * vector[axis]).sum())
}

pub fn minus(a: Point, b: Point) -> Point {
    sum(&[(1.0, a), (-1.0, b)])
}

pub fn dot(a: Point, b: Point) -> f64 {
    (0..3).map(|axis| a[axis] * b[axis]).sum()
}

fn log(vector: Point) -> f64 {
    (dot(vector, vector) + FLOOR * FLOOR).sqrt().min(1024.0).ln()
}

fn cos(a: Point, b: Point) -> f64 {
    dot(a, b) / ((dot(a, a) + FLOOR * FLOOR) * (dot(b, b) + FLOOR * FLOOR)).sqrt()
}

fn gap(a: Course, b: Course, ticks: f64) -> Point {
    let ahead = |[p, v, a]: Course| sum(&[(1.0, p), (ticks, v), (ticks * ticks / 2.0, a)]);
    minus(ahead(a), ahead(b))
}

fn split(input: Input) -> (String, usize) {
    let name = input.to_string();
    let numbered = name.rsplit_once('_').and_then(|(kind, n)| Some((kind.into(), n.parse().ok()?)));
    numbered.unwrap_or((name, 0))
}

/// The positions since the history restarted, in tolerances, oldest first.
#[derive(Default)]
pub struct History(pub Vec<Point>);

impl History {
    fn ago(&self, ticks: usize) -> Point {
        let known = self.0.len() - 1;
        if ticks <= known {
            return self.0[known - ticks];
        }
        let first_step = self.0.get(1).map_or(ZERO, |&second| minus(second, self.0[0]));
        sum(&[(1.0, self.0[0]), (known as f64 - ticks as f64, first_step)])
    }

    fn velocity(&self, ago: usize, window: usize) -> Point {
        sum(&[(1.0 / window as f64, minus(self.ago(ago), self.ago(ago + window)))])
    }

    pub fn change(&self, ago: usize, window: usize) -> Point {
        minus(self.velocity(ago, window), self.velocity(ago + window, window))
    }

    fn input(&self, input: Input) -> f64 {
        let (kind, n) = split(input);
        match kind.as_str() {
            "speed" => log(self.velocity(0, n)),
            "acceleration" => log(self.change(0, n)),
            "jerk" => log(minus(self.change(0, n), self.change(n, n))),
            "cos_speeding_up" => cos(self.velocity(0, n), self.change(0, n)),
            "cos_steady" => cos(self.change(n, n), self.change(0, n)),
            "miss" => {
                let then = if n == 1 { ZERO } else { self.velocity(3, n - 1) };
                log(sum(&[(1.0, self.ago(0)), (-1.0, self.ago(3)), (-3.0, then)]))
            }
            _ => panic!("no reference for {input}"),
        }
    }

    pub fn update(&self, predictor: &Predictor, history: usize) -> Course {
        let window = history - 1;
        match predictor {
            _ if window == 0 => [ZERO; 3],
            Predictor::Linear => [ZERO, self.velocity(0, window), ZERO],
            Predictor::Quadratic => {
                let change = self.change(0, window);
                let velocity = sum(&[(1.0, self.velocity(0, window)), (0.5, change)]);
                [ZERO, velocity, sum(&[(1.0 / window as f64, change)])]
            }
            Predictor::Flnn(flnn) => self.flnn(flnn.head(history).unwrap()),
            _ => [ZERO; 3],
        }
    }

    fn flnn(&self, head: &FlnnHead) -> Course {
        let scale = |&input: &Input| match self.input(input) {
            cosine if input.to_string().starts_with("cos") => cosine / 2.0,
            length => (0.2 * length + 0.4).min(1.0),
        };
        let x = Vec::from_iter(head.inputs.iter().map(scale));
        let mut terms = [&[1.0], &x[..]].concat();
        for x in &x {
            let angles = (1..=head.harmonics).map(|k| k as f64 * PI * x);
            terms.extend(angles.flat_map(|angle| [angle.sin(), angle.cos()]));
        }
        for i in 0..head.paired {
            terms.extend((0..i).map(|j| x[i] * x[j]));
        }

        let ends = [&[0], &head.lags[..]].concat();
        let mean = |span: usize| self.velocity(ends[span], ends[span + 1] - ends[span]);
        let limit_squared = dot(mean(0), mean(0)) + f64::from(head.span_limit).powi(2);
        let whole = |span| {
            if span == 0 {
                return mean(0);
            }
            let change = minus(mean(span - 1), mean(span));
            sum(&[((1.0 + dot(change, change) / limit_squared).powf(-0.5), change)])
        };
        let basis = |span: usize| match span.checked_sub(head.lags.len()) {
            None => whole(span),
            Some(span) => {
                let heading = self.velocity(0, head.heading);
                sum(&[(dot(whole(span), heading) / (dot(heading, heading) + 1e-6), heading)])
            }
        };
        let mut course = [ZERO; 3];
        for (out, rows) in course.iter_mut().zip(&head.weights) {
            for (span, row) in rows.iter().enumerate() {
                *out = sum(&[(1.0, *out), (weighted(row, &terms), basis(span))]);
            }
        }
        let limit = f64::from(head.max_lead);
        course[0] = sum(&[(limit / (limit * limit + dot(course[0], course[0])).sqrt(), course[0])]);
        course
    }
}

/// All that the inputs are made of, on one tick.
pub struct Situation<'a> {
    pub history: &'a History,
    pub fresh: Course,
    /// The latest update, and the three before it.
    pub shown: [Course; 4],
    pub error_before: Point,
    pub activity_squared: f64,
    pub age: f64,
    pub lifetime: f64,
}

impl Situation<'_> {
    pub fn input(&self, input: Input) -> f64 {
        let (shown, step) = (self.shown[0], self.history.velocity(0, 1));
        let (error, drift) = (minus(ZERO, shown[0]), minus(self.fresh[1], shown[1]));
        let (kind, n) = split(input);
        match kind.as_str() {
            "error" => log(error),
            "error_before" => log(self.error_before),
            "age" => self.age.ln_1p().min(7.0),
            "lifetime" => self.lifetime.ln_1p().min(7.0),
            "activity" => log([self.activity_squared.sqrt(), 0.0, 0.0]),
            "shown_speed" => log(shown[1]),
            "fresh_speed" => log(self.fresh[1]),
            "lead" => log(self.fresh[0]),
            "drift" => log(drift),
            "gap" => log(gap(self.fresh, shown, n as f64)),
            "cos_error_velocity" => cos(error, step),
            "cos_shown_velocity" => cos(shown[1], step),
            "cos_error_drift" => cos(error, drift),
            "slip" => log(minus(self.history.velocity(0, n), shown[1])),
            "cos_error_slip" => cos(error, minus(self.history.velocity(0, n), shown[1])),
            "lost_error" => log(self.shown[n][0]),
            "lost_gap" => log(gap(self.fresh, self.shown[1], n as f64)),
            _ => self.history.input(input),
        }
    }
}

fn weighted(weights: &[f32], values: &[f64]) -> f64 {
    assert_eq!(weights.len(), values.len());
    weights.iter().zip(values).map(|(&weight, value)| f64::from(weight) * value).sum()
}

pub fn logits(network: &Network, inputs: &[f64]) -> Vec<f64> {
    let mut values = inputs.to_vec();
    for layer in &network.layers {
        let outputs = layer.weights.iter().zip(&layer.biases).map(|(row, &bias)| {
            let sum = weighted(row, &values) + f64::from(bias);
            match layer.activation {
                Activation::Tanh => sum.tanh(),
                Activation::Relu => sum.max(0.0),
                _ => sum,
            }
        });
        values = outputs.collect();
    }
    for term in &network.logit_terms {
        values[term.output] += f64::from(term.scale) * inputs[term.input] + f64::from(term.offset);
    }
    values
}
