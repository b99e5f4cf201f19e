//! Importance sampling in rounds, each twice as long as the last, until an estimate is precise.

use std::collections::BTreeMap;

use libm::{exp, log, sqrt};
use samedist_numerics::elementary::log_add;
use samedist_runtime::{Job, Result};

use super::ladder::Rung;
use super::{Effort, Estimate};

/// A labelling drawn from a proposal.
#[derive(Clone, Copy)]
pub struct Draw {
    pub extremity: f64,
    /// The logarithm of its null probability over its probability under the proposal.
    pub log_weight: f64,
}

/// A law of labellings under which the tail is not rare.
pub trait Proposal: Sync {
    /// The number of labellings that are drawn at once.
    const GROUP: usize;

    fn draw(&self, seed: u64, group: u64) -> Result<Vec<Draw>>;
}

/// The mean of the weights, counting zero for draws that miss the threshold.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    log_mean: f64,
    log_variance: f64,
    draws: u64,
}

/// The standard normal quantile of 99.5%.
pub const NORMAL_QUANTILE: f64 = 2.575_829_303_548_901;

/// With a larger relative standard error, too few draws carry the weight to trust an interval.
const LARGEST_ERROR: f64 = 0.3;

/// The most draws for one rung. They are all held, and sorting them cannot be interrupted.
const MOST_DRAWS: usize = 1 << 21;

impl Mean {
    pub const ZERO: Mean =
        Mean { log_mean: f64::NEG_INFINITY, log_variance: f64::NEG_INFINITY, draws: 0 };

    fn new(log_sum: f64, log_squares: f64, draws: usize) -> Mean {
        let (count, draws) = (draws as f64, draws as u64);
        if log_sum == f64::NEG_INFINITY {
            return Mean { draws, ..Mean::ZERO };
        }
        // Equal weights show no spread, yet a few misses in as many draws would be no surprise.
        let unseen = (2.0 / count) * (2.0 / count);
        let relative_variance = (exp(log_squares - 2.0 * log_sum) - 1.0 / count).max(0.0) + unseen;
        let log_mean = log_sum - log(count);
        Mean { log_mean, log_variance: log(relative_variance) + 2.0 * log_mean, draws }
    }

    /// The estimate for the union of two disjoint events, from independent draws.
    pub fn plus(self, other: Mean) -> Mean {
        Mean {
            log_mean: log_add(self.log_mean, other.log_mean),
            log_variance: log_add(self.log_variance, other.log_variance),
            draws: self.draws + other.draws,
        }
    }

    /// Not a number if no draw reached the threshold.
    fn relative_error(&self) -> f64 {
        sqrt(exp(self.log_variance - 2.0 * self.log_mean))
    }

    /// The estimate with its interval, or else the given bound if the draws say too little.
    pub fn or_bound(self, log_bound: f64) -> Estimate {
        match self.relative_error() {
            error if error <= LARGEST_ERROR => {
                Estimate::within(self.log_mean, NORMAL_QUANTILE * error, self.draws)
            }
            _ => Estimate::bound(log_bound),
        }
    }
}

/// Calls `sample` once for each rung in use, with the thresholds that it serves.
pub fn by_rung(
    rungs: &[Option<Rung>],
    thresholds: &[f64],
    sample: impl Fn(Rung, &[f64]) -> Result<Vec<Mean>>,
) -> Result<Vec<Mean>> {
    let mut served = BTreeMap::new();
    for (place, rung) in rungs.iter().enumerate() {
        if let Some(rung) = *rung {
            served.entry(rung.tilt.to_bits()).or_insert((rung, Vec::new())).1.push(place);
        }
    }
    let mut means = vec![Mean::ZERO; rungs.len()];
    for (rung, places) in served.into_values() {
        let thresholds: Vec<f64> = places.iter().map(|&place| thresholds[place]).collect();
        for (place, mean) in places.into_iter().zip(sample(rung, &thresholds)?) {
            means[place] = mean;
        }
    }
    Ok(means)
}

/// Estimates the probability of reaching each threshold. A draw costs `cost`, in the unit of
/// [`Effort::work`]. Each threshold takes the first round that is enough for it.
pub fn sample<P: Proposal>(
    proposal: &P,
    thresholds: &[f64],
    cost: f64,
    effort: &Effort,
    job: &Job,
) -> Result<Vec<Mean>> {
    let affordable =
        ((effort.work / cost) as usize).min(effort.growth * effort.draws).min(MOST_DRAWS);
    let most_groups = affordable.div_ceil(P::GROUP).max(1);
    let mut groups = effort.draws.div_ceil(P::GROUP).min(most_groups);
    let (mut draws, mut means) = (Vec::new(), vec![Mean::ZERO; thresholds.len()]);
    let is_precise = |mean: &Mean| mean.relative_error() <= effort.error;
    loop {
        let done = draws.len() / P::GROUP;
        let draw = |(): &mut (), group| {
            job.advance(P::GROUP as u64);
            proposal.draw(effort.seed, (done + group) as u64)
        };
        draws.extend(job.map_with(groups - done, || (), draw)?.into_iter().flatten());
        draws.sort_by(|a, b| b.extremity.total_cmp(&a.extremity));
        for (mean, latest) in means.iter_mut().zip(tail_means(&draws, thresholds)) {
            *mean = if is_precise(mean) { *mean } else { latest };
        }
        if groups == most_groups || means.iter().all(is_precise) {
            return Ok(means);
        }
        groups = (2 * groups).min(most_groups);
    }
}

/// `draws` descend, and `thresholds` ascend.
fn tail_means(draws: &[Draw], thresholds: &[f64]) -> Vec<Mean> {
    // The sums are relative to the largest weight so far.
    let (mut scale, mut sum, mut squares) = (f64::NEG_INFINITY, 0.0, 0.0);
    let mut unread = draws.iter().peekable();
    let mean_from = |&threshold: &f64| {
        while let Some(draw) = unread.next_if(|draw| draw.extremity >= threshold) {
            let ratio = exp(-(draw.log_weight - scale).abs());
            (scale, sum, squares) = match draw.log_weight > scale {
                true => (draw.log_weight, sum * ratio + 1.0, squares * ratio * ratio + 1.0),
                false => (scale, sum + ratio, squares + ratio * ratio),
            };
        }
        Mean::new(scale + log(sum), 2.0 * scale + log(squares), draws.len())
    };
    let mut means: Vec<_> = thresholds.iter().rev().map(mean_from).collect();
    means.reverse();
    means
}
