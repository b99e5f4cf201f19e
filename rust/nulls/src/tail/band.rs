//! The part of the two-sample lattice that paths visit with more than a negligible probability.

use std::ops::Range;

use libm::log;
use samedist_designs::Design;
use samedist_runtime::{Interrupt, Result};

use crate::binomials::Binomials;

/// For each block boundary, the first sample's counts whose probability is at least e^−depth.
pub struct Band {
    rows: Vec<Range<usize>>,
    /// The logarithm of a bound on the probability that a path leaves the band.
    pub log_leak: f64,
}

/// The steps over one block: from a count in `from` to one in `to`, rising by one of `rises`.
pub struct Steps {
    pub from: Range<usize>,
    pub to: Range<usize>,
    pub rises: Range<usize>,
}

impl Steps {
    fn new(from: Range<usize>, to: Range<usize>, width: usize) -> Self {
        let rises = to.start.saturating_sub(from.end - 1)..(to.end - from.start).min(width + 1);
        Steps { from, to, rises }
    }

    /// Those of the steps that start from these counts.
    #[inline(always)]
    pub fn only_from(&self, from: Range<usize>) -> Steps {
        Steps::new(from, self.to.clone(), self.rises.end - 1)
    }

    /// The counts from which this rise stays in the band.
    #[inline(always)]
    pub fn starts(&self, rise: usize) -> Range<usize> {
        self.from.start.max(self.to.start.saturating_sub(rise))
            ..self.from.end.min(self.to.end - rise)
    }

    /// The size of a table with an entry for each rise and count.
    pub fn len(&self) -> usize {
        self.from.len() * self.rises.len()
    }
}

/// The work of starting a loop over a row of counts, in steps.
const LOOP_OVERHEAD: usize = 16;

/// The most steps over one block. A pass holds several floats for each.
const MOST_STEPS_A_BLOCK: usize = 1 << 24;

impl Band {
    /// Gives `None` if a pass over the band would take more than `most_steps`.
    pub fn new(
        design: &Design,
        binomials: &Binomials,
        depth: f64,
        most_steps: usize,
        stop: &dyn Interrupt,
    ) -> Result<Option<Band>> {
        let mut rows = Vec::from([Range { start: 0, end: 1 }]);
        let (mut work, mut left_out) = (0, 0);
        for block in 0..design.blocks() {
            if block % 1024 == 0 {
                stop.check()?;
            }
            let positions = design.positions(block);
            let law = Hypergeometric::new(design, binomials, positions.end);
            let row = law.likely(depth);
            left_out += law.support().len() - row.len();
            let steps = Steps::new(rows[block].clone(), row.clone(), positions.len());
            work += steps.len() + LOOP_OVERHEAD * steps.rises.len();
            if work > most_steps || steps.len() > MOST_STEPS_A_BLOCK {
                return Ok(None);
            }
            rows.push(row);
        }
        Ok(Some(Band { rows, log_leak: log(left_out as f64) - depth }))
    }

    pub fn is_whole(&self) -> bool {
        self.log_leak == f64::NEG_INFINITY
    }

    #[inline(always)]
    pub fn steps(&self, design: &Design, block: usize) -> Steps {
        let width = design.positions(block).len();
        Steps::new(self.rows[block].clone(), self.rows[block + 1].clone(), width)
    }
}

/// The null law of the first sample's count among some of the pooled observations.
#[derive(Clone, Copy)]
pub struct Hypergeometric<'a> {
    binomials: &'a Binomials,
    size: usize,
    inside: usize,
    outside: usize,
    log_labellings: f64,
}

impl<'a> Hypergeometric<'a> {
    pub fn new(design: &Design, binomials: &'a Binomials, inside: usize) -> Self {
        let (size, total) = (design.sizes()[0], design.total());
        let log_labellings = binomials.log_choose(total, size);
        Hypergeometric { binomials, size, inside, outside: total - inside, log_labellings }
    }

    pub fn support(&self) -> Range<usize> {
        self.size.saturating_sub(self.outside)..self.size.min(self.inside) + 1
    }

    pub fn log_probability(&self, count: usize) -> f64 {
        self.binomials.log_choose(self.inside, count)
            + self.binomials.log_choose(self.outside, self.size - count)
            - self.log_labellings
    }

    /// The probability of `count + 1` over that of `count`.
    pub fn next_ratio(&self, count: usize) -> f64 {
        let ways_up = (self.inside - count) as f64 * (self.size - count) as f64;
        ways_up / ((count + 1) as f64 * (self.outside + count + 1 - self.size) as f64)
    }

    /// The counts whose probability is at least e^−depth.
    fn likely(&self, depth: f64) -> Range<usize> {
        let total = (self.inside + self.outside) as u64;
        let mode = ((self.inside as u64 + 1) * (self.size as u64 + 1) / (total + 2)) as usize;
        let is_likely = |count| self.log_probability(count) >= -depth;
        let Range { start, end } = self.support();
        first_where(start..mode, is_likely)..first_where(mode + 1..end, |count| !is_likely(count))
    }
}

/// The first number of the range from which on `holds` is true, or else the range's end.
pub fn first_where(mut range: Range<usize>, holds: impl Fn(usize) -> bool) -> usize {
    while !range.is_empty() {
        let middle = range.start.midpoint(range.end);
        range = if holds(middle) { range.start..middle } else { middle + 1..range.end };
    }
    range.start
}
