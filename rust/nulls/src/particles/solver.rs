//! Chooses between the filter and the large-deviation rate, and sets the filter's limits.

use samedist_numerics::factorial::ln_factorial;
use samedist_runtime::{Job, Result};

use super::path::Path;
use super::rate::{self, STEEP};
use super::search::{Search, null_moments};
use crate::approximation::Approximation;

/// The depths, in −ln p, to which the chains may reach. Deeper ones take longer, so a threshold
/// takes the first that is deep enough.
const DEPTHS: [f64; 6] = [32.0, 56.0, 90.0, 150.0, 250.0, 400.0];

/// The rate is used alone from so many times the null mean, if −ln p is past so much. It is within
/// about 2.5% at the first pair, and 4% at the second, where the filter seldom settles.
const FAR: [(f64, f64); 2] = [(40.0, DEEP), (25.0, 300.0)];

/// From this depth, which is past 1e-30 by a safe margin, only the logarithm of p matters.
const DEEP: f64 = 100.0;

/// For nearly separated samples, the rate needs steps that are short beside a sample: so many to
/// each, as far as a table of so many cells allows.
const STEPS_PER_SAMPLE: usize = 40;
const MOST_CELLS: usize = 100_000;

/// A standard error above this means that a few particles carry the estimate.
const DOUBTFUL: f64 = 0.3;

pub struct Solver<'a> {
    path: &'a Path<'a>,
    null_mean: f64,
    null_deviation: f64,
    /// The logarithm of the number of labellings.
    deepest: f64,
    seed: u64,
    job: &'a Job<'a>,
    /// The searches at each of the depths, for the cap of the latest threshold.
    cap: f64,
    searches: [Option<Search<'a>>; DEPTHS.len()],
}

impl<'a> Solver<'a> {
    pub fn new(path: &'a Path, seed: u64, job: &'a Job) -> Result<Self> {
        let [null_mean, null_deviation] = null_moments(path, seed, job)?;
        let orders = path.design.sizes().iter().map(|&size| ln_factorial(size as f64));
        let deepest = ln_factorial(path.design.total() as f64) - orders.sum::<f64>();
        Ok(Solver {
            path,
            null_mean,
            null_deviation,
            deepest,
            seed,
            job,
            cap: 0.0,
            searches: Default::default(),
        })
    }

    /// The chance that the path's score reaches the threshold.
    pub fn solve(&mut self, threshold: f64) -> Result<Approximation> {
        let ratio = threshold / self.null_mean.max(self.null_deviation);
        let is_far = |depth: f64| FAR.iter().any(|far| ratio > far.0 && depth > far.1);
        let rough = is_far(self.deepest).then(|| self.by_rate(threshold)).transpose()?;
        if let Some(rough) = rough.filter(|rough| is_far(-rough.log_pvalue)) {
            return Ok(rough);
        }

        let Some(found) = self.by_filter(threshold)? else {
            return rough.map_or_else(|| self.by_rate(threshold), Ok);
        };
        if found.error < DOUBTFUL || -found.log_pvalue < DEEP / 2.0 {
            return Ok(found);
        }
        // A filter that fails misses the likeliest labellings, and so falls short of their chance.
        let rough = rough.map_or_else(|| self.by_rate(threshold), Ok)?;
        let shortfall = rough.log_pvalue - found.log_pvalue;
        let error =
            if found.error < 2.0 * DOUBTFUL { found.error } else { found.error.max(shortfall) };
        Ok(if shortfall > rough.error { rough } else { Approximation { error, ..found } })
    }

    fn by_rate(&self, threshold: f64) -> Result<Approximation> {
        // Chance variation around the best table supplies about the null mean of the score for
        // nothing. Between none and twice that is the range seen against the filter.
        let free = (self.null_mean / threshold).clamp(0.0, 0.9);
        let mut found = rate::rate(self.path, threshold, 1.0, self.job)?;
        let (samples, total) = (self.path.design.samples(), self.path.design.total());
        let steps = (STEPS_PER_SAMPLE * samples).min(MOST_CELLS / samples);
        if found.elasticity > STEEP && self.path.quadrature_error > 0.0 {
            let path = self.path.refined(total / steps, self.job)?;
            found = rate::rate(&path, threshold, found.elasticity.min(2.0 * STEEP), self.job)?;
        }
        // Where samples meet within a step, the order of its observations is not counted.
        let unresolved =
            found.elasticity.min(100.0 * samples as f64 / steps as f64).max(1.0) / 100.0;
        let log_pvalue = -(found.value * (1.0 - free)).clamp(0.0, self.deepest);
        Ok(Approximation { log_pvalue, error: 1.0 + found.value * (unresolved + free), draws: 0 })
    }

    fn by_filter(&mut self, threshold: f64) -> Result<Option<Approximation>> {
        // Thresholds within 9% of each other share a cap, and so share their work.
        let cap = libm::exp2((8.0 * libm::log2(threshold.max(1e-300))).ceil() / 8.0);
        if cap != self.cap {
            (self.cap, self.searches) = (cap, Default::default());
        }
        // The null scores drawn may all be equal, when ties leave few others.
        let unit = 1.0 / self.null_deviation.max(cap / 100.0);
        let mut needed = 0.0;
        for (search, depth) in self.searches.iter_mut().zip(DEPTHS) {
            // What is rarer than the p-value by a factor of e⁸ is no part of it.
            let enough = depth - 8.0;
            let is_last = depth == DEPTHS[DEPTHS.len() - 1] || enough > self.deepest;
            if enough < needed && !is_last {
                continue;
            }
            let search = match search {
                Some(search) => search,
                None => search.insert(Search::new(self.path, [depth, cap], self.seed, self.job)?),
            };
            let saddle =
                search.saddle(threshold, unit, if is_last { self.deepest } else { 2.0 * depth })?;
            // The guide's own depth is usually too small, by up to about this factor.
            needed = 1.4 * saddle.depth.min(2.0 * depth);
            if needed <= enough || is_last {
                let found = search.estimate(threshold, &saddle)?;
                // A second attempt would cost as much again, so a smaller margin will do here.
                needed = found.map_or(0.0, |found| -found.log_pvalue);
                if needed + 3.0 <= depth || is_last {
                    return Ok(found);
                }
            }
        }
        unreachable!("the last depth always answers")
    }
}
