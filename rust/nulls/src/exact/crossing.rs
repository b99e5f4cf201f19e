//! Statistics that are a maximum along the path: Smirnov's and Z_K.
//!
//! One pass counts the paths to each node that have not yet reached the threshold. Those that do
//! are added up where they cross, with all their continuations, so nothing is ever subtracted.

use std::ops::Range;

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::Lattice;

use super::count::Count;
use super::paths::{Paths, Steps, joins, overlap};

/// Nanoseconds for one step, for all the steps of one gain, and for one block.
const COSTS: [f64; 3] = [1.6, 120.0, 250.0];

/// Each tail that a pass leaves out is below the p-value by this much, as a logarithm.
pub(super) const NEGLIGIBLE: f64 = 38.0;

/// The number of blocks that are looked at to plan a pass.
const PROBES: usize = 7;

const STEPS_BETWEEN_CHECKS: usize = 1 << 18;

#[derive(Clone, Copy)]
pub(super) struct Crossing<'a> {
    pub paths: Paths<'a>,
    pub lattice: &'a dyn Lattice,
}

/// What a few blocks show of a pass.
struct Survey {
    /// Nodes that paths reach with a probability below exp(−depth) do not matter.
    depth: f64,
    /// Blocks at evenly spaced positions, each with its number of nodes short of the threshold.
    open: [(usize, usize); PROBES],
}

impl Crossing<'_> {
    pub fn cost(self, threshold: f64) -> f64 {
        let (paths, Survey { depth, open }) = (self.paths, self.survey(threshold));
        let likely = |observations| paths.likely(observations, depth).len();
        let (mut by_position, mut narrowest) = (0.0, f64::INFINITY);
        for (block, open) in open {
            // An unusual step across a wide block can leave a path open beyond the usual edge.
            let gains = likely(paths.width(block));
            let from = likely(paths.below(block)).min(open + gains);
            let steps = joins([from, likely(paths.below(block + 1)), gains]);
            let cost = COSTS[0] * steps + COSTS[1] * gains as f64 + COSTS[2];
            by_position += cost * paths.total() as f64 / (PROBES * paths.width(block)) as f64;
            let open = open.min(likely(paths.below(block + 1))) as f64;
            narrowest = narrowest.min(2.0 * (COSTS[0] * open + COSTS[1]) + COSTS[2]);
        }
        // Probes that land in wide blocks miss any number of narrow ones.
        f64::max(by_position, narrowest * paths.blocks() as f64)
    }

    /// The probability of any one crossing step is a lower bound on the p-value.
    fn survey(self, threshold: f64) -> Survey {
        let (paths, mut ln_bound) = (self.paths, f64::NEG_INFINITY);
        let open = std::array::from_fn(|probe| {
            let block = paths.block_at(paths.total() * (2 * probe + 1) / (2 * PROBES));
            let (nodes, below) = (paths.nodes(block + 1), paths.below(block + 1));
            let centre = (paths.expected(below) as usize).clamp(nodes.start, nodes.end - 1);
            let [low, high] = [nodes.start, nodes.end - 1].map(|end| {
                let Some(after) = self.first_crossing(block, centre, end, threshold) else {
                    return end;
                };
                let before = self.usual_start(block, after);
                ln_bound = ln_bound.max(paths.ln_probability(block, before, after));
                after
            });
            (block, high - low + 1)
        });
        Survey { depth: NEGLIGIBLE + libm::log(paths.blocks() as f64) - ln_bound, open }
    }

    /// The likeliest node from which a step across the block ends at `after`.
    fn usual_start(self, block: usize, after: usize) -> usize {
        let paths = self.paths;
        let reaching = after.saturating_sub(paths.width(block))..after + 1;
        let starts = overlap(&paths.nodes(block), &reaching);
        (after * paths.below(block) / paths.below(block + 1)).clamp(starts.start, starts.end - 1)
    }

    /// Bisects for the node nearest to `near` whose usual step crosses, if that at `far` does.
    fn first_crossing(
        self,
        block: usize,
        mut near: usize,
        mut far: usize,
        threshold: f64,
    ) -> Option<usize> {
        let crosses = |after: usize| {
            let mut term = [0.0];
            self.lattice.terms(
                block,
                self.usual_start(block, after) as i32,
                after as i32,
                &mut term,
            );
            term[0] >= threshold
        };
        crosses(far).then_some(())?;
        while near.abs_diff(far) > 1 {
            let middle = near.midpoint(far);
            *(if crosses(middle) { &mut far } else { &mut near }) = middle;
        }
        Some(far)
    }

    /// The starts of the steps that stay short of the threshold. They are adjacent, by convexity.
    fn short_of(self, steps: &Steps, threshold: f64) -> Range<usize> {
        let (mut buffer, mut open) = ([0.0; 16], steps.before.clone());
        let mut crossing = |open: &Range<usize>, from_top: bool| {
            let terms = &mut buffer[..open.len().min(16)];
            let start = if from_top { open.end - terms.len() } else { open.start };
            self.lattice.terms(steps.block, start as i32, (start + steps.gain) as i32, terms);
            let crosses = |term: &&f64| **term >= threshold;
            match from_top {
                true => terms.iter().rev().take_while(crosses).count(),
                false => terms.iter().take_while(crosses).count(),
            }
        };
        for from_top in [false, true] {
            while !open.is_empty() {
                let crossed = crossing(&open, from_top);
                if from_top {
                    open.end -= crossed
                } else {
                    open.start += crossed
                }
                if crossed < 16 {
                    break;
                }
            }
        }
        open
    }

    /// The shares of the labellings that stay short of the threshold, and that reach it.
    pub fn split(self, threshold: f64, job: &Job) -> Result<[Count; 2]> {
        let (paths, isa, depth) = (self.paths, Isa::selected()?, self.survey(threshold).depth);
        let (mut alive, mut next, mut arrived) = (Row::default(), Row::default(), Row::default());
        alive.cover(0..1);
        alive.counts[0] = Count::ONE;
        let (mut from, mut crossed, mut unchecked) = (0..1, Count::ZERO, 0);
        for block in 0..paths.blocks() {
            let gains = paths.likely(paths.width(block), depth);
            let reached = from.start + gains.start..from.end + gains.end - 1;
            let to = overlap(&paths.likely(paths.below(block + 1), depth), &reached);
            next.cover(to.clone());
            arrived.slide(to.clone());
            // The nodes reached by crossing downwards, by not crossing, and by crossing upwards.
            let [mut low, mut open, mut high] = [const { 0..0 }; 3];
            for steps in paths.steps_among(block, [from.clone(), to, gains]) {
                let short = self.short_of(&steps, threshold);
                isa.run(
                    #[inline(always)]
                    || {
                        arrived.add(&alive, &steps, steps.before.start..short.start, &mut low);
                        arrived.add(&alive, &steps, short.end..steps.before.end, &mut high);
                        next.add(&alive, &steps, short, &mut open);
                    },
                );
                unchecked += steps.before.len() + 256;
                if unchecked > STEPS_BETWEEN_CHECKS {
                    unchecked = 0;
                    job.check()?;
                }
            }
            crossed = crossed + arrived.complete(paths, block, low);
            crossed = (crossed + arrived.complete(paths, block, high)).normalised();
            if open.is_empty() {
                let reach = if crossed.is_zero() { Count::ZERO } else { Count::ONE };
                return Ok([Count::ZERO, reach]);
            }
            // A step of width one at most doubles a mantissa.
            if paths.width(block) > 1 || block % 64 == 0 {
                isa.run(
                    #[inline(always)]
                    || next.counts.iter_mut().for_each(|count| *count = count.normalised()),
                );
            }
            std::mem::swap(&mut alive, &mut next);
            from = open;
        }
        let short = alive.counts[paths.first - alive.start];
        Ok([short, crossed].map(|count| count / (crossed + short)))
    }
}

