//! P-values of sums along the path, for more than two samples, by a guided particle filter.
//!
//! A labelling can be drawn from left to right, by dealing each run of the pooled order to the
//! samples ([`path`]). To reach a far threshold, we tilt the draws so that a labelling's chance is
//! multiplied by `exp(tilt · score)`. Doing that exactly needs, at each step, the expected tilt of
//! the steps to come, which depends on every sample's count. For one sample against all the rest
//! it depends on one count, and a backward pass gives it ([`chain`], [`guide`]). The product of
//! those passes guides many partial labellings, the particles, which are weighted exactly for the
//! guide's faults and resampled when their weights grow uneven ([`filter`]). So a poor guide costs
//! precision, but adds no bias. Runs are added until the standard error is small ([`search`]).
//!
//! There are two shortcuts. Where cheap permutations often reach the threshold, they give the
//! p-value. Very far out only the logarithm matters, and the large-deviation rate gives that
//! ([`rate`], [`solver`]).

mod chain;
mod filter;
mod guide;
mod lists;
mod narrow;
mod path;
mod rate;
mod search;
mod sinkhorn;
mod solver;
#[cfg(test)]
mod tests;
mod variates;
mod wide;

use samedist_resampling::permutation::{self, Null, Resamples};
use samedist_resampling::sampler::resample_cost;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Fold, Side};

use self::path::Path;
use self::solver::Solver;
use crate::approximation::Approximation;

/// Permutations stop at this many exceedances, for a relative error of at most 5%.
const EXCEEDANCES: u64 = 400;

/// The work allowed for permutations, in observations times samples: a few milliseconds.
const PERMUTATION_BUDGET: usize = 10_000_000;

pub fn pvalues(
    null: Null,
    thresholds: &[f64],
    seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let Null { design, statistic } = null;
    let applies = design.samples() > 2 && statistic.side() != Side::Either;
    let Some(lattice) = statistic.lattice().filter(|sum| applies && sum.fold() == Fold::Sum) else {
        return Ok(vec![None; thresholds.len()]);
    };
    let mut answers = by_permutations(null, thresholds, seed, job)?;
    if answers.iter().all(Option::is_some) {
        return Ok(answers);
    }
    let path = Path::new(design, lattice, statistic.side().extremity(1.0), job)?;
    let mut solver = Solver::new(&path, seed, job)?;
    for (answer, &threshold) in answers.iter_mut().zip(thresholds).filter(|pair| pair.0.is_none()) {
        // The terms are added in another order here, and so are rounded differently.
        let score = threshold - statistic.tolerance(threshold.abs()) - path.origin;
        *answer = Some(solver.solve(score)?);
    }
    Ok(answers)
}

/// Besag and Clifford's p-values, for the thresholds that enough cheap permutations reach.
fn by_permutations(
    null: Null,
    thresholds: &[f64],
    seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let affordable =
        PERMUTATION_BUDGET / (resample_cost(null.design).max(64) * null.design.samples());
    if (affordable as u64) < 2 * EXCEEDANCES {
        return Ok(vec![None; thresholds.len()]);
    }
    let resamples = Resamples { seed, range: 0..affordable as u64 };
    let tallies = permutation::count(null, thresholds, &resamples, Some(EXCEEDANCES), job)?;
    let answer = |tally: permutation::Tally| {
        let (hits, draws) = (tally.hits as f64, tally.resamples as f64);
        (tally.hits == EXCEEDANCES).then(|| Approximation {
            log_pvalue: libm::log(hits / draws),
            error: ((1.0 - hits / (draws + 1.0)) / hits).sqrt(),
            draws: tally.resamples,
        })
    };
    Ok(tallies.into_iter().map(answer).collect())
}
