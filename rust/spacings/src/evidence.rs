//! The monitor's test martingale: the wealth of gamblers who bet that the next Y hits the region.

use super::region::Step;

/// The factor by which each gambler takes the odds of a hit to exceed the null hypothesis's.
const ODDS_RATIOS: [f64; 6] = [1.1, 1.2, 1.5, 2.0, 3.0, 5.0];

/// What the steps so far say against the null hypothesis.
///
/// Logarithms come from `libm`, so that a stored monitor reopens alike on every platform.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Evidence {
    pub steps: u32,
    pub hits: u32,
    pub log_evalue: f64,
    /// The largest `log_evalue` so far, which is minus the logarithm of the p-value.
    pub log_peak: f64,
    /// The first step at which the e-value reached 1 / alpha.
    pub rejected_at: Option<u32>,
    log_wealth: [f64; ODDS_RATIOS.len()],
}

impl Evidence {
    /// Settles the bets on a step.
    pub(super) fn record(&mut self, step: Step, log_threshold: f64) {
        self.steps += 1;
        self.hits += u32::from(step.hit);
        for (wealth, ratio) in self.log_wealth.iter_mut().zip(ODDS_RATIOS) {
            let payout = if step.hit { ratio } else { 1.0 };
            *wealth += libm::log(payout / (1.0 + (ratio - 1.0) * step.chance));
        }
        let richest = self.log_wealth.into_iter().fold(f64::NEG_INFINITY, f64::max);
        let sum: f64 = self.log_wealth.iter().map(|wealth| libm::exp(wealth - richest)).sum();
        self.log_evalue = richest + libm::log(sum / ODDS_RATIOS.len() as f64);
        self.log_peak = self.log_peak.max(self.log_evalue);
        if self.log_peak >= log_threshold {
            self.rejected_at.get_or_insert(self.steps);
        }
    }
}
