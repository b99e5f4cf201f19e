//! The formulas of Z_K, Z_A and Z_C.

use libm::{lgamma, log};
use samedist_designs::Design;
use samedist_numerics::elementary::{larger, ln_1p};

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
    #[inline(always)]
    fn of_sample(size: f64, argument: f64) -> f64 {
        size * negative_entropy(argument, 2.0 * size)
    }

    /// The same in vector code, for an argument at least [`FAR`] from both ends.
    #[inline(always)]
    fn far_from_ends(size: f64) -> impl Fn(f64) -> f64 {
        #[inline(always)]
        move |argument| Self::of_sample(size, argument)
    }

    /// The block's coefficient. Mark it `#[inline(always)]`.
    fn of_block(block: Block) -> f64;

    #[inline(always)]
    fn term(of_sample: f64, of_block: f64, _size: f64) -> f64 {
        of_sample * of_block
    }

    fn tolerance(design: &Design, score: f64) -> f64 {
        rounding(design.blocks() * design.samples(), score)
    }
}

/// G·ln G + (1 − G)·ln(1 − G) at G = part / whole. It is exactly symmetric about G = ½.
#[inline(always)]
pub(crate) fn negative_entropy(part: f64, whole: f64) -> f64 {
    let more = larger(part, whole - part);
    let fewer = -larger(-part, part - whole);
    let entropy = (fewer * ln_1p(more / fewer) + more * ln_1p(fewer / more)) / whole;
    if fewer > 0.0 { -entropy } else { 0.0 }
}

/// From here on, Stirling's series needs only its first correction to be right to rounding.
pub(super) const FAR: usize = 1 << 12;

/// The pooled counts around a block.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub start: f64,
    pub end: f64,
    /// The end of the next block, if there is one.
    pub next_end: f64,
    pub total: f64,
}

impl Block {
    /// Twice the pooled count below and above the middle of the block.
    #[inline(always)]
    fn doubled_middle(self) -> (f64, f64) {
        (self.start + self.end, 2.0 * self.total - self.start - self.end)
    }
}

pub(super) struct K;

impl Form for K {
    const FOLD: Fold = Fold::Max;
    const SIDE: Side = Side::Large;

    // Summed over the samples, the divergences from the pooled G are differences of entropies.
    #[inline(always)]
    fn of_block(block: Block) -> f64 {
        let (below, above) = block.doubled_middle();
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

    #[inline(always)]
    fn of_block(block: Block) -> f64 {
        let (below, above) = block.doubled_middle();
        -4.0 * (block.end - block.start) / (below * above)
    }
}

/// ln Γ(x + ½) + x − ln √(2π).
#[inline(always)]
fn stirling(x: f64) -> f64 {
    x * ln_1p(x - 1.0) - 1.0 / (24.0 * x)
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

    #[inline(always)]
    fn far_from_ends(size: f64) -> impl Fn(f64) -> f64 {
        // The linear terms and the constants of Stirling's series for the two ln Γ(x + ½).
        let constant = lgamma(0.5) + lgamma(size + 0.5) + size - log(std::f64::consts::TAU);
        #[inline(always)]
        move |count| constant - stirling(count) - stirling(size - count)
    }

    #[inline(always)]
    fn of_block(block: Block) -> f64 {
        // The fall in ln(above / below) to the next block, without cancellation.
        let (below, above) = block.doubled_middle();
        let step = block.next_end - block.start;
        let fall = ln_1p(step / below) + ln_1p(step / (above - step));
        if block.end < block.total { fall / block.total } else { 0.0 }
    }

    fn tolerance(design: &Design, score: f64) -> f64 {
        rounding(design.blocks() * design.samples(), score) * log(design.total() as f64 + 1.0)
    }
}
