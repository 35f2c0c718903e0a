//! Sets a policy beside the tuned classic rules, at each tolerance.

use std::collections::BTreeMap;
use std::sync::Arc;

use drgym_env::play::Decider;
use drgym_link::LinkModel;
use drgym_motion::{Trace, by_kind};
use drgym_runtime::{Model, Policy};

use crate::candidate::Candidate;
use crate::config::EvalConfig;
use crate::error::Error;
use crate::evaluation::{Classic, Evaluation, FrontPoint, Optimum, Point, Score};
use crate::optimum::offline_optimum;
use crate::savings::{self, Contest, Contests};
use crate::search::{Goal, Search};
use crate::text;
use crate::workload::{Measures, Tally, Workload};

/// Keeps the classic rules that it has tuned, so that they can serve during training and after it.
pub struct Scorer {
    search: Search,
    tolerances: Vec<f64>,
    main_point: usize,
    constants: bool,
}

/// By name. It is empty if no trace has a kind, and those without one have an empty name.
fn measure_kinds(
    policy: &Policy,
    workload: &Workload,
    tolerance: f64,
) -> Result<BTreeMap<String, Measures>, Error> {
    let kinds = by_kind(&workload.traces);
    if kinds.keys().all(Option::is_none) {
        return Ok(BTreeMap::new());
    }
    let measure = |(name, traces): (Option<&str>, Vec<&Trace>)| {
        let own = Workload { traces: traces.into_iter().cloned().collect(), ..workload.clone() };
        let (_, measures) =
            own.measure(policy, policy.channel().scaled_to(tolerance), tolerance)?;
        Ok((name.unwrap_or_default().to_owned(), measures))
    };
    kinds.into_iter().map(measure).collect()
}

impl Scorer {
    /// Tunes the classic rules for policies with the tolerance, reward weights and heartbeat of
    /// `like`.
    pub fn new(
        like: &Policy,
        traces: Arc<[Trace]>,
        link: LinkModel,
        config: &EvalConfig,
    ) -> Result<Self, Error> {
        config.validate()?;
        like.validate()?;
        if traces.is_empty() {
            return Err(Error::NoTraces);
        }
        let (tolerances, main_point) = config.tolerances_round(like.tolerance);
        let mut search = Search::new(like, Workload::new(traces, link, config.link_seeds));
        search.tune(
            &tolerances.iter().map(|&tolerance| Goal::LeastCost(tolerance)).collect::<Vec<_>>(),
        )?;
        Ok(Self { search, tolerances, main_point, constants: config.constants })
    }

    /// The mean cost of a tick at a tolerance, on a sample that is small enough to play often.
    pub fn quick_cost(&self, policy: &Policy, tolerance: f64) -> Result<f64, Error> {
        let workload = self.search.quick_workload().suited_to(policy);
        let tallies = workload.tally(policy, &[policy.channel()])?;
        Ok(tallies[0].all.cost(policy, tolerance))
    }

    /// The classic rule with the least cost at a tolerance, among those tried.
    pub fn cheapest(&self, tolerance: f64) -> Option<Policy> {
        self.search.best(Goal::LeastCost(tolerance)).map(|best| self.search.space.policy(&best))
    }

    /// Plays `policy` at each tolerance, and tunes the classic rules further to meet it there.
    pub fn score(self, policy: &Policy) -> Result<Evaluation, Error> {
        self.score_with(policy, None)
    }

