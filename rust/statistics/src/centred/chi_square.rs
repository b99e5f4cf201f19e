//! Pearson's chi-square and G, for counts that depart from n·p by the steps in their gaps.

use std::sync::Arc;

use samedist_numerics::elementary::larger;

use super::curve::{GapTerms, Sizes};
use super::formulas::lanes;
use super::{Masses, Setup};
use crate::chi_square::Divergence;
use crate::labellings::Lanes;
use crate::spec::{Prepared, Spec};
use crate::statistic::Fold;

/// Keeps a category's pooled share off 0, where negligible weights could put it.
const LEAST_SHARE: f64 = 1e-12;

pub(crate) fn chi_square(setup: Setup, spec: &Spec) -> Prepared {
    let terms = Cells { divergence: Divergence::of(spec)?, masses: setup.masses.clone() };
    setup.with(terms, None)
}

struct Cells {
    divergence: Divergence,
    masses: Arc<Masses>,
}

impl Cells {
    /// Where the excess would carry the count below 0, G goes on growing as Pearson's does.
    #[inline(always)]
    fn cell(&self, expected: f64, excess: f64) -> f64 {
        let within = larger(excess, -expected);
        self.divergence.cell(expected + within, expected)
            + (excess * excess - within * within) / expected
    }
}

impl GapTerms for Cells {
    const FOLD: Fold = Fold::Sum;
    /// A term reads the step in the count, which the band's edges do not bound.
    const IS_MONOTONE: bool = false;
    const COST: f64 = 2.0;

    #[inline(always)]
    fn row(&self, block: usize, sizes: &Sizes, [before, after]: [&Lanes<f64>; 2]) -> Lanes<f64> {
        let [_, width, total] = self.masses.around(block);
        let share = (width / total).max(LEAST_SHARE);
        lanes(
            #[inline(always)]
            |lane| {
                let excess = after[lane] - before[lane];
                let own = self.cell(sizes.own[lane] * share, excess);
                match &sizes.other {
                    Some(other) => own + self.cell(other[lane] * share, -excess),
                    None => own,
                }
            },
        )
    }

    fn reported(&self, score: f64, _: f64) -> f64 {
        score.max(0.0)
    }
}
