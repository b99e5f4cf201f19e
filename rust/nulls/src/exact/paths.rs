//! Two-sample labellings as paths through a lattice.
//!
//! A node is the first sample's count at a boundary between blocks of ties. A step across a block
//! of width w that adds d to the count stands for C(w, d) labellings.

use std::ops::Range;

use samedist_designs::Design;
use samedist_statistics::{Lattice, Side};

use super::count::{Count, ln_binomial};

#[derive(Clone, Copy)]
pub(super) struct Paths<'a> {
    bounds: &'a [u32],
    pub first: usize,
    pub second: usize,
}

/// All the steps across one block that add the same number to the count.
pub(super) struct Steps {
    pub block: usize,
    pub before: Range<usize>,
    pub gain: usize,
    pub ways: Count,
}

impl Steps {
    /// Sets `terms` to the term of each step.
    pub fn terms(&self, lattice: &dyn Lattice, terms: &mut Vec<f64>) {
        let Steps { block, ref before, gain, .. } = *self;
        terms.resize(before.len(), 0.0);
        lattice.terms(block, before.start as i32, (before.start + gain) as i32, terms);
    }
}

pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    let start = a.start.max(b.start);
    start..a.end.min(b.end).max(start)
}

/// The signs that turn a score into its extremity. Their tails are disjoint above zero.
pub(super) fn signs(side: Side) -> &'static [f64] {
    match side {
        Side::Large => &[1.0],
        Side::Small => &[-1.0],
        Side::Either => &[1.0, -1.0],
    }
}

impl<'a> Paths<'a> {
    pub fn of(design: &'a Design) -> Paths<'a> {
        Paths { bounds: design.bounds(), first: design.sizes()[0], second: design.sizes()[1] }
    }

    pub fn total(self) -> usize {
        self.first + self.second
    }

    pub fn blocks(self) -> usize {
        self.bounds.len() - 1
    }

    /// The number of observations below a boundary.
    pub fn below(self, boundary: usize) -> usize {
        self.bounds[boundary] as usize
    }

    pub fn width(self, block: usize) -> usize {
        self.below(block + 1) - self.below(block)
    }

    pub fn block_at(self, position: usize) -> usize {
        self.bounds.partition_point(|&bound| bound as usize <= position) - 1
    }

    pub fn ln_labellings(self) -> f64 {
        ln_binomial(self.total(), self.first)
    }

    /// How many of some `observations` the first sample can have.
    pub fn possible(self, observations: usize) -> Range<usize> {
        observations.saturating_sub(self.second)..observations.min(self.first) + 1
    }

    pub fn nodes(self, boundary: usize) -> Range<usize> {
        self.possible(self.below(boundary))
    }

    pub fn expected(self, observations: usize) -> f64 {
        observations as f64 * self.first as f64 / self.total() as f64
    }

    /// As [`Paths::possible`], but for two tails that each have a probability below exp(−`depth`).
    pub fn likely(self, observations: usize, depth: f64) -> Range<usize> {
        let possible = self.possible(observations);
        if possible.len() < 32 || !depth.is_finite() {
            return possible;
        }
        // Hoeffding's and Bernstein's inequalities hold for draws without replacement, whichever
        // of the table's four margins is taken as the number of draws.
        let total = self.total() as f64;
        let side = observations.min(self.total() - observations) as f64;
        let sample = self.first.min(self.second) as f64;
        let (draws, share) = (side.min(sample), side.max(sample) / total);
        let variance = draws * share * (1.0 - share);
        let bernstein = depth / 3.0 + (depth * (depth / 9.0 + 2.0 * variance)).sqrt();
        let radius = bernstein.min((depth * draws / 2.0).sqrt());
        let mean = self.expected(observations);
        overlap(&possible, &((mean - radius) as usize..(mean + radius) as usize + 2))
    }

    /// The steps across a block from these nodes to those, for each of the `gains`.
    pub fn steps_among(
        self,
        block: usize,
        [from, to, gains]: [Range<usize>; 3],
    ) -> impl Iterator<Item = Steps> + use<> {
        let joining = (to.start + 1).saturating_sub(from.end)..to.end.saturating_sub(from.start);
        let (width, gains) = (self.width(block), overlap(&gains, &joining));
        let ways = Count::binomials(width, gains.start.min(width));
        gains.zip(ways).map(move |(gain, ways)| {
            let before = overlap(&from, &(to.start.saturating_sub(gain)..to.end - gain));
            Steps { block, before, gain, ways }
        })
    }

    /// Every step across a block.
    pub fn steps(self, block: usize) -> impl Iterator<Item = Steps> + use<> {
        let gains = self.possible(self.width(block));
        self.steps_among(block, [self.nodes(block), self.nodes(block + 1), gains])
    }

    /// An upper bound on the number of steps across a block.
    pub fn step_count(self, block: usize) -> f64 {
        let gains = self.possible(self.width(block));
        joins([self.nodes(block).len(), self.nodes(block + 1).len(), gains.len()])
    }

    /// The logarithm of the probability that a path takes one step.
    pub fn ln_probability(self, block: usize, before: usize, after: usize) -> f64 {
        let above = self.total() - self.below(block + 1);
        ln_binomial(self.below(block), before)
            + ln_binomial(self.width(block), after - before)
            + ln_binomial(above, self.first - after)
            - self.ln_labellings()
    }
}

/// Any two of a step's start, end and gain fix the third.
pub(super) fn joins(mut choices: [usize; 3]) -> f64 {
    choices.sort_unstable();
    choices[0] as f64 * choices[1] as f64
}
