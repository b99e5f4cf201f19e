//! Finds the tilt for a threshold, and runs the filter until the estimate is good enough.
//!
//! Tilts come from repeated halving and doubling of one unit, so near thresholds ask for the same
//! ones. Whatever is computed for a tilt is kept, and depends on nothing but the tilt and limits.

use std::collections::HashMap;

use samedist_numerics::stream::{Purpose, Stream, WIDTH};
use samedist_runtime::{Job, Result};

use super::filter::{self, Particles};
use super::guide::Chains;
use super::path::Path;
use crate::approximation::Approximation;

/// The work allowed for a threshold's estimate, in steps of one sample of one particle.
const BUDGET: usize = 30_000_000;

/// Fewer particles than this in a run would often all descend from one.
const PARTICLES: usize = 512;

/// The most tilts that are tried with the filter.
const TRIALS: usize = 8;

/// A tilt will do if the threshold is within this central share of its law.
const CENTRAL: std::ops::RangeInclusive<f64> = 0.05..=0.85;

/// So will a weaker one, if a single run has less than this standard error.
const GOOD_TRIAL: f64 = 0.25;

/// The standard error at which to stop. Far in the tail, only the logarithm matters.
fn wanted_error(depth: f64) -> f64 {
    match depth {
        ..10.0 => 0.05,
        ..30.0 => 0.075,
        ..72.0 => 0.22,
        _ => 0.5,
    }
}

/// The filter's runs under one pair of limits: see `Chain::new`.
pub struct Search<'a> {
    path: &'a Path<'a>,
    limits: [f64; 2],
    seed: u64,
    job: &'a Job<'a>,
    chains: Chains,
    cumulants: HashMap<u64, f64>,
    runs: HashMap<u64, Vec<Particles>>,
}

/// The tilt that is best by the guide's own account.
pub struct Saddle {
    tilt: f64,
    /// About the distance to a noticeably different tilt.
    step: f64,
    /// Chernoff's bound on −ln p.
    pub depth: f64,
}

impl<'a> Search<'a> {
    pub fn new(path: &'a Path, limits: [f64; 2], seed: u64, job: &'a Job) -> Result<Self> {
        let (chains, (cumulants, runs)) = (Chains::new(path, limits, job)?, Default::default());
        Ok(Search { path, limits, seed, job, chains, cumulants, runs })
    }

    fn depth(&mut self, tilt: f64, threshold: f64) -> Result<f64> {
        if !self.cumulants.contains_key(&tilt.to_bits()) {
            let cumulant = self.chains.guide(self.path, tilt, self.job)?.cumulant();
            self.cumulants.insert(tilt.to_bits(), cumulant);
        }
        Ok(tilt * threshold - self.cumulants[&tilt.to_bits()])
    }

    /// Maximises the depth, which is concave in the tilt, but stops once it is past `deepest`.
    pub fn saddle(&mut self, threshold: f64, unit: f64, deepest: f64) -> Result<Saddle> {
        let (mut best, mut is_bracketed) = (Saddle { tilt: 0.0, step: unit, depth: 0.0 }, false);
        for _ in 0..40 {
            let mut loss: f64 = 0.0;
            for tilt in [best.tilt + best.step, best.tilt - best.step] {
                let depth = if tilt > 0.0 { self.depth(tilt, threshold)? } else { 0.0 };
                // Beyond the largest score the depth levels off, and tilting further gains nothing.
                if depth > best.depth + 0.02 {
                    (best.tilt, best.depth, loss) = (tilt, depth, f64::INFINITY);
                    break;
                }
                loss = loss.max(best.depth - depth);
                is_bracketed = true;
            }
            if loss < 0.5 || best.depth > deepest {
                break;
            }
            best.step = if is_bracketed { best.step / 2.0 } else { best.tilt };
        }
        Ok(best)
    }

    fn groups(&self) -> usize {
        (BUDGET / 16 / self.work_per_group()).clamp(1, PARTICLES / WIDTH)
    }

    fn work_per_group(&self) -> usize {
        // A wide step costs as much as this many narrow ones.
        let steps = self.path.steps.iter().map(|step| if step.is_wide { 25 } else { 1 });
        steps.sum::<usize>() * self.path.design.samples() * WIDTH
    }

