//! The gaps of rows that are permuted within strata.

use samedist_designs::Design;

use super::curve::Gaps;
use super::free_samples;
use crate::labellings::{Aligned, LANES, Labellings, Lanes, TILE};

/// For each sample with gaps of its own, its expected count before each block, and then its size.
pub(super) fn expectations(design: &Design) -> Vec<Vec<f64>> {
    let cumulative = |sample| {
        let mut sums = vec![0.0];
        for (block, count) in design.expected_counts(sample).into_iter().enumerate() {
            sums.push(sums[block] + count);
        }
        sums
    };
    (0..free_samples(design.samples())).map(cumulative).collect()
}

pub(super) struct StrataGaps<'a> {
    labellings: &'a Labellings<'a>,
    expected: &'a [Vec<f64>],
    /// Each sample's counts so far.
    carried: Vec<Lanes<i32>>,
    counts: Aligned<[Lanes<i32>; TILE + 1]>,
}

impl<'a> StrataGaps<'a> {
    pub fn new(labellings: &'a Labellings<'a>, expected: &'a [Vec<f64>]) -> Self {
        let (carried, counts) = (vec![[0; LANES]; expected.len()], Aligned([[0; LANES]; TILE + 1]));
        StrataGaps { labellings, expected, carried, counts }
    }
}

impl Gaps for StrataGaps<'_> {
    fn sizes(&self) -> Vec<Lanes<f64>> {
        self.labellings.design.sizes().iter().map(|&size| [size as f64; LANES]).collect()
    }

    fn fill(&mut self, sample: usize, first_block: usize, rows: &mut [Lanes<f64>]) {
        let counts = &mut self.counts.0[..rows.len()];
        counts[0] = self.carried[sample];
        self.labellings.fill(sample, first_block, counts);
        self.carried[sample] = counts[rows.len() - 1];
        let expected = &self.expected[sample][first_block..];
        self.labellings.isa.run(
            #[inline(always)]
            || {
                for ((gaps, counts), &expected) in rows.iter_mut().zip(&*counts).zip(expected) {
                    for lane in 0..LANES {
                        gaps[lane] = f64::from(counts[lane]) - expected;
                    }
                }
            },
        );
    }
}
