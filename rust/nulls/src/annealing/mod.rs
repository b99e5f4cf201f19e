//! The tail of the chi-square form of the scores' sums, by population annealing.
//!
//! A labelling's radius is about the square root of its statistic. Weighting each labelling by
//! exp(tilt · radius) moves the null law outwards in every direction at once, so the method need
//! not know which samples are likely to differ. A population of random labellings climbs a ladder
//! of tilts. At each rung it is reweighted, resampled, and stirred by Metropolis's moves. The mean
//! weights multiply to an unbiased estimate of the weighted law's normaliser, and so, at the rung
//! where the population reaches the threshold, of the tail (`ladder`).
//!
//! One pilot population sets the rungs. Independent populations then climb them until their
//! estimates agree well enough, and their spread is the standard error. A threshold uses the same
//! rungs and populations in any company, so one climb serves a whole batch.
//!
//! Small data are labelled one observation at a time (`swaps`). Large data are held as a table of
//! counts by sample and group of scores, whose moves cost the same at any size (`tables`). The
//! ladder ends below 1e-30. From there the large-deviation rate carries the tail on to the most
//! extreme labelling (`rate`).

mod ladder;
mod population;
mod rate;
mod swaps;
mod tables;

use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};

use crate::approximation::Approximation;
use crate::sorted_scores::SortedScores;
use ladder::Ladder;
use population::{Chain, Pool, Radius};
use swaps::Swaps;
use tables::Tables;

/// The sums are updated move by move, and gather less rounding than this share of the statistic.
const DRIFT: f64 = 1e-11;

pub fn pvalues(
    null: Null,
    thresholds: &[f64],
    seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let sizes = null.design.sizes();
    let Some(scores) = (sizes.len() > 2).then(|| SortedScores::of(null)).flatten() else {
        return Ok(vec![None; thresholds.len()]);
    };
    let certain = thresholds.partition_point(|&at| null.statistic.reported(at) <= 0.0);
    let mut found = vec![Approximation { log_pvalue: 0.0, error: 0.0, draws: 0 }; certain];
    if certain < thresholds.len() {
        let unit = null.statistic.reported(1.0).sqrt();
        let pool = Pool { scores: &scores, unit, sizes, isa: Isa::selected()? };
        let standardised = |&threshold: &f64| threshold * unit * unit * (1.0 - DRIFT) - DRIFT;
        let statistics: Vec<f64> = thresholds[certain..].iter().map(standardised).collect();
        let (swaps, tables) = (Swaps::new(&pool), Tables::new(&pool));
        found.extend(match swaps.sweep_cost() <= tables.sweep_cost() {
            true => tails(&pool, &swaps, &statistics, seed, job)?,
            false => tails(&pool, &tables, &statistics, seed, job)?,
        });
    }
    Ok(found.into_iter().map(Some).collect())
}

/// The chance of reaching each of these ascending values of the statistic.
fn tails(
    pool: &Pool,
    chain: &dyn Chain,
    statistics: &[f64],
    seed: u64,
    job: &Job,
) -> Result<Vec<Approximation>> {
    let scale = Radius::new(pool.sizes.len());
    let radii: Vec<f64> = statistics.iter().map(|&statistic| scale.of(statistic)).collect();
    let ladder = Ladder::new(pool, chain, radii[radii.len() - 1], seed, job)?;
    let near = radii.partition_point(|&radius| radius <= ladder.reach());
    let mut found = ladder.tails(&radii[..near], job)?;
    if near < radii.len() {
        let top = (scale.statistic(ladder.reach()), ladder.last_tail(job)?);
        found.extend(rate::tails(pool, top, &statistics[near..], job)?);
    }
    Ok(found)
}

#[cfg(test)]
mod tests;
