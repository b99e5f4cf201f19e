//! Statistics that are a sum or a maximum over the tie blocks. One formula for a block's term
//! serves the vector kernel, the observed value and the lattice methods.

use samedist_ranks::Design;

use crate::labellings::{Aligned, TILE, Walk};
use crate::statistic::{Fold, Formula, Lattice, larger};
use crate::vector::Isa;

/// A score that is the sum or maximum, over the blocks, of the sum of the samples' terms.
pub(crate) trait Terms: Sync {
    const FOLD: Fold;

    fn design(&self) -> &Design;

    /// How many samples have terms. Of two samples, the first one's counts say everything.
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

    fn as_lattice(&self) -> Option<&dyn Lattice> {
        (self.design().samples() == 2 && self.design().strata().is_empty()).then_some(self)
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
                let term = terms.term(tile.sample, block);
                for lane in 0..L {
                    folded[lane] = combine(folded[lane], term(before[lane], after[lane]));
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
                let term = terms.term(tile.sample, block);
                let mut total = if tile.sample == 0 { [0.0; L] } else { *sum };
                for lane in 0..L {
                    total[lane] += term(before[lane], after[lane]);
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

    fn terms(&self, block: usize, before: i32, after: i32, terms: &mut [f64]) {
        Isa::selected().unwrap_or(Isa::Portable).run(
            #[inline(always)]
            || {
                let first = self.term(0, block);
                for (j, term) in terms.iter_mut().enumerate() {
                    *term = first(before + j as i32, after + j as i32);
                }
                if self.samples() == 2 {
                    let (second, pooled) = (self.term(1, block), self.design().positions(block));
                    let (before, after) = (pooled.start as i32 - before, pooled.end as i32 - after);
                    for (j, term) in terms.iter_mut().enumerate() {
                        *term += second(before - j as i32, after - j as i32);
                    }
                }
            },
        );
    }
}

/// N·C − n·B, as a function of a sample's count C up to the end of a block, where n is its size and
/// B is the pooled count. This is n·N times the gap between the sample's distribution function and
/// the pooled one, and for two samples n₁·n₂ times the gap between theirs. It is a whole number.
#[inline(always)]
pub(crate) fn gap(design: &Design, sample: usize, block: usize) -> impl Fn(i32) -> f64 + use<> {
    let total = f64::from(design.total() as i32);
    let expected = f64::from(design.sizes()[sample] as i32) * f64::from(design.bounds()[block + 1]);
    #[inline(always)]
    move |count| total * f64::from(count) - expected
}

/// The largest rounding error of [`gap`], or of the sum of two: none below 2⁵³.
pub(crate) fn gap_error(design: &Design) -> f64 {
    let largest = 2.0 * (design.total() as f64).powi(2);
    if largest < 2f64.powi(53) { 0.0 } else { f64::EPSILON * largest }
}
