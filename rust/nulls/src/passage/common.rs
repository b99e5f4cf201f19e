//! Large p-values of more than two samples, by plain permutations. While the samples are small
//! these cost far less than paths that are followed one at a time, and all thresholds share them.

use libm::log;
use samedist_resampling::permutation::{Null, Resamples, Tally, count};
use samedist_resampling::sampler::resample_cost;
use samedist_runtime::{Job, Result};

use super::many::budget;
use crate::approximation::Approximation;

/// Past this many observations, a path through the knots is cheaper than a permutation.
const LARGEST: usize = 10_000;

/// Permuting stops at this many exceedances, which give an error of at most 5%.
const ENOUGH: u64 = 400;

/// It is tried only if a trial promises this many within the budget. Beyond 30 samples the second
/// number holds, since the passages would then be less precise still.
const PROMISING: [u64; 2] = [200, 32];

/// The trial takes one part in so many of the budget.
const TRIALS: u64 = 16;

/// The p-values of those of the ascending thresholds that permutations reach often.
pub fn pvalues(null: Null, thresholds: &[f64], seed: u64, job: &Job) -> Result<Vec<Approximation>> {
    let (samples, observations) = (null.design.samples(), resample_cost(null.design));
    if samples == 2 || observations > LARGEST || thresholds.is_empty() {
        return Ok(Vec::new());
    }
    // A permutation takes about two nanoseconds for each sample and observation.
    let trial = (budget(null.design) as u64 / (2 * samples * observations) as u64 / TRIALS).max(64);
    let tallies = |thresholds, range, enough| {
        count(null, thresholds, &Resamples { seed, range }, Some(enough), job)
    };
    let needed = PROMISING[usize::from(samples > 30)].div_ceil(TRIALS);
    let promising =
        tallies(thresholds, 0..trial, needed)?.partition_point(|tally| tally.hits == needed);
    if promising == 0 {
        return Ok(Vec::new());
    }
    let answer = |Tally { hits, resamples }| {
        // Besag and Clifford's p-value, which keeps the level.
        let observed = u64::from(hits < ENOUGH);
        let pvalue = (hits + observed) as f64 / (resamples + observed) as f64;
        let error = ((1.0 - pvalue) / (hits + observed) as f64).sqrt().max(1.0 / resamples as f64);
        Approximation { log_pvalue: log(pvalue), error, draws: resamples }
    };
    Ok(tallies(&thresholds[..promising], trial..trial * (1 + TRIALS), ENOUGH)?
        .into_iter()
        .map(answer)
        .collect())
}
