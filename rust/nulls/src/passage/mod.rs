//! P-values of maxima: Smirnov's, Kiefer's and Kuiper's statistics, and Z_K.
//!
//! A labelling is a path through the blocks of ties, and it reaches a threshold if the term of some
//! block does. Every such path has one last block at which it does so. Hence
//!
//! ```text
//! p = Σ over blocks of P(the term is over the threshold) · P(no later term is | this one is)
//! ```
//!
//! The first factor holds all the rarity, and concerns a single table of counts. The second is not
//! small, so a few thousand paths measure it. They start over the threshold, and soon either pass
//! it again or fall so far below it that they can be left. Neither factor needs more work for a
//! smaller p-value.
//!
//! Nor do they for larger samples, because the path is watched only at some blocks, the knots. A
//! path that is seen less often seems to peak lower, by a known multiple of its step's standard
//! deviation (Siegmund's corrected diffusion), and the threshold is lowered by as much.
//!
//! Each threshold gets the first of these that applies:
//!
//! 1. an exact count, if that is quick;
//! 2. a closed form, for Smirnov's and Kuiper's statistics of large samples with few ties;
//! 3. for two samples, a pass over the knots that draws nothing, if that is quick. It is exact if
//!    the smaller sample is small enough to have a knot wherever its count matters;
//! 4. for more samples, plain permutations, if they reach the threshold often;
//! 5. the sum above, which for Kuiper's statistic runs over pairs of knots.

mod arcs;
mod average;
mod boundary;
mod brownian;
mod circle;
mod common;
mod cut;
mod forward;
mod knots;
mod kuiper;
mod many;
mod separation;
#[cfg(test)]
mod tests;
mod tilt;
mod two;

use samedist_designs::Design;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Fold, Lattice};

use crate::approximation::Approximation;
use crate::exact;

/// The nanoseconds that an exact count may cost. For two samples of moderate size that is several
/// times what an approximation takes, since exact answers are valued. Large ones must cost about
/// as little as their sort.
fn exact_budget(design: &Design) -> f64 {
    let is_moderate = design.samples() == 2 && design.total() < 100_000;
    1e7 + if is_moderate { 1000.0 * design.total() as f64 } else { 0.0 }
}

/// Past this depth (minus the logarithm of the p-value) a factor of 100 is under 2% of the
/// logarithm, so the chance of the likeliest way to reach the threshold can stand for the p-value.
const FAR_DEPTH: f64 = 300.0;

pub fn pvalues(
    null: Null,
    thresholds: &[f64],
    seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let Null { design, statistic } = null;
    let lattice = statistic.lattice().filter(|lattice| lattice.fold() == Fold::Max);
    if !design.scheme().is_unrestricted() || (lattice.is_none() && !statistic.is_gap_range()) {
        return Ok(vec![None; thresholds.len()]);
    }
    let mut distinct = thresholds.to_vec();
    distinct.dedup();
    let costs = exact::costs(null, &distinct, exact_budget(design));
    let (counted, rest): (Vec<_>, Vec<_>) =
        distinct.into_iter().zip(costs).partition(|(_, cost)| cost.is_finite());
    let [counted, rest]: [Vec<f64>; 2] =
        [counted, rest].map(|part| part.into_iter().map(|pair| pair.0).collect());
    let tails = exact::tails(null, &counted, exact_budget(design), job)?;
    let mut answers = common::pvalues(null, &rest, seed, job)?;
    let rare = &rest[answers.len()..];
    answers.extend(job.map_with(
        rare.len(),
        || (),
        |(), at| approximate(null, lattice, rare[at], seed, job),
    )?);
    let answer = |threshold: &f64| match counted.binary_search_by(|at| at.total_cmp(threshold)) {
        Ok(at) => unsampled(tails[at].ln(), 0.0),
        Err(_) => answers[rest.partition_point(|at| at < threshold)],
    };
    Ok(thresholds.iter().map(answer).map(Some).collect())
}

fn approximate(
    null: Null,
    lattice: Option<&dyn Lattice>,
    threshold: f64,
    seed: u64,
    job: &Job,
) -> Result<Approximation> {
    // None of these statistics is ever negative.
    if threshold <= 0.0 {
        return Ok(unsampled(0.0, 0.0));
    }
    if let Some(answer) = brownian::pvalue(null, threshold) {
        return Ok(answer);
    }
    let Some(lattice) = lattice else {
        return kuiper::pvalue(null.design, threshold, seed, job);
    };
    let midpoints = null.statistic.reads_midpoints();
    let maximum = cut::Maximum { design: null.design, lattice, midpoints, threshold };
    match null.design.samples() {
        2 => two::pvalue(maximum, seed, job),
        _ => many::pvalue(maximum, seed, job),
    }
}

fn unsampled(log_pvalue: f64, error: f64) -> Approximation {
    Approximation { log_pvalue: log_pvalue.min(0.0), error, draws: 0 }
}
