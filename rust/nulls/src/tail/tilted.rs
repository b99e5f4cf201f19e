//! Tail probabilities of a two-sample sum of terms, by the exactly tilted walk.
//!
//! The walk keeps to a band of the lattice, which is deepened until the paths outside it are
//! negligible beside the probability that is sought.

use libm::log;
use samedist_designs::Design;
use samedist_numerics::elementary::log_add;
use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};
use samedist_statistics::{Lattice, Side};

use super::backward::Paths;
use super::band::Band;
use super::importance::{Mean, by_rung, sample};
use super::ladder::{Ladder, Rung};
use super::walk::Walk;
use super::{Effort, Estimate};
use crate::binomials::Binomials;

/// The first band serves Chernoff bounds down to e to the minus this. Each next one doubles it.
const FIRST_REACH: f64 = 32.0;

/// A probability smaller than another by a factor of e to this is negligible beside it.
const NEGLIGIBLE: f64 = 12.0;

fn depth(design: &Design, reach: f64) -> f64 {
    reach + NEGLIGIBLE + log(design.total() as f64)
}

pub fn is_affordable(design: &Design, effort: &Effort, job: &Job) -> Result<bool> {
    let depth = depth(design, FIRST_REACH);
    Ok(Band::new(design, &Binomials::new(design), depth, effort.steps, job)?.is_some())
}

/// A threshold beyond the deepest affordable band gets an upper bound.
pub fn estimate(
    null: Null,
    lattice: &dyn Lattice,
    thresholds: &[f64],
    effort: &Effort,
    job: &Job,
) -> Result<Vec<Estimate>> {
    let Null { design, statistic } = null;
    let (binomials, isa) = (&Binomials::new(design), Isa::selected()?);
    let signs: &[f64] = match statistic.side() {
        Side::Large => &[1.0],
        Side::Small => &[-1.0],
        Side::Either => &[1.0, -1.0],
    };
    let mut estimates = vec![Estimate::bound(0.0); thresholds.len()];
    let mut open: Vec<usize> = (0..thresholds.len()).collect();
    if statistic.side() == Side::Either {
        // The two tails overlap, and hold every labelling.
        let certain = thresholds.partition_point(|&threshold| threshold <= 0.0);
        open.drain(..certain).for_each(|index| estimates[index] = Estimate::CERTAIN);
    }
    // A path finds its rise over a block by a binary search.
    let cost = design.widths().map(|width| f64::from(width.ilog2() + 3)).sum();
    let mut reach = FIRST_REACH;
    while !open.is_empty() {
        let depth = depth(design, reach);
        let Some(band) = &Band::new(design, binomials, depth, effort.steps, job)? else {
            break;
        };
        let log_floor = if band.is_whole() { f64::NEG_INFINITY } else { -reach };
        let tail = |(): &mut (), tail: usize| {
            let paths =
                Paths { design, lattice, sign: signs[tail], band, binomials, isa, stop: job };
            let mut ladder = Ladder::new(paths, depth)?;
            let find = |&index: &usize| {
                let tolerance = statistic.tolerance(thresholds[index].abs());
                ladder.find(thresholds[index], tolerance, log_floor - NEGLIGIBLE)
            };
            Ok(Tail { paths, rungs: open.iter().map(find).collect::<Result<_>>()? })
        };
        let mut tails = job.map_with(signs.len(), || (), tail)?;

        let mut is_served = Vec::with_capacity(open.len());
        for (place, &index) in open.iter().enumerate() {
            let log_bound = |tail: &Tail| tail.log_bound(place, thresholds[index]);
            let within = tails.iter().map(log_bound).fold(f64::NEG_INFINITY, log_add);
            estimates[index] = Estimate::bound(log_add(within, band.log_leak));
            is_served.push(within >= log_floor);
            for tail in &mut tails {
                if within < log_floor || log_bound(tail) < within - NEGLIGIBLE {
                    tail.rungs[place] = None;
                }
            }
        }

        let mut means = vec![Mean::ZERO; open.len()];
        let open_thresholds: Vec<f64> = open.iter().map(|&index| thresholds[index]).collect();
        for Tail { paths, rungs } in &tails {
            let found = by_rung(rungs, &open_thresholds, |rung, thresholds| {
                sample(&Walk::new(*paths, rung)?, thresholds, cost, effort, job)
            })?;
            means.iter_mut().zip(found).for_each(|(mean, found)| *mean = mean.plus(found));
        }
        for (&index, mean) in open.iter().zip(means) {
            estimates[index] = mean.or_bound(estimates[index].log_pvalue);
        }
        let unserved = open.iter().zip(is_served).filter(|&(_, is_served)| !is_served);
        open = unserved.map(|(&index, _)| index).collect();
        reach *= 2.0;
    }
    Ok(estimates)
}

/// One tail of the score, with the rung for each threshold that it reaches.
struct Tail<'a> {
    paths: Paths<'a>,
    rungs: Vec<Option<Rung>>,
}

impl Tail<'_> {
    fn log_bound(&self, place: usize, threshold: f64) -> f64 {
        self.rungs[place].map_or(f64::NEG_INFINITY, |rung| rung.log_bound(threshold))
    }
}
