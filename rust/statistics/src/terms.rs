//! Statistics that are a sum or a maximum over the tie blocks. One formula for a block's term
//! serves the vector kernel, the observed value and the lattice methods.

use std::ops::Range;

use samedist_designs::Design;
use samedist_numerics::elementary::larger;
use samedist_numerics::vector::Isa;

use crate::labellings::{Aligned, Labellings, Lanes, TILE, Walk};
use crate::statistic::{BlockScale, Fold, Formula, Lattice};

/// A score that is the sum or maximum, over the blocks, of the sum of the samples' terms. The
/// terms of a maximum must be convex in the counts.
pub(crate) trait Terms: Sync {
    const FOLD: Fold;

    fn design(&self) -> &Design;

    /// How many samples have terms. Of two samples, the first one's counts say everything.
    #[inline(always)]
    fn samples(&self) -> usize {
        if self.design().samples() == 2 { 1 } else { self.design().samples() }
    }

    /// What a sum starts from. It must be 0 without strata.
    fn start(&self) -> f64 {
        0.0
    }

    /// The term, as a function of the sample's count before and after the block. Mark this and
    /// the function `#[inline(always)]`.
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64;

    /// See [`Lattice::scale`].
    fn scale(&self, block: usize) -> BlockScale {
        BlockScale { weight: self.design().positions(block).len() as f64, baseline: 0.0 }
    }

    /// See [`Lattice::mean_sums`].
    fn mean_sums(&self, _blocks: Range<usize>, _steps: [&[i32]; 2]) -> Option<Vec<f64>> {
        None
    }

    /// The term in each lane.
    #[inline(always)]
    fn row<const L: usize>(&self, sample: usize, block: usize, step: Step<L>) -> [f64; L] {
        each_lane(self.term(sample, block), step)
    }

    /// See [`Formula::fast_scores`].
    #[inline(always)]
    fn fast_scores(&self, _labellings: &Labellings) -> Option<Lanes<f64>> {
        None
    }

    /// See [`Formula::rough_scores`].
    #[inline(always)]
    fn rough_scores(&self, _labellings: &Labellings, _threshold: f64) -> Option<Lanes<f64>> {
        None
    }
}

/// A sample's counts before and after a block.
pub(crate) type Step<'a, const L: usize> = (&'a [i32; L], &'a [i32; L]);

#[inline(always)]
pub(crate) fn each_lane<const L: usize>(term: impl Fn(i32, i32) -> f64, step: Step<L>) -> [f64; L] {
    let mut row = [0.0; L];
    for (lane, value) in row.iter_mut().enumerate() {
        *value = term(step.0[lane], step.1[lane]);
    }
    row
}

impl<T: Terms> Formula for T {
    #[inline(always)]
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>) -> [f64; L] {
        match T::FOLD {
            Fold::Sum => fold(self, labellings, self.start(), |total, term| total + term),
            Fold::Max if self.samples() == 1 => fold(self, labellings, f64::MIN, larger),
            Fold::Max => largest_sum(self, labellings),
        }
    }

    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        Terms::fast_scores(self, labellings)
    }

    #[inline(always)]
    fn rough_scores(&self, labellings: &Labellings, threshold: f64) -> Option<Lanes<f64>> {
        Terms::rough_scores(self, labellings, threshold)
    }

    fn as_lattice(&self) -> Option<&dyn Lattice> {
        self.design().scheme().is_unrestricted().then_some(self)
    }
}

#[inline(always)]
fn fold<const L: usize>(
    terms: &impl Terms,
    labellings: &impl Walk<L>,
    start: f64,
    combine: impl Fn(f64, f64) -> f64,
) -> [f64; L] {
    let mut result = [start; L];
    labellings.walk(
        0..terms.samples(),
        #[inline(always)]
        |tile| {
            // A local copy stays in registers.
            let mut folded = result;
            for (block, before, after) in tile.steps() {
                let row = terms.row(tile.sample, block, (before, after));
                for lane in 0..L {
                    folded[lane] = combine(folded[lane], row[lane]);
                }
            }
            result = folded;
        },
    );
    result
}

#[inline(always)]
fn largest_sum<const L: usize>(terms: &impl Terms, labellings: &impl Walk<L>) -> [f64; L] {
    let mut largest = [f64::MIN; L];
    let mut sums = Aligned([[0.0; L]; TILE]);
    let samples = terms.samples();
    labellings.walk(
        0..samples,
        #[inline(always)]
        |tile| {
            for ((block, before, after), sum) in tile.steps().zip(&mut sums.0) {
                let row = terms.row(tile.sample, block, (before, after));
                let mut total = if tile.sample == 0 { [0.0; L] } else { *sum };
                for lane in 0..L {
                    total[lane] += row[lane];
                }
                if tile.sample + 1 < samples {
                    *sum = total;
                    continue;
                }
                for lane in 0..L {
                    largest[lane] = larger(largest[lane], total[lane]);
                }
            }
        },
    );
    largest
}

impl<T: Terms> Lattice for T {
    fn fold(&self) -> Fold {
        T::FOLD
    }

    fn scale(&self, block: usize) -> BlockScale {
        Terms::scale(self, block)
    }

    fn mean_sums(&self, blocks: Range<usize>, steps: [&[i32]; 2]) -> Option<Vec<f64>> {
        Terms::mean_sums(self, blocks, steps)
    }

    fn terms_at(&self, sample: usize, block: usize, steps: [&[i32]; 2], terms: &mut [f64]) {
        let [(before, last_before), (after, last_after)] =
            steps.map(|counts| counts.as_chunks::<8>());
        let (terms, last_terms) = terms.as_chunks_mut::<8>();
        Isa::selected().unwrap_or(Isa::Portable).run(
            #[inline(always)]
            || {
                for ((terms, before), after) in terms.iter_mut().zip(before).zip(after) {
                    *terms = self.row(sample, block, (before, after));
                }
            },
        );
        for ((term, &before), &after) in last_terms.iter_mut().zip(last_before).zip(last_after) {
            [*term] = self.row(sample, block, (&[before], &[after]));
        }
    }

    fn terms(&self, block: usize, before: i32, after: i32, terms: &mut [f64]) {
        Isa::selected().unwrap_or(Isa::Portable).run(
            #[inline(always)]
            || {
                for (first, terms) in (0..).step_by(16).zip(terms.chunks_mut(16)) {
                    let counts = |start: i32| std::array::from_fn(|j| start + first + j as i32);
                    let row: [f64; 16] = self.row(0, block, (&counts(before), &counts(after)));
                    match terms.first_chunk_mut() {
                        Some(whole) => *whole = row,
                        None => terms.copy_from_slice(&row[..terms.len()]),
                    }
                }
            },
        );
    }
}
