//! P-values too small for permutations to reach.
//!
//! An answer depends only on the seed, the null law, the effort and its own threshold: not on the
//! other thresholds, the threads or the instruction set.

mod backward;
mod band;
mod importance;
mod ladder;
mod math;
mod tilted;
mod walk;

use samedist_ranks::Result;
use samedist_statistics::Fold;

use crate::job::Job;
use crate::permutation::Null;

/// How hard to try. Budgets count operations, so that no result depends on the clock.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub seed: u64,
    /// The number of labellings to start with.
    pub draws: usize,
    /// The relative standard error at which to stop.
    pub error: f64,
    /// The most work for one sample, in units of roughly a nanosecond.
    pub work: f64,
    /// The most steps in one pass over the lattice.
    pub steps: usize,
}

/// A p-value and its 99% interval, as natural logarithms.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    pub log_pvalue: f64,
    /// Minus infinity if the p-value is only an upper bound.
    pub log_low: f64,
    pub log_high: f64,
    pub draws: u64,
}

impl Estimate {
    fn within(log_pvalue: f64, margin: f64, draws: u64) -> Estimate {
        let at = |offset: f64| (log_pvalue + offset).min(0.0);
        Estimate { log_pvalue: at(0.0), log_low: at(-margin), log_high: at(margin), draws }
    }

    fn bound(log_bound: f64) -> Estimate {
        Estimate { log_low: f64::NEG_INFINITY, ..Estimate::within(log_bound, 0.0, 0) }
    }
}

/// Estimates the probability of reaching each of the ascending `thresholds`.
pub fn estimate(
    null: Null,
    thresholds: &[f64],
    effort: &Effort,
    job: &Job,
) -> Result<Vec<Estimate>> {
    let sum = null.statistic.lattice().filter(|lattice| lattice.fold() == Fold::Sum);
    if let Some(lattice) = sum
        && let Some(estimates) = tilted::estimate(null, lattice, thresholds, effort, job)?
    {
        return Ok(estimates);
    }
    Ok(vec![Estimate::bound(0.0); thresholds.len()])
}
