//! Sums whose values lie on an evenly spaced grid: Lehmann–Rosenblatt, tied rank sums, Ansari's
//! and Mood's scores, and raw values of few digits.
//!
//! For each node and level, the programme counts the paths there whose sum so far reaches that
//! level. It keeps only the levels from which the rest of the path can still decide the outcome.
//! No count depends on which others are kept, so a threshold gets the same tail in any company.

use std::ops::Range;

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{Lattice, Side, Statistic};

use super::count::Count;
use super::divisor::{Divisor, PATH_SLACK, STEP_SLACK};
use super::paths::{Paths, overlap, signs};

/// Nanoseconds to carry one level over one step, and to plan and start a step.
const COST_PER_LEVEL: f64 = 1.2;
const COST_PER_STEP: f64 = 100.0;

/// The most counts at one boundary, of which two are in memory.
const MOST_HELD: f64 = (1u64 << 25) as f64;

/// Counts are plain floats here.
pub(super) const LN_MOST_LABELLINGS: f64 = 700.0;

/// The least and greatest sum of some paths.
#[derive(Clone, Copy)]
struct Span(f64, f64);

impl Span {
    const EMPTY: Span = Span(f64::INFINITY, f64::NEG_INFINITY);

    fn include(&mut self, other: Span, term: f64) {
        *self = Span(self.0.min(other.0 + term), self.1.max(other.1 + term));
    }

    fn times(self, sign: f64) -> Span {
        if sign > 0.0 { self } else { Span(-self.1, -self.0) }
    }
}

pub(super) struct Grid<'a> {
    paths: Paths<'a>,
    lattice: &'a dyn Lattice,
    spacing: f64,
    /// By boundary and node: the sums of the paths up to there, and onward from there.
    so_far: Vec<Vec<Span>>,
    onward: Vec<Vec<Span>>,
    least_cost: f64,
}

