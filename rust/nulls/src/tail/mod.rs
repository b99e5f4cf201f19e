//! P-values too small for permutations to reach.
//!
//! An answer depends only on the seed, the null law, the effort and its own threshold: not on the
//! other thresholds, the threads or the instruction set.

mod backward;
mod band;
mod bound;
mod importance;
mod intervals;
mod ladder;
mod splitting;
mod swaps;
mod tilted;
mod walk;

use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Fold, Lattice};

pub use bound::log_bounds;

/// How hard to try. Budgets count operations, so that no result depends on the clock.
#[derive(Clone, Copy, Debug)]
pub struct Effort {
    pub seed: u64,
    /// The number of labellings to start with.
    pub draws: usize,
    /// The most by which importance sampling may multiply that number.
    pub growth: usize,
    /// The relative standard error at which to stop.
    pub error: f64,
    /// The most work for one sample, in units of roughly a nanosecond.
    pub work: f64,
    /// The most steps in one pass over the lattice.
    pub steps: usize,
    /// The natural logarithm of a p-value below which splitting only says so. It then gets that
    /// far at any size, even if one climb takes more than `work`.
    pub log_floor: Option<f64>,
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
    const CERTAIN: Estimate = Estimate { log_pvalue: 0.0, log_low: 0.0, log_high: 0.0, draws: 0 };

    fn within(log_pvalue: f64, margin: f64, draws: u64) -> Estimate {
        let at = |offset: f64| (log_pvalue + offset).min(0.0);
        Estimate { log_pvalue: at(0.0), log_low: at(-margin), log_high: at(margin), draws }
    }

    fn bound(log_bound: f64) -> Estimate {
        Estimate { log_low: f64::NEG_INFINITY, ..Estimate::within(log_bound, 0.0, 0) }
    }
}

/// What a statistic reads from a labelling, which decides the cost of scoring one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Each sample's cumulative counts.
    Counts,
    /// A kernel over pairs of points on a line, at a constant cost a point.
    Line,
    /// A kernel over pairs of points in space.
    Pairs,
}

enum Method<'a> {
    Tilted(&'a dyn Lattice),
    Intervals,
    Splitting,
}

/// The best method within the budget.
fn choose<'a>(
    null: Null<'a>,
    kind: Kind,
    effort: &Effort,
    job: &Job,
) -> Result<Option<Method<'a>>> {
    let Null { design, statistic } = null;
    if let Some(lattice) = null.two_sample_lattice().filter(|lattice| lattice.fold() == Fold::Sum)
        && tilted::is_affordable(design, effort, job)?
    {
        return Ok(Some(Method::Tilted(lattice)));
    }
    if statistic.is_gap_range()
        && design.scheme().is_unrestricted()
        && intervals::is_affordable(design, effort)
    {
        return Ok(Some(Method::Intervals));
    }
    let can_split = effort.log_floor.is_some() || splitting::is_affordable(null, kind, effort);
    Ok(can_split.then_some(Method::Splitting))
}

/// What the budget buys for one null law.
#[derive(Clone, Copy, Debug)]
pub struct Prospect {
    /// Whether [`estimate`] can say more than that a probability is at most 1.
    pub estimable: bool,
    /// How many plain resamples it would pay for. None are of use beside a tilted estimator.
    pub resamples: u64,
}

pub fn prospect(null: Null, kind: Kind, effort: &Effort, job: &Job) -> Result<Prospect> {
    if null.design.blocks() == 1 {
        return Ok(Prospect { estimable: true, resamples: 0 });
    }
    let method = choose(null, kind, effort, job)?;
    // A resample takes about half the work of a move, which must also be kept or undone.
    let resamples = match method {
        Some(Method::Tilted(_) | Method::Intervals) => 0.0,
        _ => 2.0 * effort.work / splitting::cost_of_move(null, kind),
    };
    Ok(Prospect { estimable: method.is_some(), resamples: resamples as u64 })
}

/// Estimates the probability of reaching each of the ascending `thresholds`.
pub fn estimate(
    null: Null,
    kind: Kind,
    thresholds: &[f64],
    effort: &Effort,
    job: &Job,
) -> Result<Vec<Estimate>> {
    if null.design.blocks() == 1 {
        return Ok(vec![Estimate::CERTAIN; thresholds.len()]);
    }
    match choose(null, kind, effort, job)? {
        Some(Method::Tilted(lattice)) => tilted::estimate(null, lattice, thresholds, effort, job),
        Some(Method::Intervals) => intervals::estimate(null.design, thresholds, effort, job),
        Some(Method::Splitting) => splitting::estimate(null, kind, thresholds, effort, job),
        None => Ok(vec![Estimate::bound(0.0); thresholds.len()]),
    }
}
