//! How close a link comes to a log, on a seed that the fit never saw.

use std::path::Path;

use drgym_link::{LinkConfig, Probe, Visit};
use serde::Serialize;

use crate::Error;
use crate::log::{FEWEST_FOR_TAIL, Log, Records};
use crate::plot::{Curve, Figure, Panel};
use crate::problem::{check_nodes, round_trips, visits};
use crate::stages::Stages;
use crate::statistics::{bursts, mean, quantile, slow_above, sorted, wasserstein};

const SIMULATED: usize = 200_000;

/// A summary of round trips, or of the stays at one node.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Delays {
    /// How many there are, lost ones included.
    pub count: usize,
    /// The mean.
    pub mean_ms: f64,
    /// The median.
    pub median_ms: f64,
    /// The 99th percentile.
    pub p99_ms: f64,
    /// The share that was lost.
    pub lost: f64,
    /// The share that is slow: over 50 ms longer than the fastest in the log.
    pub slow: f64,
    /// How many slow ones come in a row, on average, or 0 if none is slow.
    pub burst: f64,
    #[serde(skip)]
    in_order: Vec<f64>,
    #[serde(skip)]
    sorted: Vec<f64>,
}

impl Delays {
    /// `None` if nothing came through.
    fn new(in_order: Vec<f64>, count: usize, slow_ms: f64) -> Option<Self> {
        let sorted = Some(sorted(in_order.clone())).filter(|sorted| !sorted.is_empty())?;
        Some(Self {
            count,
            mean_ms: mean(sorted.iter().copied()),
            median_ms: quantile(&sorted, 0.5),
            p99_ms: quantile(&sorted, 0.99),
            lost: 1.0 - sorted.len() as f64 / count as f64,
            slow: mean(sorted.iter().map(|&ms| f64::from(ms > slow_ms))),
            burst: mean(bursts(&in_order, slow_ms).map(|burst| burst.len() as f64)),
            in_order,
            sorted,
        })
    }

    /// The share that takes longer than each delay, at shares evenly spaced on a log scale.
    fn tail(&self, rarest: f64) -> Vec<(f64, f64)> {
        let shares = (0..=300).map(|step| rarest.powf(f64::from(step) / 300.0));
        shares.map(|share| (quantile(&self.sorted, 1.0 - share), share)).collect()
    }

    fn timeline(&self, length: usize) -> Vec<(f64, f64)> {
        (1..=length).zip(&self.in_order).map(|(index, &ms)| (index as f64, ms)).collect()
    }
}

/// One kind of delay, as measured and as simulated.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// `round trip`, or the node.
    pub name: String,
    /// In the log.
    pub measured: Delays,
    /// On the link.
    pub simulated: Delays,
    /// The Wasserstein-1 distance: how far a delay has to move, on average, to make the two alike.
    pub wasserstein_ms: f64,
}

impl Comparison {
    /// Each side is its delays in order, and their number with the lost ones.
    fn new(
        name: String,
        measured: (Vec<f64>, usize),
        simulated: (Vec<f64>, usize),
    ) -> Result<Self, Error> {
        let slow_ms = slow_above(&measured.0);
        let sides =
            [measured, simulated].map(|(delays, count)| Delays::new(delays, count, slow_ms));
        let [Some(measured), Some(simulated)] = sides else {
            let problem = format!("{name}: no packet gets through the link");
            return Err(Error::model(problem, "check the model's loss and routing"));
        };
        let wasserstein_ms = wasserstein(&measured.sorted, &simulated.sorted);
        Ok(Self { name, measured, simulated, wasserstein_ms })
    }

    /// Logs are often in whole milliseconds, which alone accounts for a quarter of one.
    fn distance_fault(&self, share: f64) -> Option<String> {
        let Self { name, measured, wasserstein_ms, .. } = self;
        let rounding = if measured.sorted.iter().all(|ms| ms.fract() == 0.0) { 0.5 } else { 0.0 };
        (*wasserstein_ms > share * measured.mean_ms + rounding).then(|| {
            let percent = 100.0 * share;
            format!(
                "{name}: the distance is {wasserstein_ms:.2} ms, over {percent:.0}% of the mean"
            )
        })
    }

