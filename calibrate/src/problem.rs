//! What both methods search: positions of a link's parameters, and how far each is from the log.

use drgym_link::{LinkConfig, Probe, Visit};

use crate::Error;
use crate::log::{FEWEST, Log, Records, answered};
use crate::parameters::{Parameter, parameters, weigh_gamma_scales};
use crate::sample::{Column, Sample};
use crate::stages::Stages;
use crate::statistics::{quantile, sorted};

/// The distance of a link that cannot run, such as an overloaded one. An optimiser can do
/// arithmetic with it, which it could not with infinity.
pub(crate) const UNUSABLE: f64 = 1e9;

/// One stage of a fit.
pub(crate) struct Problem<'a> {
    log: &'a Log,
    start: LinkConfig,
    delay_unit_ms: Option<f64>,
    stages: &'a Stages,
    stage: usize,
    pub measured: Sample,
    pub columns: Vec<Column>,
    pub seed: u64,
}

impl<'a> Problem<'a> {
    pub fn new(
        log: &'a Log,
        start: LinkConfig,
        stages: &'a Stages,
        stage: usize,
        seed: u64,
    ) -> Self {
        let (measured, delay_unit_ms) = match &log.records {
            Records::RoundTrips(probes) => {
                let rtts = answered(probes);
                (Sample::of_round_trips(&rtts), Some(delay_unit_ms(rtts, start.delay_ms)))
            }
            Records::Visits(nodes) => {
                (Sample::of_visits(std::slice::from_ref(nodes), stages, stage + 1), None)
            }
        };
        let columns = Column::all(&measured);
        Self { log, start, delay_unit_ms, stages, stage, measured, columns, seed }
    }

    /// Refuses a log and a start that give nothing to compare.
    pub fn check(&self) -> Result<(), Error> {
        let open = self.stage + 1;
        let start = self.start();
        // A node's first two visits only mark time for those that follow.
        let short = self.measured.streams.iter().position(|rows| rows.len() + 2 < FEWEST);
        if let (Some(stream), Records::Visits(_)) = (short, &self.log.records) {
            let node = stream / open;
            let stage = stream % open;
            let problem = format!(
                "the log is too short: nodes[{node}] has under {FEWEST} visits in background[{stage}]"
            );
            let help = "record for longer, or give the model fewer, longer steps";
            return Err(Error::data(&self.log.path, problem, help));
        }
        if start.is_empty() {
            return Err(Error::model(
                "the model has nothing to fit",
                "give each number that should be fitted a starting value other than 0",
            ));
        }
        if self.simulate(&start, self.seed, self.full_size() / 8).is_none() {
            return Err(Error::model(
                "at its starting values, next to no packets get through some part of the model",
                "check its routing, and start its background rates nearer to the truth",
            ));
        }
        Ok(())
    }

    /// Enough probes or visits that the simulation's own noise matters less than the log's.
    pub fn full_size(&self) -> usize {
        let size = (4 * self.log.len()).clamp(64_000, 400_000);
        let has_queues = self.start.polled.is_some() || self.start.network.is_some();
        // Between two probes, all the background traffic has to be simulated too.
        if has_queues && self.delay_unit_ms.is_some() { size / 16 } else { size }
    }

    pub fn start(&self) -> Vec<f64> {
        let mut link = self.start.clone();
        weigh_gamma_scales(&mut link, 1);
        self.free(&mut link).map(|parameter| parameter.scale.position(*parameter.value)).collect()
    }

    pub fn link(&self, positions: &[f64]) -> LinkConfig {
        let mut link = self.start.clone();
        weigh_gamma_scales(&mut link, 1);
        for (parameter, &position) in self.free(&mut link).zip(positions) {
            *parameter.value = parameter.scale.value(position);
        }
        weigh_gamma_scales(&mut link, -1);
        link.delay_ms = link.delay_ms.max(0.0);
        link
    }