/// A number of paths for each of some adjacent nodes.
#[derive(Default)]
struct Row {
    start: usize,
    counts: Vec<Count>,
}

impl Row {
    fn cover(&mut self, nodes: Range<usize>) {
        self.counts.clear();
        self.slide(nodes);
    }

    /// As [`Row::cover`], for a row that holds only zeros.
    fn slide(&mut self, nodes: Range<usize>) {
        self.start = nodes.start;
        self.counts.resize(nodes.len(), Count::ZERO);
    }

    /// Adds the paths that take these steps from `starts`, and widens `ends` to include theirs.
    #[inline(always)]
    fn add(&mut self, from: &Row, steps: &Steps, starts: Range<usize>, ends: &mut Range<usize>) {
        if starts.is_empty() {
            return;
        }
        let (first, last) = (starts.start + steps.gain, starts.end + steps.gain);
        let source = &from.counts[starts.start - from.start..starts.end - from.start];
        let ways = steps.ways;
        for (count, &paths) in self.counts[first - self.start..].iter_mut().zip(source) {
            *count = *count + paths * ways;
        }
        *ends = if ends.start == ends.end {
            first..last
        } else {
            ends.start.min(first)..ends.end.max(last)
        };
    }

    /// Takes out the paths at these nodes after a block, and counts their ways to the end.
    fn complete(&mut self, paths: Paths, block: usize, nodes: Range<usize>) -> Count {
        if nodes.is_empty() {
            return Count::ZERO;
        }
        let above = paths.total() - paths.below(block + 1);
        let onward = Count::binomials(above, above + nodes.start - paths.first);
        let counts = &mut self.counts[nodes.start - self.start..nodes.end - self.start];
        let take = |count: &mut Count| std::mem::replace(count, Count::ZERO);
        counts.iter_mut().map(take).zip(onward).map(|(count, ways)| count * ways).sum()
    }
}
