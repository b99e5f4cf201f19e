//! The rules that end resampling early.
//!
//! - For a p-value: Besag and Clifford's (1991) [`Countdown`], which stops at a given number of
//!   exceedances.
//! - For a panel's p-value, whose ranks exist only for a whole set of resamples: the same idea,
//!   checked at the end of each of its [`stages`].
//! - For a decision alone, in a power study: [`is_clearly_above`] and [`is_clearly_below`].

use crate::permutation::{Tally, tallies};

/// Counts the exceedances of ascending thresholds, resample by resample, and stops each count at
/// `enough`. The lowest thresholds collect exceedances soonest, so they stop first.
pub struct Countdown {
    enough: u64,
    /// How many resamples have reached exactly so many of the thresholds.
    histogram: Vec<u64>,
    stopped: Vec<Tally>,
    /// The count of the lowest threshold that has not stopped.
    running: Tally,
}

impl Countdown {
    pub fn new(thresholds: usize, enough: u64) -> Self {
        let running = Tally { hits: 0, resamples: 0 };
        Countdown { enough, histogram: vec![0; thresholds + 1], stopped: Vec::new(), running }
    }

    pub fn is_over(&self) -> bool {
        self.stopped.len() + 1 == self.histogram.len()
    }

    pub fn resamples(&self) -> u64 {
        self.running.resamples
    }

    /// No count can stop in fewer resamples than this.
    pub fn lacking(&self) -> u64 {
        self.enough - self.running.hits
    }

    /// Takes the next resample, which reaches so many of the thresholds.
    pub fn record(&mut self, reached: usize) {
        self.running.resamples += 1;
        self.histogram[reached] += 1;
        self.running.hits += u64::from(reached > self.stopped.len());
        while self.running.hits == self.enough && !self.is_over() {
            self.stopped.push(self.running);
            self.running.hits -= self.histogram[self.stopped.len()];
        }
    }

    pub fn into_tallies(mut self) -> Vec<Tally> {
        let unstopped = self.histogram[self.stopped.len() + 1..].iter().copied();
        self.stopped.extend(tallies(unstopped, self.running.resamples));
        self.stopped
    }
}

/// The first stage is four bundles of labellings, one of them the data.
const FIRST_STAGE: u64 = 256;

/// The numbers of resamples at which a panel may stop: they double, and end at `resamples`. Each
/// comes with the p-value above which the panel stops there.
///
/// Stopping on a large p-value keeps it valid. Each cut-off is lower than the last, so a final
/// p-value of u or less needs one fixed stage, which depends only on u, to give u or less. No
/// cut-off is below three times `alpha`, so stopping all but never changes the verdict.
pub fn stages(resamples: u64, enough: u64, alpha: f64) -> Vec<(u64, f64)> {
    let doublings = (resamples / FIRST_STAGE).checked_ilog2().unwrap_or(0);
    let early = (0..doublings).map(|doubling| FIRST_STAGE << doubling);
    let early = early.map(|size| (size - 1, f64::max(enough as f64 / size as f64, 3.0 * alpha)));
    early.chain([(resamples, 0.0)]).collect()
}

/// A decision is clear once Chernoff's bound gives the count so far a chance below e^-10, or 5e-5,
/// under any p-value on the other side of the level.
const CLEAR_EVIDENCE: f64 = 10.0;

pub fn is_clearly_above(hits: usize, resamples: usize, level: f64) -> bool {
    evidence(hits, resamples, level) > CLEAR_EVIDENCE
}

pub fn is_clearly_below(hits: usize, resamples: usize, level: f64) -> bool {
    evidence(hits, resamples, level) < -CLEAR_EVIDENCE
}

/// The log likelihood ratio of the observed rate of hits to `level`, negative if it is the lower.
fn evidence(hits: usize, resamples: usize, level: f64) -> f64 {
    let term = |count: usize, chance: f64| match count as f64 {
        0.0 => 0.0,
        count => count * libm::log(count / (resamples as f64 * chance)),
    };
    let ratio = term(hits, level) + term(resamples - hits, 1.0 - level);
    ratio.copysign(hits as f64 - resamples as f64 * level)
}