impl<'a> Grid<'a> {
    /// Finds the grid from the terms themselves, if there is one and `limit` may pay for it.
    pub fn of(
        paths: Paths<'a>,
        statistic: &dyn Statistic,
        lattice: &'a dyn Lattice,
        limit: f64,
    ) -> Option<Grid<'a>> {
        (paths.ln_labellings() < LN_MOST_LABELLINGS).then_some(())?;
        // Even the coarsest grid has about this many levels at a node.
        let levels = paths.first.min(paths.second) as f64 * paths.blocks() as f64 / 40.0;
        let least_cost = (0..paths.blocks()).try_fold(0.0, |cost, block| {
            let cost = cost + paths.step_count(block) * (COST_PER_STEP + COST_PER_LEVEL * levels);
            (cost <= limit).then_some(cost)
        })?;
        let (so_far, divisor) = forward(paths, lattice)?;
        let spacing = if divisor.value > 0.0 { divisor.value } else { 1.0 };
        let mut grid = Grid { paths, lattice, spacing, so_far, onward: Vec::new(), least_cost };
        let noise = divisor.noise() + statistic.tolerance(divisor.largest_sum);
        grid.backward(noise.min(STEP_SLACK * spacing))?;
        Some(grid)
    }

    /// Fills in `onward`, and checks that every step is within `noise` of the grid.
    fn backward(&mut self, noise: f64) -> Option<()> {
        let (paths, mut terms) = (self.paths, Vec::new());
        let mut onward = vec![vec![Span(0.0, 0.0)]];
        for block in (0..paths.blocks()).rev() {
            let (from, to) = (paths.nodes(block), paths.nodes(block + 1));
            let (mut spans, later) = (vec![Span::EMPTY; from.len()], onward.last()?);
            for steps in paths.steps(block) {
                steps.terms(self.lattice, &mut terms);
                for (before, &term) in steps.before.zip(&terms) {
                    let (start, end) = (before - from.start, before + steps.gain - to.start);
                    spans[start].include(later[end], term);
                    let rise = self.so_far[block][start].0 + term - self.so_far[block + 1][end].0;
                    ((rise - self.levels(rise) as f64 * self.spacing).abs() <= noise)
                        .then_some(())?;
                }
            }
            onward.push(spans);
        }
        onward.reverse();
        self.onward = onward;
        Some(())
    }

    /// A difference of sums in levels, or 0 if it is negative.
    fn levels(&self, difference: f64) -> usize {
        (difference / self.spacing + 0.5) as usize
    }

    fn whole(&self, sign: f64) -> Span {
        self.so_far[self.paths.blocks()][0].times(sign)
    }

    /// Every score on the grid, in ascending order.
    pub fn scores(&self) -> impl ExactSizeIterator<Item = f64> {
        let Span(least, most) = self.whole(1.0);
        (0..self.levels(most - least) + 1).map(move |level| least + level as f64 * self.spacing)
    }

    /// The lowest level of the whole sum that reaches a threshold.
    fn level_of(&self, threshold: f64, sign: f64) -> usize {
        let Span(least, most) = self.whole(sign);
        let level = ((threshold - least) / self.spacing - PATH_SLACK).ceil() as usize;
        level.min(self.levels(most - least) + 1)
    }

    /// A node's levels that bear on these levels of the whole sum. All its paths reach level 0.
    fn window(&self, boundary: usize, node: usize, sign: f64, wanted: [usize; 2]) -> Range<usize> {
        let Span(least, most) = self.so_far[boundary][node].times(sign);
        let onward = self.onward[boundary][node].times(sign);
        let needed = |level: usize, rest: f64| {
            self.levels(self.whole(sign).0 + level as f64 * self.spacing - rest - least)
        };
        let bearing = needed(wanted[0], onward.1)..needed(wanted[1], onward.0) + 1;
        overlap(&bearing, &(1..self.levels(most - least) + 1))
    }

    /// The cost of one pass, from a sample of its nodes.
    fn pass_cost(&self, sign: f64, wanted: [usize; 2]) -> f64 {
        let blocks = self.paths.blocks();
        let (mut cost, stride) = (0.0, blocks.div_ceil(8));
        for block in (stride / 2..blocks).step_by(stride) {
            let nodes = self.so_far[block + 1].len();
            let sampled = (nodes / 16..nodes).step_by(nodes.div_ceil(8));
            let lengths = sampled.clone().map(|n| self.window(block + 1, n, sign, wanted).len());
            let length = lengths.sum::<usize>() as f64 / sampled.len() as f64;
            if length * nodes as f64 > MOST_HELD {
                return f64::INFINITY;
            }
            cost += COST_PER_LEVEL * length * self.paths.step_count(block) * stride as f64;
        }
        cost
    }

    pub fn cost(&self, side: Side, threshold: f64) -> f64 {
        let pass = |&sign: &f64| self.pass_cost(sign, [self.level_of(threshold, sign); 2]);
        self.least_cost.max(signs(side).iter().map(pass).sum())
    }

    pub fn tails(&self, side: Side, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
        let mut tails = vec![[0.0; 2]; thresholds.len()];
        for &sign in signs(side) {
            let wanted: Vec<usize> = thresholds.iter().map(|&at| self.level_of(at, sign)).collect();
            for (tail, [count, total]) in tails.iter_mut().zip(self.reaching(sign, &wanted, job)?) {
                *tail = [tail[0] + count, total];
            }
        }
        // Only a threshold of zero or less makes two tails overlap.
        let share = |[count, total]: [f64; 2]| Count::new(count.min(total)) / Count::new(total);
        Ok(tails.into_iter().map(share).collect())
    }

    /// For each of the ascending levels, the labellings that reach it, and the number of all.
    fn reaching(&self, sign: f64, wanted: &[usize], job: &Job) -> Result<Vec<[f64; 2]>> {
        let ends = [wanted[0], wanted[wanted.len() - 1]];
        if ends[0] < ends[1] && self.pass_cost(sign, ends).is_infinite() {
            let middle = wanted.partition_point(|&level| level <= ends[0].midpoint(ends[1]));
            let (low, high) = wanted.split_at(middle);
            return Ok([self.reaching(sign, low, job)?, self.reaching(sign, high, job)?].concat());
        }
        let (paths, isa, mut terms) = (self.paths, Isa::selected()?, Vec::new());
        let mut row = vec![Node { total: 1.0, window: 1..1, counts: Vec::new() }];
        let mut next: Vec<Node> = Vec::new();
        for block in 0..paths.blocks() {
            let (from, to) = (paths.nodes(block), paths.nodes(block + 1));
            next.resize_with(to.len(), Node::default);
            for (index, node) in next.iter_mut().enumerate() {
                node.reset(self.window(block + 1, index, sign, ends));
            }
            let least = |boundary: usize, node: usize| self.so_far[boundary][node].times(sign).0;
            for steps in paths.steps(block) {
                steps.terms(self.lattice, &mut terms);
                let ways = steps.ways.value();
                for (before, &term) in steps.before.zip(&terms) {
                    let (start, end) = (before - from.start, before + steps.gain - to.start);
                    let rise =
                        self.levels(least(block, start) + sign * term - least(block + 1, end));
                    isa.run(
                        #[inline(always)]
                        || next[end].add(&row[start], rise, ways),
                    );
                }
                job.check()?;
            }
            std::mem::swap(&mut row, &mut next);
        }
        let Node { total, window, counts } = &row[0];
        let count = |level: usize| match level {
            0 => *total,
            _ => counts.get(level - window.start).copied().unwrap_or(0.0),
        };
        Ok(wanted.iter().map(|&level| [count(level), *total]).collect())
    }
}

