//! The interface between statistics and null laws.

use std::ops::{Add, Range};
use std::sync::Arc;

use samedist_designs::{Design, Labelling};
use samedist_numerics::elementary::larger;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use crate::chi_square::Divergence;
use crate::joins::ByJoins;
use crate::kernel::KernelMatrix;
use crate::labellings::{LANES, Labellings, Lanes, Storage, Walk};

/// Which scores count against the null hypothesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    Large,
    Small,
    /// Far from zero.
    Either,
}

impl Side {
    /// Orients a score so that larger is more extreme.
    #[inline(always)]
    pub fn extremity(self, score: f64) -> f64 {
        match self {
            Side::Large => score,
            Side::Small => -score,
            Side::Either => score.abs(),
        }
    }
}

/// Gives each labelling a number.
pub trait Score {
    fn score(&self, labellings: &Labellings) -> Lanes<f64>;

    fn score_one(&self, design: &Design, one: &Labelling, stop: &dyn Interrupt) -> Result<f64> {
        let storage = Storage::Repeated(one);
        let score = self.score(&Labellings { design, storage, isa: Isa::selected()?, stop })[0];
        stop.check().map(|()| score)
    }

    /// As [`Score::score`], but each extremity need only be on the right side of `threshold`.
    fn score_against(&self, labellings: &Labellings, _threshold: f64) -> Lanes<f64> {
        self.score(labellings)
    }

    /// The score as terms along a lattice path, where any labelling may occur.
    fn lattice(&self) -> Option<&dyn Lattice> {
        None
    }
}

/// A test statistic, prepared for one design.
pub trait Statistic: Score + Send + Sync {
    /// How far rounding may separate `score` from one that equals it in exact arithmetic.
    fn tolerance(&self, score: f64) -> f64;

    fn side(&self) -> Side {
        Side::Large
    }

    /// The statistic that users see: an increasing function of the score.
    fn reported(&self, score: f64) -> f64 {
        score
    }

    /// Other numbers that describe `score` or its null law.
    fn details(&self, _score: f64) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    /// Each block's score, less their mean, if the statistic compares the samples' sums of scores.
    fn block_scores(&self) -> Option<&[f64]> {
        None
    }

    /// The formula of a cell, if the score is a sum over the table of counts by sample and block.
    fn divergence(&self) -> Option<Divergence> {
        None
    }

    /// Whether the score is Kuiper's: the range of N·C − n₁·B along the lattice path.
    fn is_gap_range(&self) -> bool {
        false
    }

    /// If the score is Smirnov's, the largest N·C − n₁·B: whether one sign counts, or two.
    fn gap_sides(&self) -> Option<usize> {
        None
    }

    /// Whether a maximum's terms depend on the sum of the counts before and after a block. If not,
    /// they depend only on the count after it.
    fn reads_midpoints(&self) -> bool {
        false
    }

    /// The same score, by a way whose cost does not grow with the number of samples.
    fn by_joins(&self) -> Option<&dyn ByJoins> {
        None
    }

    /// A multivariate kernel statistic's matrix, which its limit law and bound read too.
    fn kernel_matrix(&self) -> Option<&Arc<KernelMatrix>> {
        None
    }

    /// The nanoseconds that it takes to score a labelling, where the design does not tell: for units
    /// and for landmarks.
    fn cost(&self) -> Option<f64> {
        None
    }

    /// How its far tail can be bounded, unless it has `block_scores`.
    fn bounding(&self) -> Bounding<'_> {
        Bounding::Counts
    }

    /// A labelling is at least as extreme as `score` if its extremity reaches this.
    fn threshold(&self, score: f64) -> f64 {
        self.side().extremity(score) - self.tolerance(score)
    }
}

/// What a bound on a statistic's tail may rest on.
pub enum Bounding<'a> {
    /// Its terms are convex in the cumulative counts.
    Counts,
    /// It has the null law of this statistic on this design, which is bounded instead.
    Like(&'a Design, &'a dyn Statistic),
    Edges(&'a dyn Edges),
    None,
}

/// The number of depths whose bands fit in one bundle, with a lane for either edge.
pub const DEPTHS: usize = LANES / 2;

