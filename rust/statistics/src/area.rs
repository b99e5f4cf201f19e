//! Weighted areas between two distribution functions: Wasserstein's distance and Dowd's DTS.

use std::sync::Arc;

use samedist_designs::{Design, Pooled};
use samedist_runtime::Interrupt;

use crate::gaps::{gap, gap_error};
use crate::spec::{Prepared, Spec};
use crate::statistic::{BlockScale, Fold, Statistic, rounding};
use crate::terms::Terms;

pub(crate) fn wasserstein(pooled: &Pooled, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    prepare(pooled, spec, |_| 1.0)
}

pub(crate) fn dts(pooled: &Pooled, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    prepare(pooled, spec, |below| dts_weight(below, pooled.design.total() as f64))
}

/// The weight of a stretch between two values, from the pooled count below it.
pub(crate) fn dts_weight(below: f64, total: f64) -> f64 {
    total * (total / (2.0 * below * (total - below))).sqrt()
}

/// The length of the stretch after each value, in units of 2 to the returned power. Scaling by a
/// power of two is exact, and keeps the lengths within range.
pub(crate) fn stretches(values: &[f64]) -> (impl Iterator<Item = f64>, i32) {
    let exponent = libm::frexp(values[0].abs().max(values[values.len() - 1].abs())).1;
    let scaled = move |value| libm::scalbn(value, -exponent);
    (values.windows(2).map(move |ends| scaled(ends[1]) - scaled(ends[0])), exponent)
}

/// `weight` takes the pooled count below a stretch between two values.
fn prepare(pooled: &Pooled, spec: &Spec, weight: impl Fn(f64) -> f64) -> Prepared {
    let Pooled { design, values, .. } = pooled;
    spec.require_two_samples(design)?;
    let pairs = design.sizes()[0] as f64 * design.sizes()[1] as f64;
    let (lengths, exponent) = stretches(values);
    let stretches = lengths.zip(&design.bounds()[1..]);
    let weighted = stretches.map(|(length, &below)| length * weight(f64::from(below)));
    let weights: Vec<f64> = weighted.chain([0.0]).collect();
    let gap_error = gap_error(design) * weights.iter().sum::<f64>();
    let input_error = 4.0 * f64::EPSILON * pairs * weight(1.0);
    Ok(Box::new(Area { design: design.clone(), weights, pairs, exponent, gap_error, input_error }))
}

/// Its score is n₁·n₂ times the area, in units of 2^`exponent`.
struct Area {
    design: Arc<Design>,
    weights: Vec<f64>,
    pairs: f64,
    exponent: i32,
    gap_error: f64,
    /// Decimals such as 1000.1 are rounded on input, yet users expect their equal areas to tie.
    input_error: f64,
}

impl Terms for Area {
    const FOLD: Fold = Fold::Sum;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let (gap, weight) = (gap(&self.design, sample, block), self.weights[block]);
        #[inline(always)]
        move |_, after| gap(after).abs() * weight
    }

    fn scale(&self, block: usize) -> BlockScale {
        BlockScale { weight: self.weights[block], baseline: 0.0 }
    }
}

impl Statistic for Area {
    fn tolerance(&self, score: f64) -> f64 {
        // An offset so large that the values barely differ must not make every area tie.
        rounding(self.weights.len(), score) + self.gap_error + self.input_error.min(1e-8 * score)
    }

    fn reported(&self, score: f64) -> f64 {
        libm::scalbn(score / self.pairs, self.exponent)
    }
}