/// The paths to a node: how many there are, and how many reach each level of a window.
#[derive(Default)]
struct Node {
    total: f64,
    window: Range<usize>,
    counts: Vec<f64>,
}

impl Node {
    fn reset(&mut self, window: Range<usize>) {
        self.counts.clear();
        self.counts.resize(window.len(), 0.0);
        (self.total, self.window) = (0.0, window);
    }

    /// Adds the paths through `earlier`, whose level 0 is level `rise` here.
    #[inline(always)]
    fn add(&mut self, earlier: &Node, rise: usize, ways: f64) {
        let all = ways * earlier.total;
        self.total += all;
        let certain = overlap(&self.window, &(0..rise + 1)).len();
        self.counts[..certain].iter_mut().for_each(|count| *count += all);
        let raised = earlier.window.start + rise..earlier.window.end + rise;
        let shared = overlap(&self.window, &raised);
        if !shared.is_empty() {
            let source = &earlier.counts[shared.start - raised.start..][..shared.len()];
            for (count, paths) in
                self.counts[shared.start - self.window.start..].iter_mut().zip(source)
            {
                *count += ways * paths;
            }
        }
    }
}

/// The sums up to each node, and what divides the differences among each node's.
fn forward(paths: Paths, lattice: &dyn Lattice) -> Option<(Vec<Vec<Span>>, Divisor)> {
    let (mut so_far, mut terms) = (vec![vec![Span(0.0, 0.0)]], Vec::new());
    let mut divisor = Divisor::default();
    for block in 0..paths.blocks() {
        let (from, to) = (paths.nodes(block), paths.nodes(block + 1));
        let mut spans = vec![Span::EMPTY; to.len()];
        for steps in paths.steps(block) {
            steps.terms(lattice, &mut terms);
            for (before, &term) in steps.before.zip(&terms) {
                let earlier = so_far[block][before - from.start];
                let span = &mut spans[before + steps.gain - to.start];
                divisor.largest_sum = divisor.largest_sum.max(earlier.0.abs() + term.abs());
                if span.0.is_finite() {
                    divisor.divide((earlier.0 + term - span.0).abs())?;
                }
                span.include(earlier, term);
            }
        }
        so_far.push(spans);
    }
    // The longest whole number of levels gives the spacing most precisely.
    let Span(least, most) = so_far[paths.blocks()][0];
    divisor.divide(most - least)?;
    Some((so_far, divisor))
}
