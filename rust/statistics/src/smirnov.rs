//! Smirnov's largest gap between two distribution functions, and Kiefer's extension to more.

use std::sync::{Arc, OnceLock};

use samedist_designs::Design;
use samedist_numerics::elementary::larger;
use samedist_runtime::Interrupt;

use crate::gaps::{gap, gap_error, widest_gaps};
use crate::joins::{self, ByJoins, Joins, WAYS, Ways};
use crate::labellings::{Labellings, Lanes};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Fold, Statistic, rounding};
use crate::terms::Terms;

/// The sign of the gaps that count, if only one does.
pub(crate) const SIGNS: [(&str, Option<f64>); 3] =
    [("two-sided", None), ("greater", Some(1.0)), ("less", Some(-1.0))];

pub(crate) fn prepare(design: &Arc<Design>, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    let design = design.clone();
    if design.samples() > 2 {
        return Ok(Box::new(Kiefer(design, OnceLock::new())));
    }
    Ok(match spec.choice("alternative", &SIGNS)? {
        None => Box::new(Smirnov { design, direction: f64::abs }),
        Some(sign) => Box::new(Smirnov { design, direction: move |gap| sign * gap }),
    })
}

/// Its score is n₁·n₂·D, a whole number.
struct Smirnov<D> {
    design: Arc<Design>,
    direction: D,
}

impl<D: Fn(f64) -> f64 + Sync> Terms for Smirnov<D> {
    const FOLD: Fold = Fold::Max;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let gap = gap(&self.design, sample, block);
        #[inline(always)]
        move |_, after| (self.direction)(gap(after))
    }

    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        let [mut widest, below] = widest_gaps(labellings)?;
        for (above, below) in widest.iter_mut().zip(below) {
            *above = larger((self.direction)(*above), (self.direction)(-below));
        }
        Some(widest)
    }
}

impl<D: Fn(f64) -> f64 + Send + Sync> Statistic for Smirnov<D> {
    fn tolerance(&self, _: f64) -> f64 {
        gap_error(&self.design)
    }

    fn gap_sides(&self) -> Option<usize> {
        Some([1.0, -1.0].into_iter().filter(|&gap| (self.direction)(gap) > 0.0).count())
    }

    fn reported(&self, score: f64) -> f64 {
        score.abs() / (self.design.sizes()[0] as f64 * self.design.sizes()[1] as f64)
    }
}

/// Its score is N² times the square of the statistic. The table is of steps, for joins.
struct Kiefer(Arc<Design>, OnceLock<Vec<f64>>);

impl Terms for Kiefer {
    const FOLD: Fold = Fold::Max;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.0
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let (gap, weight) = (gap(&self.0, sample, block), 1.0 / self.0.sizes()[sample] as f64);
        #[inline(always)]
        move |_, after| gap(after) * gap(after) * weight
    }
}

impl ByJoins for Kiefer {
    fn score_joins(&self, joins: &Joins) -> Ways<f64> {
        let steps = self.1.get_or_init(|| joins::steps_of_squares(&self.0));
        let (ends, total) = (&self.0.bounds()[1..], self.0.total() as f64);
        let mut largest = [0.0; WAYS];
        joins.each_end(steps, |block, squares| {
            let pooled = f64::from(ends[block]).powi(2) / total;
            (0..WAYS).for_each(|way| largest[way] = larger(largest[way], squares[way] - pooled));
        });
        largest.map(|squares| squares * total * total)
    }
}

impl Statistic for Kiefer {
    fn tolerance(&self, score: f64) -> f64 {
        let of_joins = joins::error_of_total(&self.0) * (self.0.total() as f64).powi(2);
        rounding(self.0.samples(), score) + 4.0 * gap_error(&self.0) * score.sqrt() + of_joins
    }

    fn by_joins(&self) -> Option<&dyn ByJoins> {
        Some(self)
    }

    fn reported(&self, score: f64) -> f64 {
        score.sqrt() / self.0.total() as f64
    }
}
