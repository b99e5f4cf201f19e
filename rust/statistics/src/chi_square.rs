//! Pearson's chi-square and the G statistic, of the table of counts by sample and block.

use std::sync::Arc;

use samedist_designs::Design;
use samedist_numerics::elementary::{larger, ln_1p};
use samedist_runtime::{Interrupt, Result};

use crate::spec::{Prepared, Spec};
use crate::statistic::{Bounding, Fold, Statistic, rounding};
use crate::terms::Terms;

/// Stands for a count of 0 within a logarithm, which the count then multiplies.
const NEARLY_EMPTY: f64 = 1e-200;

/// How a cell's count is compared with its expectation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Divergence {
    Pearson,
    LikelihoodRatio,
}

impl Divergence {
    pub(crate) fn of(spec: &Spec) -> Result<Divergence> {
        let choices = [("pearson", Divergence::Pearson), ("g", Divergence::LikelihoodRatio)];
        spec.choice("statistic", &choices)
    }

    /// One cell's part of the statistic. The expected count must be positive.
    #[inline(always)]
    pub fn cell(self, observed: f64, expected: f64) -> f64 {
        let excess = observed - expected;
        match self {
            Divergence::Pearson => excess * excess / expected,
            // The excesses add up to 0. Subtracting them keeps the cells from cancelling.
            Divergence::LikelihoodRatio => {
                let lesser = larger(-larger(-observed, -expected), NEARLY_EMPTY);
                2.0 * (observed * ln_1p(excess.abs() / lesser).copysign(excess) - excess)
            }
        }
    }
}

pub(crate) fn prepare(design: &Arc<Design>, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    Ok(Box::new(ChiSquare { design: design.clone(), divergence: Divergence::of(spec)? }))
}

struct ChiSquare {
    design: Arc<Design>,
    divergence: Divergence,
}

impl Terms for ChiSquare {
    const FOLD: Fold = Fold::Sum;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let (design, divergence) = (&*self.design, self.divergence);
        let width = design.positions(block).len() as f64;
        let expected =
            |sample: usize| width * design.sizes()[sample] as f64 / design.total() as f64;
        let (own, second) = (expected(sample), (design.samples() == 2).then(|| expected(1)));
        #[inline(always)]
        move |before, after| {
            let count = f64::from(after - before);
            match second {
                Some(second) => {
                    divergence.cell(count, own) + divergence.cell(width - count, second)
                }
                None => divergence.cell(count, own),
            }
        }
    }
}

impl Statistic for ChiSquare {
    fn tolerance(&self, score: f64) -> f64 {
        // A cell is rounded in proportion to its excess, and this bounds the excesses' sizes.
        let within_cells = (self.design.total() as f64 * score.abs()).sqrt();
        let cells = self.design.samples() * self.design.blocks();
        rounding(cells, score) + 16.0 * f64::EPSILON * within_cells
    }

    fn reported(&self, score: f64) -> f64 {
        score.max(0.0)
    }

    /// A term reads the step in the count, which a band around the counts does not bound.
    fn bounding(&self) -> Bounding<'_> {
        Bounding::None
    }

    fn divergence(&self) -> Option<Divergence> {
        Some(self.divergence)
    }
}
