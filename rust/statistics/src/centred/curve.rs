//! A statistic as a fold over the samples' gaps, whatever scheme they come from.

use std::sync::Arc;

use samedist_numerics::elementary::larger;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::band::Band;
use super::gram::Gram;
use super::strata::StrataGaps;
use super::units::{UnitGaps, UnitLabels};
use super::{Masses, Setup, Source, free_samples, tolerance};
use crate::labellings::{Aligned, LANES, Labellings, Lanes, TILE};
use crate::spec::Prepared;
use crate::statistic::{Bounding, DEPTHS, Edges, Fold, Score, Side, Statistic};

const TILES_BETWEEN_CHECKS: usize = 64;

/// The gaps of a bundle of labellings, which are read once in the pooled order.
pub(super) trait Gaps {
    /// Each sample's size in each lane.
    fn sizes(&self) -> Vec<Lanes<f64>>;

    /// Fills `rows[1..]` with a sample's gaps after successive blocks, given `rows[0]`.
    fn fill(&mut self, sample: usize, first_block: usize, rows: &mut [Lanes<f64>]);
}

/// One sample's size in each lane.
#[repr(align(64))]
pub(super) struct Sizes {
    pub own: Lanes<f64>,
    /// What standardises a squared gap: 1/n, or 1/n₁ + 1/n₂ for the first of two samples.
    pub precision: Lanes<f64>,
    pub root_precision: Lanes<f64>,
    /// The size of the second of two samples, whose gap is minus the first one's.
    pub other: Option<Lanes<f64>>,
}

impl Sizes {
    /// The sizes of the samples that have gaps of their own.
    pub fn of(sizes: &[Lanes<f64>]) -> Vec<Sizes> {
        let other = (sizes.len() == 2).then(|| sizes[1]);
        let of_sample = |&own: &Lanes<f64>| {
            let precision: Lanes<f64> = std::array::from_fn(|lane| {
                1.0 / own[lane] + other.as_ref().map_or(0.0, |other| 1.0 / other[lane])
            });
            Sizes { own, precision, root_precision: precision.map(f64::sqrt), other }
        };
        sizes[..free_samples(sizes.len())].iter().map(of_sample).collect()
    }
}

/// A score as the sum or maximum, over the blocks, of the sum of the samples' terms. The terms are
/// standardised, so that labellings with different sizes can be compared.
pub(super) trait GapTerms: Send + Sync + 'static {
    const FOLD: Fold;
    const SIDE: Side = Side::Large;
    /// Whether a maximum is measured from the least term.
    const IS_RANGE: bool = false;
    /// Whether a term only grows more extreme as its gap leaves 0, or as the sizes fall.
    const IS_MONOTONE: bool = true;
    /// Nanoseconds for one term.
    const COST: f64 = 0.3;

    /// A sample's term, from its gaps before and after the block. Mark it `#[inline(always)]`.
    fn row(&self, block: usize, sizes: &Sizes, gaps: [&Lanes<f64>; 2]) -> Lanes<f64>;

    /// The statistic that users see, given the `root_precision` of the data's first sample.
    fn reported(&self, score: f64, _root_precision: f64) -> f64 {
        score
    }

    /// About the size of a score under the null hypothesis.
    fn typical(&self) -> f64 {
        1.0
    }
}

pub(super) struct Curve<T> {
    terms: T,
    masses: Arc<Masses>,
    source: Source,
    /// The same score from the clusters alone, if it is a sum of squares.
    gram: Option<Gram>,
}

impl Setup<'_> {
    pub(super) fn with<T: GapTerms>(self, terms: T, gram: Option<Gram>) -> Prepared {
        Ok(Box::new(Curve { terms, masses: self.masses, source: self.source, gram }))
    }
}

impl Source {
    pub(super) fn with_gaps<R>(
        &self,
        masses: &Masses,
        labellings: &Labellings,
        read: impl FnOnce(&mut dyn Gaps) -> R,
    ) -> R {
        match self {
            Source::Strata(expected) => read(&mut StrataGaps::new(labellings, expected)),
            Source::Units(units) => {
                read(&mut UnitGaps::new(UnitLabels::new(units, &masses.sizes, labellings)))
            }
        }
    }
}