    fn round_trip_faults(&self) -> Vec<String> {
        let Self { measured, simulated, .. } = self;
        let mut faults = Vec::from_iter(self.distance_fault(0.1));
        let mut judge = |is_off: bool, what: &str, figure: fn(&Delays) -> f64| {
            if is_off {
                let ours = figure(simulated);
                let theirs = figure(measured);
                faults.push(format!("{what} is {ours:.1}, against {theirs:.1} in the log"));
            }
        };
        let twofold = |a: f64, b: f64| a.max(b) > 2.0 * a.min(b);
        let answered = measured.sorted.len();
        let tail_is_off = (simulated.p99_ms - measured.p99_ms).abs() > 0.25 * measured.p99_ms;
        judge(answered >= FEWEST_FOR_TAIL && tail_is_off, "the 99th percentile in ms", |d| {
            d.p99_ms
        });
        let has_bursts = measured.slow * answered as f64 > 2.5 * measured.burst;
        let bursts_are_off = has_bursts && twofold(measured.burst, simulated.burst);
        judge(bursts_are_off, "the number of slow packets in a row", |d| d.burst);
        let loss_is_off =
            twofold(measured.lost, simulated.lost) && (measured.lost - simulated.lost).abs() > 0.01;
        judge(loss_is_off, "the percentage lost", |d| 100.0 * d.lost);
        faults
    }

    fn panels(&self, file: &str) -> [Panel; 2] {
        let answered = self.measured.sorted.len();
        let curves = |points: &dyn Fn(&Delays) -> Vec<(f64, f64)>| {
            let sides = [("measured", &self.measured), ("simulated", &self.simulated)];
            sides.map(|(name, delays)| Curve { name, points: points(delays) }).into()
        };
        [
            Panel {
                title: format!("{file}, {}: distance {:.2} ms", self.name, self.wasserstein_ms),
                axes: ["delay, ms", "share that takes longer"],
                logarithmic: [true, true],
                curves: curves(&|delays| delays.tail(1.0 / answered as f64)),
            },
            Panel {
                title: "Packet by packet; the simulation has its own randomness".into(),
                axes: ["packet", "delay, ms"],
                logarithmic: [false, true],
                curves: curves(&|delays| delays.timeline(answered.min(2000))),
            },
        ]
    }
}

/// A link held against one log.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Report {
    /// The log's file.
    pub log: String,
    /// The round trips, or the stays at each node.
    pub comparisons: Vec<Comparison>,
    /// Why the fit is poor. A good one has none.
    pub faults: Vec<String>,
}

impl Report {
    /// Simulates `link` as `log` was measured, and compares the two.
    pub fn new(link: &LinkConfig, log: &Log, seed: u64) -> Result<Self, Error> {
        check_nodes(link, log)?;
        // Not the random numbers of a fit with the same seed.
        let seed = !seed;
        let (comparisons, mut faults): (_, Vec<_>) = match &log.records {
            Records::RoundTrips(probes) => {
                let comparison = compare_round_trips(link, probes, seed)?;
                let faults = comparison.round_trip_faults();
                (vec![comparison], faults)
            }
            Records::Visits(nodes) => {
                let comparisons = compare_stays(link, nodes, seed)?;
                // Stays in a queue hang together, so even the true model is further off.
                let faults =
                    comparisons.iter().filter_map(|node| node.distance_fault(0.2)).collect();
                (comparisons, faults)
            }
        };
        let doubts = log.doubts.iter();
        faults
            .extend(doubts.map(|doubt| format!("the log was only partly understood, as {doubt}")));
        Ok(Self { log: log.path.display().to_string(), comparisons, faults })
    }

    /// An SVG picture of measured against simulated delay, with a row for each comparison.
    pub fn plot(reports: &[Self]) -> Result<String, Error> {
        let panels = reports.iter().flat_map(|report| {
            let file = Path::new(&report.log).file_name().unwrap_or_default().to_string_lossy();
            report.comparisons.iter().flat_map(move |comparison| comparison.panels(&file))
        });
        Figure(panels.collect()).svg()
    }
}

fn compare_round_trips(
    link: &LinkConfig,
    probes: &[Probe],
    seed: u64,
) -> Result<Comparison, Error> {
    let simulated = round_trips(link, probes, seed, SIMULATED)?.into_iter().flatten().collect();
    let measured = (crate::log::answered(probes), probes.len());
    Comparison::new("round trip".into(), measured, (simulated, SIMULATED))
}

fn compare_stays(
    link: &LinkConfig,
    nodes: &[Vec<Visit>],
    seed: u64,
) -> Result<Vec<Comparison>, Error> {
    fn stays<'a>(visits: impl Iterator<Item = &'a Visit>) -> (Vec<f64>, usize) {
        let stays: Vec<_> = visits.map(|visit| visit.exit_ms - visit.arrival_ms).collect();
        let count = stays.len();
        (stays, count)
    }
    let runs = visits(link, nodes, &Stages::of(link)?, seed, SIMULATED)?;
    let compare = |(node, measured): (usize, &Vec<Visit>)| {
        let simulated = runs.iter().filter_map(|run| run.get(node)).flatten();
        Comparison::new(format!("nodes[{node}]"), stays(measured.iter()), stays(simulated))
    };
    nodes.iter().enumerate().map(compare).collect()
}
