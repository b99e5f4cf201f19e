//! The series' bound on a Zhang statistic, as a statistic of its own.
//!
//! In a wide bin of large samples the lanes' counts lie far apart, so nearly every look-up misses
//! the cache. The bound needs no look-ups except at the two ends. It is a fixed function of the
//! labelling, so a permutation test of it is exact. It is the bound on the extreme side, which stays
//! extreme where the samples differ so much that the series fails.

use std::sync::Arc;

use samedist_designs::Design;
use samedist_runtime::{Interrupt, Result};

use super::forms::Form;
use super::series::Rounding;
use super::{Zhang, tables};
use crate::labellings::{Labellings, Lanes};
use crate::statistic::{Score, Side, Statistic};

pub(super) struct Bounded<F>(Zhang<F>);

/// The series must suit the design.
pub(super) fn prepare<F: Form>(design: &Arc<Design>, stop: &dyn Interrupt) -> Result<Bounded<F>> {
    let zhang = Zhang::<F>::without_tables(design, stop)?;
    let last = |size: usize| F::argument(size as i32, size as i32) as usize;
    // No sample's argument is further from an end of its table than the pooled one is.
    let from_an_end = |block| {
        let pooled = F::pooled_argument(design, block) as usize;
        pooled.min(last(design.total()) - pooled)
    };
    let ends = zhang.series.ends(design, &zhang.of_blocks);
    let reach = ends.into_iter().map(from_an_end).max().unwrap_or(0);
    let table = |&size: &usize| tables::of_sample::<F>(size, reach, stop);
    let is_affordable = design.total() <= 1 << 26 && reach <= super::MOST_TABULATED;
    let tables = is_affordable.then(|| design.sizes().iter().map(table).collect::<Result<_>>());
    Ok(Bounded(Zhang { tables: tables.transpose()?, ..zhang }))
}

impl<F: Form> Score for Bounded<F> {
    fn score(&self, labellings: &Labellings) -> Lanes<f64> {
        let bounds = labellings.isa.run(
            #[inline(always)]
            || self.0.bounds(labellings, Rounding::Reproducible),
        );
        let [low, high] = bounds.expect("the series suits the design");
        if F::SIDE == Side::Small { low } else { high }
    }
}

impl<F: Form> Statistic for Bounded<F> {
    fn tolerance(&self, score: f64) -> f64 {
        self.0.tolerance(score)
    }

    fn side(&self) -> Side {
        F::SIDE
    }
}