impl<T: GapTerms> Curve<T> {
    fn fold(&self, gaps: &mut dyn Gaps, isa: Isa, stop: &dyn Interrupt) -> Lanes<f64> {
        let (sizes, blocks) = (Sizes::of(&gaps.sizes()), self.masses.blocks());
        let mut carried = vec![[0.0; LANES]; sizes.len()];
        let mut buffer = Aligned([[0.0; LANES]; TILE + 1]);
        let mut sums = Aligned([[0.0; LANES]; TILE]);
        // The last gap is 0, so a maximum and a minimum may start there as a sum does.
        let mut folded = [[0.0; LANES]; 2];
        for (tile, first_block) in (0..blocks).step_by(TILE).enumerate() {
            if (tile + 1) % TILES_BETWEEN_CHECKS == 0 && stop.check().is_err() {
                break;
            }
            let rows = &mut buffer.0[..=TILE.min(blocks - first_block)];
            for (sample, carried) in carried.iter_mut().enumerate() {
                rows[0] = *carried;
                gaps.fill(sample, first_block, rows);
                *carried = rows[rows.len() - 1];
                isa.run(
                    #[inline(always)]
                    || self.add((sample, first_block), &sizes, rows, &mut sums.0, &mut folded),
                );
            }
        }
        std::array::from_fn(|lane| folded[0][lane] + folded[1][lane])
    }

    /// Takes one sample's gaps in a tile. A maximum keeps `sums` until the last sample has come.
    #[inline(always)]
    fn add(
        &self,
        (sample, first_block): (usize, usize),
        sizes: &[Sizes],
        rows: &[Lanes<f64>],
        sums: &mut [Lanes<f64>],
        folded: &mut [Lanes<f64>; 2],
    ) {
        let [mut total, mut lowest] = *folded;
        for ((block, step), sum) in (first_block..).zip(rows.windows(2)).zip(sums) {
            let mut row = self.terms.row(block, &sizes[sample], [&step[0], &step[1]]);
            if T::FOLD == Fold::Max && sample > 0 {
                (0..LANES).for_each(|lane| row[lane] += sum[lane]);
            }
            if T::FOLD == Fold::Max && sample + 1 < sizes.len() {
                *sum = row;
                continue;
            }
            for lane in 0..LANES {
                total[lane] = T::FOLD.apply(total[lane], row[lane]);
                if T::IS_RANGE {
                    lowest[lane] = larger(lowest[lane], -row[lane]);
                }
            }
        }
        *folded = [total, lowest];
    }
}

impl<T: GapTerms> Score for Curve<T> {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        if let (Some(gram), Source::Units(units)) = (&self.gram, &self.source) {
            return gram.squared_gaps(&UnitLabels::new(units, &self.masses.sizes, labellings));
        }
        let fold = |gaps: &mut dyn Gaps| self.fold(gaps, labellings.isa, labellings.stop);
        self.source.with_gaps(&self.masses, labellings, fold)
    }
}

impl<T: GapTerms> Statistic for Curve<T> {
    fn tolerance(&self, score: f64) -> f64 {
        tolerance(score, self.terms.typical(), self.masses.total())
    }

    fn side(&self) -> Side {
        T::SIDE
    }

    fn reported(&self, score: f64) -> f64 {
        let precision: f64 = self.masses.sizes.iter().map(|size| 1.0 / size).sum();
        self.terms.reported(score, precision.sqrt())
    }

    fn cost(&self) -> Option<f64> {
        let Source::Units(units) = &self.source else { return None };
        let by_rows = || units.parts().len() as f64 * 0.2 + self.masses.blocks() as f64 * T::COST;
        let each = self.gram.as_ref().map_or_else(by_rows, Gram::cost);
        Some(each * free_samples(self.masses.sizes.len()) as f64)
    }

    fn bounding(&self) -> Bounding<'_> {
        match self.source {
            _ if !T::IS_MONOTONE => Bounding::None,
            Source::Strata(_) => Bounding::Counts,
            Source::Units(_) => Bounding::Edges(self),
        }
    }
}

impl<T: GapTerms> Edges for Curve<T> {
    fn ceilings(&self, depths: [f64; DEPTHS], stop: &dyn Interrupt) -> Result<[f64; DEPTHS]> {
        let Source::Units(units) = &self.source else { return Ok([f64::INFINITY; DEPTHS]) };
        let mut band = Band::new(units, &self.masses, depths);
        let scores = self.fold(&mut band, Isa::selected()?, stop).map(|it| T::SIDE.extremity(it));
        stop.check()?;
        // Each term is most extreme on one of the edges, and no term is negative.
        let is_one_term = T::FOLD == Fold::Max && !T::IS_RANGE && self.masses.sizes.len() == 2;
        Ok(std::array::from_fn(|rung| match (scores[rung], scores[DEPTHS + rung]) {
            (upper, lower) if is_one_term => upper.max(lower),
            (upper, lower) => upper + lower,
        }))
    }
}
