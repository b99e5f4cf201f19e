//! The Baumgartner–Weiß–Schindler statistic, for counts that depart by their gaps from n·F.

use std::sync::Arc;

use samedist_designs::Design;
use samedist_numerics::elementary::{larger, ln};

use super::curve::{GapTerms, Sizes};
use super::formulas::lanes;
use super::{Masses, Setup};
use crate::labellings::Lanes;
use crate::spec::{Prepared, Spec};
use crate::statistic::Fold;

pub(crate) fn bws(setup: Setup, spec: &Spec) -> Prepared {
    spec.require_two_samples(&setup.pooled.design)?;
    let terms = Bws { design: setup.pooled.design.clone(), masses: setup.masses.clone() };
    setup.with(terms, None)
}

struct Bws {
    design: Arc<Design>,
    masses: Arc<Masses>,
}

impl GapTerms for Bws {
    const FOLD: Fold = Fold::Sum;
    /// A term is in proportion to the step in the count, which the band's edges do not bound.
    const IS_MONOTONE: bool = false;
    const COST: f64 = 4.0;

    /// A sample's i-th smallest value adds (rank − stride·i)² / (i·(size + 1 − i)).
    #[inline(always)]
    fn row(&self, block: usize, sizes: &Sizes, gaps: [&Lanes<f64>; 2]) -> Lanes<f64> {
        let [below, width, total] = self.masses.around(block);
        let (rank, is_tied) = (below + (width + 1.0) / 2.0, self.design.positions(block).len() > 1);
        let mut row = lanes(|_| 0.0);
        for (own, sign) in std::iter::once(&sizes.own).chain(&sizes.other).zip([1.0, -1.0]) {
            let count = |pooled: f64, gaps: &Lanes<f64>, lane: usize| {
                -larger(-larger(own[lane] * (pooled / total) + sign * gaps[lane], 0.0), -own[lane])
            };
            for (lane, term) in row.iter_mut().enumerate() {
                let (size, end, stride) = (own[lane], own[lane] + 1.0, total / own[lane]);
                let (from, to) = (count(below, gaps[0], lane), count(below + width, gaps[1], lane));
                let sum = if is_tied {
                    // In partial fractions, a term is a constant and multiples of 1/i and 1/(end − i).
                    let from_above =
                        (rank - stride * end).powi(2) * harmonic(size - to, size - from);
                    (rank * rank * harmonic(from, to) + from_above) / end
                        - stride * stride * (to - from)
                } else {
                    let i = (from + to + 1.0) / 2.0;
                    (to - from) * (rank - stride * i).powi(2) / (i * (end - i))
                };
                *term += sum * end * end / (2.0 * total * (total - size));
            }
        }
        row
    }
}

/// The sum of 1/i for `from` < i ≤ `to`, continued to real numbers by the digamma function.
#[inline(always)]
fn harmonic(from: f64, to: f64) -> f64 {
    const SHIFT: i32 = 8;
    #[inline(always)]
    fn beside_logarithm(x: f64) -> f64 {
        let add = |(sum, product): (f64, f64), j| {
            (sum * (x + f64::from(j)) + product, product * (x + f64::from(j)))
        };
        let (skipped, denominator) = (1..=SHIFT).fold((0.0, 1.0), add);
        let square = (x + f64::from(SHIFT) + 0.5).powi(-2);
        let last = 31.0 / 8064.0 - square * (127.0 / 30_720.0);
        square * (1.0 / 24.0 - square * (7.0 / 960.0 - square * last)) - skipped / denominator
    }
    let shift = f64::from(SHIFT) + 0.5;
    ln((to + shift) / (from + shift)) + (beside_logarithm(to) - beside_logarithm(from))
}