    /// About `size` probes or visits, or `None` if the link cannot run or leaves a stream empty.
    pub fn simulate(&self, positions: &[f64], seed: u64, size: usize) -> Option<Sample> {
        let mut link = self.link(positions);
        // Later stages have no say yet, and their guessed rates must not overload the link.
        let later = |parameter: &Parameter| {
            self.delay_unit_ms.is_none() && parameter.stage > Some(self.stage)
        };
        parameters(&mut link, None)
            .into_iter()
            .filter(later)
            .for_each(|parameter| *parameter.value = 0.0);
        let sample = match &self.log.records {
            Records::RoundTrips(probes) => {
                let rtts = round_trips(&link, probes, seed, size).ok()?;
                Sample::of_round_trips(&rtts.into_iter().flatten().collect::<Vec<_>>())
            }
            Records::Visits(nodes) => {
                let runs = visits(&link, nodes, self.stages, seed, size).ok()?;
                Sample::of_visits(&runs, self.stages, self.stage + 1)
            }
        };
        sample.streams.iter().all(|rows| !rows.is_empty()).then_some(sample)
    }

    /// Always with the same seed, so that it changes with the positions alone.
    pub fn distance(&self, positions: &[f64], size: usize) -> f64 {
        let simulated = self.simulate(positions, self.seed, size);
        simulated.map_or(UNUSABLE, |sample| Column::distance(&self.columns, &sample))
    }

    /// Round trips cannot tell the stages apart, so they fit all rates at once.
    fn free<'b>(&self, link: &'b mut LinkConfig) -> impl Iterator<Item = Parameter<'b>> {
        let at_once = self.delay_unit_ms.is_some();
        let stage = self.stage;
        let is_free =
            move |parameter: &Parameter| at_once || parameter.stage.is_none_or(|own| own == stage);
        parameters(link, self.delay_unit_ms).into_iter().filter(is_free)
    }
}

/// About the spread of the faster round trips, unless the start is further off than that.
fn delay_unit_ms(rtts: Vec<f64>, start_ms: f64) -> f64 {
    let rtts = sorted(rtts);
    let floor = quantile(&rtts, 0.01);
    let quartile = quantile(&rtts, 0.25);
    (quartile - floor).max((start_ms - floor / 2.0).abs()).max(0.01)
}

/// Pings a link `count` times, at the log's own intervals.
pub(crate) fn round_trips(
    link: &LinkConfig,
    probes: &[Probe],
    seed: u64,
    count: usize,
) -> Result<Vec<Option<f64>>, Error> {
    // Cutting long pauses changes nothing that is compared, and saves simulating them.
    let gaps = probes.windows(2).map(|pair| (pair[1].seconds - pair[0].seconds).min(60.0));
    let times = gaps.cycle().take(count).scan(0.0, |time, gap| {
        *time += gap;
        Some(*time)
    });
    Ok(link.build()?.round_trips(seed, &times.collect::<Vec<_>>()))
}

/// Runs a network for as long as the log takes to show `size` visits. With several stages that is
/// whole cycles, in runs no longer than the log, so that each meets the backlog that it met there.
pub(crate) fn visits(
    link: &LinkConfig,
    measured: &[Vec<Visit>],
    stages: &Stages,
    seed: u64,
    size: usize,
) -> Result<Vec<Vec<Vec<Visit>>>, Error> {
    let mut link = link.clone();
    link.network.iter_mut().for_each(|network| network.random_start = false);
    let model = link.build()?;
    let logged: usize = measured.iter().map(Vec::len).sum();
    let span = measured
        .iter()
        .filter_map(|node| node.last())
        .fold(1e-3, |span, visit| visit.exit_ms.max(span));
    let wanted = span * size as f64 / logged as f64;
    let cycle = stages.cycle_ms();
    let length = if cycle.is_finite() { span.min((wanted / cycle).ceil() * cycle) } else { wanted };
    // Rates that are far too high must not run away with the time or the memory.
    let most = (16.0 * logged as f64 * length / span) as usize;
    let run = |run: u64| model.visits(seed ^ (run << 40), length / 1000.0, most);
    Ok((0..(wanted / length).round().max(1.0) as u64).map(run).collect())
}

/// Refuses a link that does not have the log's nodes.
pub(crate) fn check_nodes(link: &LinkConfig, log: &Log) -> Result<(), Error> {
    let Records::Visits(logged) = &log.records else { return Ok(()) };
    let modelled = link.network.as_ref().map_or(0, |network| network.nodes.len());
    if modelled == logged.len() {
        return Ok(());
    }
    let problem =
        format!("the log has visits to {} nodes, and the model has {modelled}", logged.len());
    let help = "give --model a file with a [[link.network.nodes]] for each, in order of number";
    Err(Error::data(&log.path, problem, help))
}
