//! The energy statistic of two samples on a line: 2 n m / N times the integral of (F − G)².

use std::sync::Arc;

use samedist_designs::Design;

use super::function::Function;
use super::points::Points;
use crate::gaps::gap;
use crate::statistic::{BlockScale, Fold, Statistic, rounding};
use crate::terms::Terms;

/// Data on a grid, given in another unit, have equal steps only to about this share.
const RESOLUTION: f64 = 1e-11;

/// Each step between two values scores only what it adds beyond the least that it can. The step to
/// a far outlier then often scores nothing, and does not round the others away.
pub struct Energy {
    design: Arc<Design>,
    /// For each block, the weight of the step after it, and the least squared [`gap`].
    steps: Vec<(f64, f64)>,
    unit: f64,
}

impl Energy {
    pub fn new(design: &Arc<Design>, points: &Points, function: Function) -> Self {
        let (n, m, total) = (design.sizes()[0], design.sizes()[1], design.total());
        let factor = 2.0 / (n as f64 * m as f64 * total as f64);
        let step = |(block, pair): (usize, &[f64])| {
            let expected = n as f64 * f64::from(design.bounds()[block + 1]) / total as f64;
            let least = gap(design, 0, block)((expected + 0.5) as i32);
            (factor * ((pair[1] - pair[0]) / function.scale), least * least)
        };
        let steps = points.coordinates.windows(2).enumerate().map(step).chain([(0.0, 0.0)]);
        let unit = points.kernel_unit(function);
        Energy { design: design.clone(), steps: steps.collect(), unit }
    }
}

impl Terms for Energy {
    const FOLD: Fold = Fold::Sum;

    fn design(&self) -> &Design {
        &self.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let (gap, (weight, least)) = (gap(&self.design, sample, block), self.steps[block]);
        #[inline(always)]
        move |_, after| weight * (gap(after) * gap(after) - least)
    }

    fn scale(&self, block: usize) -> BlockScale {
        let (weight, least) = self.steps[block];
        BlockScale { weight, baseline: -weight * least }
    }
}

impl Statistic for Energy {
    fn tolerance(&self, score: f64) -> f64 {
        RESOLUTION * score.abs() + rounding(self.steps.len(), score)
    }

    fn reported(&self, score: f64) -> f64 {
        (score + self.steps.iter().map(|(weight, least)| weight * least).sum::<f64>()) * self.unit
    }
}