    /// Any `decider` takes the place of `policy`'s model.
    pub fn score_with(
        mut self,
        policy: &Policy,
        decider: Option<Arc<dyn Decider>>,
    ) -> Result<Evaluation, Error> {
        let workload = Workload { decider, ..self.search.full.workload.clone() };
        let measure = |&tolerance: &f64| {
            workload.measure(policy, policy.channel().scaled_to(tolerance), tolerance)
        };
        let (tallies, measures): (Vec<Tally>, Vec<_>) =
            self.tolerances.iter().map(measure).collect::<Result<_, _>>()?;
        let is_ideal = workload.link.is_ideal();
        if is_ideal {
            let goals = self.tolerances.iter().zip(&tallies).flat_map(|(&tolerance, own)| {
                [Goal::AtBound(tolerance), Goal::SameRmse(own.all.rmse())]
            });
            self.search.tune(&goals.collect::<Vec<_>>())?;
        }

        let search = &self.search;
        let tried = self.search.full.tallies.iter().collect::<Vec<_>>();
        let front = search.full.front();
        let best =
            |goal| search.best(goal).map(|candidate| (candidate, &search.full.tallies[&candidate]));
        let cheapest =
            |tolerance| best(Goal::LeastCost(tolerance)).expect("`new` tuned for each tolerance");
        let at_bound = |tolerance| best(Goal::AtBound(tolerance)).filter(|_| is_ideal);
        let contest = |(&tolerance, policy)| Contest {
            tolerance,
            policy,
            at_bound: at_bound(tolerance).map(|best| best.1),
            least_cost: cheapest(tolerance).1,
        };
        let contests = Contests {
            reward_weights: policy,
            all: self.tolerances.iter().zip(tallies).map(contest).collect(),
            front: front.0.iter().filter(|_| is_ideal).map(|point| tried[point.2].1).collect(),
        };
        let savings = contests.savings(|tally| tally.all);
        let means = savings::mean(&savings);
        let intervals = contests.intervals(workload.groups());
        let score = match means {
            [_, Some(_), _] if policy.error_weight == 0.0 => Score::SavingAtBound,
            [Some(_), ..] => Score::Saving,
            _ => Score::CostSaving,
        };

        let mut points = Vec::new();
        for ((contest, measures), [saving, saving_at_bound, cost_saving]) in
            contests.all.iter().zip(measures).zip(savings)
        {
            let tolerance = contest.tolerance;
            let rival = score.pick([
                front.nearest(contest.policy.all.rmse()).map(|index| *tried[index].0),
                at_bound(tolerance).map(|best| best.0),
                None,
            ]);
            let optimum = offline_optimum(policy, &workload, tolerance)?.map(|totals| Optimum {
                bytes_per_second: workload.bytes_per_second(totals.bytes as f64),
                updates_per_tick: totals.updates as f64 / totals.ticks as f64,
                rmse: totals.rmse(),
                cost: totals.cost(policy, tolerance),
                saving: front
                    .bytes_at(totals.rmse())
                    .map(|bytes| 1.0 - totals.bytes as f64 / bytes),
                saving_at_bound: contest
                    .at_bound
                    .map(|rival| 1.0 - totals.bytes as f64 / rival.all.bytes as f64),
            });
            let classic = self.describe(rival.unwrap_or(cheapest(tolerance).0), tolerance)?;
            let classic_cost = contest.least_cost.all.cost(policy, tolerance);
            let constant_cost = self.constants.then(|| constant_cost(policy, &workload, tolerance));
            points.push(Point {
                tolerance,
                measures,
                classic_cost,
                constant_cost: constant_cost.transpose()?,
                saving,
                saving_at_bound,
                cost_saving,
                classic,
                limit: optimum,
            });
        }
        let front_point = |&(rmse, bytes, index): &(f64, f64, usize)| FrontPoint {
            rule: tried[index].0.rule.to_string(),
            threshold: tried[index].0.threshold(),
            rmse,
            bytes_per_second: workload.bytes_per_second(bytes),
        };
        let mut evaluation = Evaluation {
            format: "drgym-eval",
            version: 1,
            verdict: String::new(),
            beats_classic: score.pick(means).is_some_and(|saving| saving > 0.0),
            score,
            saving: means[0],
            saving_at_bound: means[1],
            cost_saving: means[2],
            saving_interval: intervals[0],
            saving_at_bound_interval: intervals[1],
            cost_saving_interval: intervals[2],
            scored_on: "the given traces".into(),
            traces: workload.traces.len(),
            ticks: workload.ticks(),
            link_seeds: workload.link_seeds,
            classic_rules_tried: tried.len(),
            points,
            kinds: measure_kinds(policy, &workload, self.tolerances[self.main_point])?,
            front: front.0.iter().map(front_point).collect(),
            main_point: self.main_point,
        };
        evaluation.verdict = text::verdict(&evaluation);
        Ok(evaluation)
    }

    fn describe(&self, candidate: Candidate, tolerance: f64) -> Result<Classic, Error> {
        let policy = self.search.space.policy(&candidate);
        Ok(Classic {
            rule: candidate.rule.to_string(),
            threshold: policy.tolerance,
            jump: policy.jump,
            detect_teleports: policy.detect_teleports,
            quantisation: policy.quantisation,
            heartbeat_seconds: policy.heartbeat_seconds,
            acks: policy.acks,
            repeats: policy.repeats,
            repeat_ticks: policy.repeat_ticks,
            measures: self
                .search
                .full
                .workload
                .suited_to(&policy)
                .measure(&policy, policy.channel(), tolerance)?
                .1,
            policy,
        })
    }
}

/// The least cost of the policy's own predictor with no agent: what is left is due to learning.
fn constant_cost(policy: &Policy, workload: &Workload, tolerance: f64) -> Result<f64, Error> {
    let mut constant = policy.clone();
    let mut least = f64::INFINITY;
    constant.inputs.clear();
    for threshold in 0..policy.thresholds.len() as u8 {
        for history in 0..policy.histories.len() as u8 {
            constant.model = Model::Constant(vec![0, threshold, history]);
            let tallies = workload.tally(&constant, &[policy.channel().scaled_to(tolerance)])?;
            least = least.min(tallies[0].all.cost(policy, tolerance));
        }
    }
    Ok(least)
}
