//! Tail probabilities of a two-sample sum of terms, by the exactly tilted walk.
//!
//! The walk keeps to a band of the lattice, which is deepened until the paths outside it are
//! negligible beside the probability that is sought.

use std::collections::BTreeMap;

use libm::log;
use samedist_ranks::Result;
use samedist_statistics::vector::Isa;
use samedist_statistics::{Lattice, Side};

use super::backward::Paths;
use super::band::Band;
use super::importance::{Mean, sample};
use super::ladder::{Ladder, Rung};
use super::math::{Binomials, log_add};
use super::walk::Walk;
use super::{Effort, Estimate};
use crate::job::Job;
use crate::permutation::Null;

/// The first band serves Chernoff bounds down to e to the minus this. Each next one doubles it.
const FIRST_REACH: f64 = 32.0;

/// A probability smaller than another by a factor of e to this is negligible beside it.
const NEGLIGIBLE: f64 = 12.0;

/// Gives `None` if even the first band is too large.
pub fn estimate(
    null: Null,
    lattice: &dyn Lattice,
    thresholds: &[f64],
    effort: &Effort,
    job: &Job,
) -> Result<Option<Vec<Estimate>>> {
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
        open.drain(..certain).for_each(|index| estimates[index] = Estimate::within(0.0, 0.0, 0));
    }
    let mut reach = FIRST_REACH;
    while !open.is_empty() {
        let depth = reach + NEGLIGIBLE + log(design.total() as f64);
        let Some(band) = &Band::new(design, binomials, depth, effort.steps, job)? else {
            return Ok((reach > FIRST_REACH).then_some(estimates));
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
        for tail in &tails {
            tail.add_to(&mut means, &open_thresholds, effort, job)?;
        }
        for (&index, mean) in open.iter().zip(means) {
            estimates[index] = mean.or_bound(estimates[index].log_pvalue);
        }
        let unserved = open.iter().zip(is_served).filter(|&(_, is_served)| !is_served);
        open = unserved.map(|(&index, _)| index).collect();
        reach *= 2.0;
    }
    Ok(Some(estimates))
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

    /// Draws one sample for each rung in use.
    fn add_to(
        &self,
        means: &mut [Mean],
        thresholds: &[f64],
        effort: &Effort,
        job: &Job,
    ) -> Result<()> {
        let mut users = BTreeMap::new();
        for (place, rung) in self.rungs.iter().enumerate() {
            if let Some(rung) = *rung {
                users.entry(rung.tilt.to_bits()).or_insert((rung, Vec::new())).1.push(place);
            }
        }
        // A path finds its rise over a block by a binary search.
        let cost = self.paths.design.widths().map(|width| f64::from(width.ilog2() + 2)).sum();
        for (rung, places) in users.into_values() {
            let thresholds: Vec<f64> = places.iter().map(|&place| thresholds[place]).collect();
            let found = sample(&Walk::new(self.paths, rung)?, &thresholds, cost, effort, job)?;
            for (place, mean) in places.into_iter().zip(found) {
                means[place] = means[place].plus(mean);
            }
        }
        Ok(())
    }
}