    /// The first `number` runs at a tilt.
    fn runs(&mut self, tilt: f64, number: usize) -> Result<&[Particles]> {
        let groups = self.groups();
        let Search { path, limits, seed, job, .. } = *self;
        let runs = self.runs.entry(tilt.to_bits()).or_default();
        if runs.len() < number {
            let (guide, done) = (self.chains.guide(path, tilt, job)?, runs.len());
            let run = |(): &mut (), index: usize| {
                let stream =
                    Stream::new(seed, Purpose::Particles, &[tilt.to_bits(), (done + index) as u64]);
                filter::run(path, &guide, limits, groups, stream, job)
            };
            runs.extend(job.map_with(number - done, || (), run)?);
        }
        Ok(&runs[..number])
    }

    /// Corrects the guide's tilt by trial runs, and says whether it had to choose among several.
    fn tilt(&mut self, threshold: f64, saddle: &Saddle) -> Result<(f64, bool)> {
        let (mut tilt, mut step, cap) = (saddle.tilt, saddle.step, self.limits[1]);
        let (mut low, mut high, mut best) = (None, None, (f64::MIN, tilt));
        for _ in 0..TRIALS {
            let trial = self.runs(tilt, 1)?;
            let share = trial[0].share_reaching(threshold, tilt, cap);
            let found = filter::estimate(trial, threshold);
            // A poor tilt gives a large error, or else too small an estimate.
            let merit = found.map_or(f64::MIN, |[log, error]| log - 6.0 * error);
            if merit >= best.0 {
                best = (merit, tilt);
            }
            let is_precise = share < 0.5 && found.is_some_and(|[_, error]| error < GOOD_TRIAL);
            if CENTRAL.contains(&share) || is_precise || (tilt == 0.0 && share > 0.5) {
                break;
            }
            *(if share < 0.5 { &mut low } else { &mut high }) = Some(tilt);
            step = (2.0 * step).max(saddle.tilt / 40.0);
            tilt = match (low, high) {
                (Some(low), Some(high)) => f64::midpoint(low, high),
                (Some(_), None) => tilt + step,
                _ => (tilt - step).max(tilt / 2.0),
            };
        }
        Ok((best.1, low.or(high).is_some()))
    }

    /// Skipping blocks moves each score a little, so the observed labelling may fall short of its
    /// own threshold. That matters near the largest score, where few labellings make up the tail.
    fn attainable(&mut self, threshold: f64, tilt: f64) -> Result<f64> {
        if self.path.quadrature_error == 0.0 || tilt * threshold < 1.0 {
            return Ok(threshold);
        }
        let highest = self.runs(tilt, 1)?[0].scores.iter().copied().fold(f64::MIN, f64::max);
        let is_top = highest > threshold * (1.0 - 4.0 * self.path.quadrature_error);
        // The margin adds at most half a percent to the p-value.
        Ok(if is_top { threshold.min(highest) } else { threshold } - 0.005 / tilt)
    }

    /// Gives `None` if no particle reaches the threshold.
    pub fn estimate(&mut self, threshold: f64, saddle: &Saddle) -> Result<Option<Approximation>> {
        // A trial that was chosen for its result would bias the estimate.
        let (tilt, was_chosen) = self.tilt(threshold, saddle)?;
        let threshold = self.attainable(threshold, tilt)?;
        let (groups, skipped) = (self.groups(), usize::from(was_chosen));
        let (most, mut number) = ((BUDGET / (groups * self.work_per_group())).clamp(2, 400), 2);
        loop {
            let found = filter::estimate(&self.runs(tilt, skipped + number)?[skipped..], threshold);
            let excess = found.map_or(2.0, |[log, error]| error / wanted_error(-log));
            if excess <= 1.0 || number == most {
                return Ok(found.map(|[log, error]| Approximation {
                    log_pvalue: log.min(0.0),
                    error: libm::hypot(error, self.path.quadrature_error * log),
                    draws: (number * groups * WIDTH) as u64,
                }));
            }
            let needed = (number as f64 * (excess * excess).min(2.0)).ceil() as usize;
            number = needed.clamp(number + 1, most);
        }
    }
}

/// The mean and standard deviation of the score under the null hypothesis, roughly.
pub fn null_moments(path: &Path, seed: u64, job: &Job) -> Result<[f64; 2]> {
    // Without a tilt the guide is flat, so the shallowest chains will do.
    let chains = Chains::new(path, [0.5, f64::MAX], job)?;
    let (guide, stream) =
        (chains.guide(path, 0.0, job)?, Stream::new(seed, Purpose::Particles, &[]));
    let scores = filter::run(path, &guide, [10.0, f64::MAX], 2, stream, job)?.scores;
    let mean = scores.iter().sum::<f64>() / scores.len() as f64;
    let squares = scores.iter().map(|score| (score - mean) * (score - mean));
    Ok([mean, (squares.sum::<f64>() / scores.len() as f64).sqrt()])
}
