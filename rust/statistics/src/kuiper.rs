//! Kuiper's statistic: the range of the gap between two distribution functions.

use std::sync::Arc;

use samedist_designs::Design;
use samedist_numerics::elementary::larger;
use samedist_runtime::Interrupt;

use crate::gaps::{gap, gap_error, widest_gaps};
use crate::labellings::{Labellings, Lanes, Walk};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Formula, Statistic};

pub(crate) fn prepare(design: &Arc<Design>, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    spec.require_two_samples(design)?;
    Ok(Box::new(Kuiper(design.clone())))
}

/// Its score is n₁·n₂·(D⁺ + D⁻), a whole number.
struct Kuiper(Arc<Design>);

impl Formula for Kuiper {
    #[inline(always)]
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>) -> [f64; L] {
        let mut extremes = ([0.0; L], [0.0; L]);
        labellings.walk(
            0..1,
            #[inline(always)]
            |tile| {
                let (mut above, mut below) = extremes;
                for (block, _, after) in tile.steps() {
                    let gap = gap(&self.0, 0, block);
                    for lane in 0..L {
                        above[lane] = larger(above[lane], gap(after[lane]));
                        below[lane] = larger(below[lane], -gap(after[lane]));
                    }
                }
                extremes = (above, below);
            },
        );
        std::array::from_fn(|lane| extremes.0[lane] + extremes.1[lane])
    }

    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        let [above, below] = widest_gaps(labellings)?;
        Some(std::array::from_fn(|lane| above[lane] + below[lane]))
    }
}

impl Statistic for Kuiper {
    fn tolerance(&self, _: f64) -> f64 {
        2.0 * gap_error(&self.0)
    }

    fn is_gap_range(&self) -> bool {
        true
    }

    fn reported(&self, score: f64) -> f64 {
        score / (self.0.sizes()[0] as f64 * self.0.sizes()[1] as f64)
    }
}
