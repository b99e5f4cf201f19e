//! A group and its counterpart, ranked by themselves, so that no third group affects them.

use samedist_designs::{Pooled, Sample};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use crate::ranked::{Ranked, Step};

/// The pooled order of two samples, and the first one's steps in it.
#[derive(Clone, Copy)]
pub struct Pair<'a> {
    /// The position at which each block starts, and then the total.
    pub bounds: &'a [u32],
    pub steps: &'a [Step],
}

/// Steps are compared and copied this many at a time. That is seldom too few for the run between
/// two steps of the other group, so the loop's end is predictable.
const RUN: usize = 32;

/// The space in which pairs of one column are merged.
#[derive(Default)]
pub struct Merger {
    bounds: Vec<u32>,
    steps: Vec<Step>,
    /// The latest second group. Its steps are laid out for vector code, and padded with a run.
    other: Option<usize>,
    other_blocks: Vec<i32>,
    other_counts: Vec<u32>,
}

impl Merger {
    /// A group against another, or against the rest.
    pub fn pair<'a>(
        &'a mut self,
        ranked: &'a Ranked,
        (group, other): (usize, Option<usize>),
        isa: Isa,
    ) -> Pair<'a> {
        let own = ranked.steps(group);
        let Some(theirs) = other.map(|other| ranked.steps(other)) else {
            return Pair { bounds: &ranked.bounds, steps: own };
        };
        if std::mem::replace(&mut self.other, other) != other {
            self.other_blocks.clear();
            self.other_blocks.extend(theirs.iter().map(|step| step.block as i32));
            self.other_blocks.extend([i32::MAX; RUN]);
            self.other_counts.clear();
            self.other_counts.push(0);
            self.other_counts.extend(theirs.iter().map(|step| step.count));
            self.other_counts.extend([0; RUN]);
        }
        self.bounds.resize(self.bounds.len().max(own.len() + theirs.len() + RUN + 1), 0);
        self.steps.resize(own.len(), Step::default());
        let blocks = isa.run(
            #[inline(always)]
            || self.merge(own),
        );
        Pair { bounds: &self.bounds[..=blocks], steps: &self.steps }
    }

    /// Returns the number of blocks.
    #[inline(always)]
    fn merge(&mut self, own: &[Step]) -> usize {
        let (their_blocks, their_counts) = (&self.other_blocks[..], &self.other_counts[..]);
        let (bounds, steps) = (&mut self.bounds[..], &mut self.steps[..]);
        let (mut blocks, mut passed, mut own_count) = (0, 0, 0);
        #[expect(clippy::needless_range_loop, reason = "`at` is a place in several slices")]
        for at in 0..=own.len() {
            let next = own.get(at).map_or(i32::MAX, |step| step.block as i32);
            // A whole run is copied, and what lies past the next step is overwritten later.
            let mut lower = RUN;
            while lower == RUN {
                let ahead = &their_blocks[passed..][..RUN];
                lower = ahead.iter().map(|&block| u32::from(block < next)).sum::<u32>() as usize;
                let counts = &their_counts[passed + 1..][..RUN];
                let ends: [u32; RUN] = std::array::from_fn(|lane| counts[lane] + own_count);
                bounds[blocks + 1..][..RUN].copy_from_slice(&ends);
                (blocks, passed) = (blocks + lower, passed + lower);
            }
            if let Some(step) = own.get(at) {
                passed += usize::from(their_blocks[passed] == next);
                own_count = step.count;
                steps[at] = Step { block: blocks as u32, count: own_count };
                blocks += 1;
                bounds[blocks] = own_count + their_counts[passed];
            }
        }
        blocks
    }
}

impl Pair<'_> {
    pub fn blocks(&self) -> usize {
        self.bounds.len() - 1
    }

    pub fn sizes(&self) -> [u32; 2] {
        let size = self.steps.last().map_or(0, |step| step.count);
        [size, self.bounds[self.blocks()] - size]
    }

    /// Mann and Whitney's U, and the largest gap between the distribution functions.
    pub fn wins_and_gap(&self) -> (f64, f64) {
        let [size, others] = self.sizes().map(i64::from);
        let (mut doubled_ranks, mut widest, mut before) = (0, 0, 0);
        for step in self.steps {
            let [start, end] =
                [0, 1].map(|side| i64::from(self.bounds[step.block as usize + side]));
            let after = i64::from(step.count);
            doubled_ranks += (after - before) * (start + end);
            // The gap is lowest just before a step, and highest just after one.
            let total = size + others;
            widest = widest.max(size * start - total * before).max(total * after - size * end);
            before = after;
        }
        ((doubled_ranks - size * size) as f64 / 2.0, widest as f64 / (size * others) as f64)
    }

    /// The pair as a single test takes it. The blocks' numbers stand in for their values.
    pub fn pooled(&self, stop: &dyn Interrupt) -> Result<Pooled> {
        let mut counts = [vec![0; self.blocks()], Vec::new()];
        counts[1] = self.bounds.windows(2).map(|block| block[1] - block[0]).collect();
        let mut before = 0;
        for &Step { block, count } in self.steps {
            counts[0][block as usize] = count - before;
            counts[1][block as usize] -= count - before;
            before = count;
        }
        let values: Vec<f64> = (0..self.blocks()).map(|block| block as f64).collect();
        let samples = counts
            .each_ref()
            .map(|counts| Sample { counts: Some(counts), ..Sample::from(&values[..]) });
        Pooled::new(&samples, stop)
    }
}

/// Adds up `terms` of the start and end of each block. The sums are kept in eight parts, which
/// makes vector code that rounds alike on every instruction set.
#[inline(always)]
pub fn sum_over_blocks<const N: usize>(
    bounds: &[u32],
    terms: impl Fn(f64, f64) -> [f64; N],
) -> [f64; N] {
    let (starts, ends) =
        (bounds[..bounds.len() - 1].as_chunks::<8>(), bounds[1..].as_chunks::<8>());
    let terms = |start: u32, end: u32| terms(f64::from(start as i32), f64::from(end as i32));
    let mut parts = [[0.0; 8]; N];
    for (starts, ends) in starts.0.iter().zip(ends.0) {
        for lane in 0..8 {
            for (part, term) in parts.iter_mut().zip(terms(starts[lane], ends[lane])) {
                part[lane] += term;
            }
        }
    }
    let mut sums = parts.map(|part| part.iter().sum::<f64>());
    for (&start, &end) in starts.1.iter().zip(ends.1) {
        sums.iter_mut().zip(terms(start, end)).for_each(|(sum, term)| *sum += term);
    }
    sums
}
