//! The formulas of Z_K, Z_A and Z_C.

use libm::{lgamma, log};
use samedist_designs::Design;

use crate::statistic::{Fold, Side, rounding};

/// What sets one of the three apart.
pub(super) trait Form: Send + Sync + 'static {
    const FOLD: Fold;
    const SIDE: Side;
    /// 1 if f is convex, and -1 if it is concave.
    const CURVATURE: f64 = 1.0;

    /// The argument of f, from the counts before and after a block.
    #[inline(always)]
    fn argument(before: i32, after: i32) -> i32 {
        before + after
    }

    /// The sum of the samples' arguments.
    #[inline(always)]
    fn pooled_argument(design: &Design, block: usize) -> i32 {
        let positions = design.positions(block);
        Self::argument(positions.start as i32, positions.end as i32)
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
pub(crate) fn negative_entropy(part: f64, whole: f64) -> f64 {
    let share = part.min(whole - part) / whole;
    if share > 0.0 { share * log(share) + (1.0 - share) * libm::log1p(-share) } else { 0.0 }
}

/// Twice the pooled count below and above the middle of a block.
fn doubled_middle(design: &Design, block: usize) -> (f64, f64) {
    let positions = design.positions(block);
    let below = (positions.start + positions.end) as f64;
    (below, 2.0 * design.total() as f64 - below)
}

pub(super) struct K;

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

pub(super) struct A;

impl Form for A {
    const FOLD: Fold = Fold::Sum;
    const SIDE: Side = Side::Small;

    fn of_block(design: &Design, block: usize) -> f64 {
        let (below, above) = doubled_middle(design, block);
        -4.0 * design.positions(block).len() as f64 / (below * above)
    }
}

/// Formula (8) of Lemeshko et al., summed by parts.
pub(super) struct C;

impl Form for C {
    const FOLD: Fold = Fold::Sum;
    const SIDE: Side = Side::Small;
    const CURVATURE: f64 = -1.0;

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