/// A statistic that knows the bands within which its ingredients are likely to stay.
pub trait Edges {
    /// For each depth d, an extremity that is exceeded with probability at most exp(−d).
    fn ceilings(&self, depths: [f64; DEPTHS], stop: &dyn Interrupt) -> Result<[f64; DEPTHS]>;
}

/// How the terms of the blocks make up a score.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fold {
    Sum,
    Max,
}

impl Fold {
    /// The score of no terms.
    #[inline(always)]
    pub(crate) fn start(self) -> f64 {
        if self == Fold::Sum { 0.0 } else { f64::MIN }
    }

    #[inline(always)]
    pub(crate) fn apply<T: PartialOrd + Add<Output = T>>(self, so_far: T, term: T) -> T {
        if self == Fold::Sum { so_far + term } else { larger(so_far, term) }
    }
}

/// A score as a sum or maximum, over the blocks, of the sum of the samples' terms. A sample's term
/// depends only on its count before and after the block, so a labelling is a path through the
/// lattice of counts. Of two samples only the first has terms, which stand for both. The terms of
/// a maximum must be convex in the counts.
pub trait Lattice: Sync {
    fn fold(&self) -> Fold;

    /// Sets `terms[j]` to the block's term when the first sample's count goes from `before + j` to
    /// `after + j`. The term of an impossible step is arbitrary.
    fn terms(&self, block: usize, before: i32, after: i32, terms: &mut [f64]);

    /// Sets `terms[j]` to a sample's term when its count goes from `before[j]` to `after[j]`. The
    /// steps must be possible.
    fn terms_at(&self, sample: usize, block: usize, steps: [&[i32]; 2], terms: &mut [f64]);

    /// How a block's terms relate to its neighbours', which lets a coarse lattice skip blocks.
    fn scale(&self, block: usize) -> BlockScale;

    /// The mean sum of the terms of a run of blocks, less their baselines, given the first of two
    /// samples' counts before and after it. Only a statistic whose shape is not smooth needs this.
    fn mean_sums(&self, blocks: Range<usize>, steps: [&[i32]; 2]) -> Option<Vec<f64>>;
}

/// A block's terms, summed over the samples, are `baseline + weight · shape`. The shape is of the
/// size of the statistic's fluctuations, and changes smoothly with the position and the counts.
#[derive(Clone, Copy, Debug)]
pub struct BlockScale {
    pub weight: f64,
    pub baseline: f64,
}

/// A score written once, for any number of lanes. Mark `evaluate` and its closures
/// `#[inline(always)]`, so that they are compiled for each instruction set.
pub(crate) trait Formula {
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>) -> [f64; L];

    /// The same scores to the last bit, by a quicker way where these labellings have one.
    #[inline(always)]
    fn fast_scores(&self, _labellings: &Labellings) -> Option<Lanes<f64>> {
        None
    }

    /// Approximate scores, if each is certainly on the same side of `threshold` as the true one.
    #[inline(always)]
    fn rough_scores(&self, _labellings: &Labellings, _threshold: f64) -> Option<Lanes<f64>> {
        None
    }

    fn as_lattice(&self) -> Option<&dyn Lattice> {
        None
    }
}

impl<F: Formula> Score for F {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        if let Storage::Repeated(labelling) = labellings.storage {
            return [self.evaluate(labelling)[0]; LANES];
        }
        let quick = labellings.isa.run(
            #[inline(always)]
            || self.fast_scores(labellings),
        );
        quick.unwrap_or_else(|| {
            labellings.isa.run(
                #[inline(always)]
                || self.evaluate(labellings),
            )
        })
    }

    fn score_against(&self, labellings: &Labellings, threshold: f64) -> Lanes<f64> {
        let rough = labellings.isa.run(
            #[inline(always)]
            || self.rough_scores(labellings, threshold),
        );
        rough.unwrap_or_else(|| self.score(labellings))
    }

    fn lattice(&self) -> Option<&dyn Lattice> {
        self.as_lattice()
    }
}

/// The rounding error of a sum of `terms` terms whose magnitudes add up to `magnitude`. Errors
/// mostly cancel, so it grows as the square root of their number; this is many standard deviations.
pub(crate) fn rounding(terms: usize, magnitude: f64) -> f64 {
    f64::EPSILON * (8.0 + 2.0 * (terms as f64).sqrt()) * magnitude.abs()
}
