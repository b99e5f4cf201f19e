//! Zhang's likelihood-ratio statistics Z_K, Z_A and Z_C.
//!
//! Each term is `slope · f(count) + intercept`, where the block fixes the slope and the intercept,
//! and the sample's size fixes f. So f is tabulated, and the loop takes no logarithm.

use std::sync::Arc;

use libm::{lgamma, log};
use samedist_ranks::Design;

use crate::spec::{Prepared, Spec};
use crate::statistic::{Fold, Side, Statistic, rounding};
use crate::terms::Terms;

pub(crate) fn k(design: &Arc<Design>, _: &Spec) -> Prepared {
    prepare::<K>(design)
}

pub(crate) fn a(design: &Arc<Design>, _: &Spec) -> Prepared {
    prepare::<A>(design)
}

pub(crate) fn c(design: &Arc<Design>, _: &Spec) -> Prepared {
    prepare::<C>(design)
}

/// What sets one of the three apart.
trait Form: Send + Sync + 'static {
    const FOLD: Fold;
    const SIDE: Side;

    /// The argument of f, from the counts before and after a block.
    #[inline(always)]
    fn argument(before: i32, after: i32) -> i32 {
        before + after
    }

    /// The function f, for a sample of this size.
    fn of_sample(size: f64, argument: f64) -> f64 {
        size * negative_entropy(argument, 2.0 * size)
    }

    /// The block's coefficient.
    fn of_block(design: &Design, block: usize) -> f64;

    #[inline(always)]
    fn term(of_sample: f64, of_block: f64, _size: f64) -> f64 {
        of_sample * of_block
    }

    fn tolerance(design: &Design, score: f64) -> f64 {
        rounding(design.blocks() * design.samples(), score)
    }
}

/// G·ln G + (1 − G)·ln(1 − G) at G = part / whole. It is exactly symmetric about G = ½.
fn negative_entropy(part: f64, whole: f64) -> f64 {
    let share = part.min(whole - part) / whole;
    if share > 0.0 { share * log(share) + (1.0 - share) * libm::log1p(-share) } else { 0.0 }
}

/// Twice the pooled count below and above the middle of a block.
fn doubled_middle(design: &Design, block: usize) -> (f64, f64) {
    let positions = design.positions(block);
    let below = (positions.start + positions.end) as f64;
    (below, 2.0 * design.total() as f64 - below)
}

struct K;

impl Form for K {
    const FOLD: Fold = Fold::Max;
    const SIDE: Side = Side::Large;

    // Summed over the samples, the divergences from the pooled G are differences of entropies.
    fn of_block(design: &Design, block: usize) -> f64 {
        let (below, above) = doubled_middle(design, block);
        negative_entropy(below, below + above)
    }

    #[inline(always)]
    fn term(of_sample: f64, of_block: f64, size: f64) -> f64 {
        of_sample - size * of_block
    }

    fn tolerance(design: &Design, _: f64) -> f64 {
        rounding(design.samples(), design.total() as f64)
    }
}

struct A;

impl Form for A {
    const FOLD: Fold = Fold::Sum;
    const SIDE: Side = Side::Small;

    fn of_block(design: &Design, block: usize) -> f64 {
        let (below, above) = doubled_middle(design, block);
        -4.0 * design.positions(block).len() as f64 / (below * above)
    }
}

/// Formula (8) of Lemeshko et al., summed by parts.
struct C;

impl Form for C {
    const FOLD: Fold = Fold::Sum;
    const SIDE: Side = Side::Small;

    #[inline(always)]
    fn argument(_: i32, after: i32) -> i32 {
        after
    }

    /// The sum of ln(n/(j − ½) − 1) over j up to `count`.
    fn of_sample(size: f64, count: f64) -> f64 {
        let at = |count: f64| lgamma(count + 0.5) + lgamma(size - count + 0.5);
        at(0.0) - at(count)
    }

    fn of_block(design: &Design, block: usize) -> f64 {
        if block + 1 == design.blocks() {
            return 0.0;
        }
        // The fall in ln(above / below) to the next block, without cancellation.
        let ((below, _), (next, above)) =
            (doubled_middle(design, block), doubled_middle(design, block + 1));
        let step = next - below;
        (libm::log1p(step / below) + libm::log1p(step / above)) / design.total() as f64
    }

    fn tolerance(design: &Design, score: f64) -> f64 {
        rounding(design.blocks() * design.samples(), score) * log(design.total() as f64 + 1.0)
    }
}

fn prepare<F: Form>(design: &Arc<Design>) -> Prepared {
    let of_blocks = (0..design.blocks()).map(|block| F::of_block(design, block)).collect();
    let (design, form) = (design.clone(), std::marker::PhantomData::<F>);
    // With heavy ties, the tables would be far larger than the data.
    if design.total() > (1 << 22).max(16 * design.blocks()) {
        return Ok(Box::new(Zhang::<F, false> { design, of_blocks, tables: Vec::new(), form }));
    }
    let table = |&size: &usize| {
        let last = F::argument(size as i32, size as i32);
        let half = (0..=last / 2).map(|argument| F::of_sample(size as f64, f64::from(argument)));
        let half: Vec<f64> = half.collect();
        (0..=last).map(|argument| half[argument.min(last - argument) as usize]).collect()
    };
    let tables = design.sizes().iter().map(table).collect();
    Ok(Box::new(Zhang::<F, true> { design, of_blocks, tables, form }))
}

struct Zhang<F, const TABULATED: bool> {
    design: Arc<Design>,
    of_blocks: Vec<f64>,
    tables: Vec<Vec<f64>>,
    form: std::marker::PhantomData<F>,
}

impl<F: Form, const TABULATED: bool> Terms for Zhang<F, TABULATED> {
    const FOLD: Fold = F::FOLD;

    fn design(&self) -> &Design {
        &self.design
    }

    fn samples(&self) -> usize {
        self.design.samples()
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let (size, of_block) = (self.design.sizes()[sample] as f64, self.of_blocks[block]);
        let table: &[f64] = if TABULATED { &self.tables[sample] } else { &[0.0] };
        // Clamping to a known last element leaves no bounds check in the loop.
        assert!(!table.is_empty());
        #[inline(always)]
        move |before, after| {
            let argument = F::argument(before, after);
            let of_sample = match TABULATED {
                true => table[(argument as u32 as usize).min(table.len() - 1)],
                false => F::of_sample(size, f64::from(argument)),
            };
            F::term(of_sample, of_block, size)
        }
    }
}

impl<F: Form, const TABULATED: bool> Statistic for Zhang<F, TABULATED> {
    fn tolerance(&self, score: f64) -> f64 {
        F::tolerance(&self.design, score)
    }

    fn side(&self) -> Side {
        F::SIDE
    }
}
