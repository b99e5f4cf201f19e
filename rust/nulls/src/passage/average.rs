//! Choosing terms of a sum in proportion to their size, and averaging the estimates that result.

use libm::log;
use samedist_numerics::elementary::{exp, log_add};
use samedist_numerics::stream::{Purpose, Stream};
use samedist_runtime::{Interrupt, Job, Result};

use crate::approximation::Approximation;

/// Terms that are below the largest by this much, as a logarithm, do not matter.
pub const NEGLIGIBLE: f64 = 13.0;

/// Weights to choose from, given by their logarithms.
pub struct Choice {
    cumulative: Vec<f64>,
    pub ln_total: f64,
}

impl Choice {
    pub fn new(mut ln_weights: Vec<f64>) -> Choice {
        let largest = ln_weights.iter().copied().fold(f64::MIN, f64::max);
        let mut total = 0.0;
        for weight in &mut ln_weights {
            total += if *weight > largest - 100.0 { exp(*weight - largest) } else { 0.0 };
            *weight = total;
        }
        Choice { cumulative: ln_weights, ln_total: largest + log(total) }
    }

    /// Weights for `count` terms that vary smoothly, from a few of them. It looks closer for as
    /// long as those that matter are a small part of those that it looked at.
    pub fn from_probes(
        count: usize,
        probes: usize,
        mut ln_term: impl FnMut(usize) -> Result<f64>,
    ) -> Result<Choice> {
        let (mut ln_weights, mut range) = (vec![f64::NEG_INFINITY; count], 0..count);
        loop {
            let probes = probes.min(range.len());
            // Probes are denser near the ends, where counts are small and terms vary most.
            let place = |probe: usize| {
                let even = probe as f64 / (probes - 1).max(1) as f64;
                range.start
                    + probe
                    + ((range.len() - probes) as f64 * even * even * (3.0 - 2.0 * even)) as usize
            };
            let found: Vec<f64> =
                (0..probes).map(|probe| ln_term(place(probe))).collect::<Result<_>>()?;
            for (probe, pair) in found.windows(2).enumerate() {
                ln_weights[place(probe)..place(probe + 1)].fill(pair[0].max(pair[1]));
            }
            let largest = found.iter().copied().fold(f64::NEG_INFINITY, f64::max);
            if probes == range.len() {
                ln_weights[range].copy_from_slice(&found);
                return Ok(Choice::new(ln_weights));
            }
            ln_weights[range.end - 1] = ln_weights[range.end - 2];
            let matters = |&ln_term: &f64| ln_term >= largest - NEGLIGIBLE;
            let first = found.iter().position(matters).unwrap_or(0).saturating_sub(1);
            let last =
                found.iter().rposition(matters).map_or(probes, |last| last + 1).min(probes - 1);
            let closer = place(first)..place(last) + 1;
            if 2 * closer.len() > range.len() {
                // A term that no probe saw may be large all the same.
                ln_weights[closer]
                    .iter_mut()
                    .for_each(|weight| *weight = weight.max(largest - 4.0));
                return Ok(Choice::new(ln_weights));
            }
            ln_weights.fill(f64::NEG_INFINITY);
            range = closer;
        }
    }

    /// The index at this quantile of the weights.
    pub fn at(&self, quantile: f64) -> usize {
        let last = self.cumulative.len() - 1;
        self.cumulative[..last].partition_point(|&sum| sum <= quantile * self.cumulative[last])
    }

    pub fn ln_probability(&self, index: usize) -> f64 {
        let before = index.checked_sub(1).map_or(0.0, |before| self.cumulative[before]);
        log((self.cumulative[index] - before) / self.cumulative[self.cumulative.len() - 1])
    }

    /// The indices at `count` evenly spaced quantiles, from a random start.
    pub fn systematic(
        &self,
        count: usize,
        stream: &mut Stream,
    ) -> impl Iterator<Item = usize> + use<'_> {
        let (offset, last) = (stream.uniform(), self.cumulative.len().saturating_sub(1));
        let step = self.cumulative.last().map_or(0.0, |total| total / count as f64);
        let mut index = 0;
        (0..count).map(move |draw| {
            while index < last && self.cumulative[index] <= (draw as f64 + offset) * step {
                index += 1;
            }
            index
        })
    }
}

/// One independent estimate of the p-value: some paths are drawn from an event, and some count.
pub struct Round {
    /// The logarithm of the event's chance, over the chance that this event was chosen.
    pub ln_weight: f64,
    pub hits: usize,
    /// The work of following the paths, in units of roughly a nanosecond.
    pub work: f64,
}

impl Round {
    pub const EMPTY: Round = Round { ln_weight: 0.0, hits: 0, work: 0.0 };
}

/// When to stop averaging.
pub struct Goal {
    /// The relative standard error that is enough.
    pub error: f64,
    /// The rounds that it takes to trust that error.
    pub rounds: u64,
    pub work: f64,
    /// The work of a round before any path is followed.
    pub setup: f64,
}

/// The work of starting a path.
const START_WORK: f64 = 40.0;

/// The rounds that are made whatever they cost.
const FEWEST_ROUNDS: u64 = 8;

/// A round has so many paths that they cost about as much as its setup, within these limits.
const PATHS: [f64; 2] = [4.0, 512.0];

/// Averages rounds. Each gets a stream, a uniform number that is well spread over the rounds, and
/// its number of paths. The logarithm of the p-value is −∞ if no round found anything.
pub fn average(
    goal: &Goal,
    seed: u64,
    job: &Job,
    mut round: impl FnMut(&mut Stream, f64, usize) -> Result<Round>,
) -> Result<Approximation> {
    let mut stream = Stream::new(seed, Purpose::Passage, &[]);
    let mut spread = stream.uniform();
    let (mut ln_sum, mut ln_squares) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    let (mut rounds, mut draws, mut work) = (0, 0, 0.0);
    loop {
        job.check()?;
        spread = next_spread(spread);
        let paths =
            (goal.setup * draws as f64 / (work + goal.setup)).clamp(PATHS[0], PATHS[1]).floor();
        let found = round(&mut stream, spread, paths as usize)?;
        let ln_estimate = found.ln_weight + log(found.hits as f64 / paths);
        (ln_sum, ln_squares) =
            (log_add(ln_sum, ln_estimate), log_add(ln_squares, 2.0 * ln_estimate));
        (rounds, draws, work) =
            (rounds + 1, draws + paths as u64, work + found.work + paths * START_WORK);
        let count = rounds as f64;
        let variance = (count * libm::exp(ln_squares - 2.0 * ln_sum) - 1.0) / (count - 1.0);
        // Rounds that all agree show only that exceptions are rarer than one in so many paths.
        let error =
            if variance.is_nan() { 1.0 } else { variance.max(0.0).sqrt().max(1.0 / draws as f64) };
        let is_spent = rounds >= FEWEST_ROUNDS && work + count * goal.setup >= goal.work;
        if is_spent || (rounds >= goal.rounds && error <= goal.error) {
            return Ok(Approximation { log_pvalue: (ln_sum - log(count)).min(0.0), error, draws });
        }
    }
}

/// Steps round the unit interval by the golden ratio, which fills it most evenly.
pub fn next_spread(previous: f64) -> f64 {
    (previous + 0.618_033_988_749_894_9).fract()
}
