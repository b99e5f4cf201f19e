//! Arcs of the pooled order, once its ends are joined into a circle.
//!
//! Kuiper's statistic is the largest excess of a sample's count over its expectation, on any arc
//! between block boundaries. Smirnov's is the same for arcs that start at the lowest value. The
//! chance of an excess depends only on the arc's length.

use libm::log;
use samedist_designs::Design;

use super::cut::{divergence, nearest_where};

/// The event that the smaller sample's count on an arc exceeds its expectation by `excess`.
#[derive(Clone, Copy)]
pub struct Excess {
    pub total: f64,
    pub size: f64,
    pub excess: f64,
}

impl Excess {
    /// The event that N·C − n·B, the score of both statistics, reaches a threshold.
    pub fn new(design: &Design, threshold: f64) -> Excess {
        let (total, size) =
            (design.total() as f64, design.sizes()[0].min(design.sizes()[1]) as f64);
        Excess { total, size, excess: threshold / total }
    }

    pub fn share(self) -> f64 {
        self.size / self.total
    }

    /// The shortest and longest arcs that have room for the excess.
    pub fn lengths(self) -> [f64; 2] {
        // The slack keeps an arc that has just enough room from being lost to rounding.
        let slack = 1e-14 * self.total;
        [
            self.excess / (1.0 - self.share()) - slack,
            (self.size - self.excess) / self.share() + slack,
        ]
    }

    /// The counts of the smaller and the larger sample on the arc, and then off it.
    pub fn table(self, length: f64) -> [f64; 4] {
        let own = length * self.share() + self.excess;
        [own, length - own, self.size - own, self.total - self.size - length + own]
            .map(|count| count.max(0.0))
    }

    /// The log-likelihood ratio of that table: about minus the logarithm of its chance.
    pub fn depth(self, length: f64) -> f64 {
        let expected = Excess { excess: 0.0, ..self }.table(length);
        self.table(length)
            .into_iter()
            .zip(expected)
            .map(|(count, mean)| divergence(count, mean))
            .sum()
    }

    /// By how much the logarithm of the chance falls for one more in the count.
    pub fn decay(self, length: f64) -> f64 {
        let [a, b, c, d] = self.table(length).map(|count| count + 0.5);
        log(a * d / (b * c))
    }

    /// The length at which the excess is likeliest.
    pub fn likeliest_length(self) -> f64 {
        let [shortest, longest] = self.lengths();
        let rises = |length: i64| {
            // The slope of the depth, whose differences would drown in rounding.
            let ([a, b, c, d], share) = (self.table(length as f64), self.share());
            let outside = self.total - length as f64;
            share * log(a / c) + (1.0 - share) * log(b / d) >= log(length as f64 / outside)
        };
        nearest_where(shortest.ceil() as i64 - 1, longest as i64, 1, rises) as f64
    }
}

/// The least depth of any arc between block boundaries, and that arc's length.
pub fn likeliest_arc(design: &Design, event: Excess) -> Option<(f64, f64)> {
    let (ideal, total) = (event.likeliest_length() as u32, design.total() as u32);
    let mut nearest = [ideal; 2];
    if design.has_ties() {
        let (bounds, blocks) = (design.bounds(), design.blocks());
        let position =
            |at: usize| if at < blocks { bounds[at] } else { bounds[at - blocks] + total };
        let mut end = 0;
        nearest = [0, total];
        for &start in &bounds[..blocks] {
            while position(end) < start + ideal.max(1) {
                end += 1;
            }
            nearest =
                [nearest[0].max(position(end - 1) - start), nearest[1].min(position(end) - start)];
        }
    }
    let [shortest, longest] = event.lengths();
    let possible =
        nearest.map(f64::from).into_iter().filter(|length| (shortest..=longest).contains(length));
    possible.map(|length| (event.depth(length), length)).min_by(|a, b| a.0.total_cmp(&b.0))
}
