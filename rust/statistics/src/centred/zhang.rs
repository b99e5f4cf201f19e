//! Zhang's statistics, as weighted likelihood ratios of counts that depart by their gaps from n·F.

use std::f64::consts::LN_2;

use samedist_numerics::elementary::{larger, ln};

use super::curve::{GapTerms, Sizes};
use super::formulas::lanes;
use super::{Masses, Setup};
use crate::labellings::{LANES, Lanes};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Fold, Side};
use crate::zhang::negative_entropy;

/// Keeps a pooled share off 0 and 1, where negligible weights could put it.
const LEAST_SHARE: f64 = 1e-12;

/// Where a gap is at most this part of the smaller expected count, so many terms of a power series
/// give the likelihood ratio to a relative 1e-10, which is within the tolerance for rounding.
const SERIES_RADIUS: f64 = 0.3;
const SERIES_TERMS: usize = 15;

pub(crate) fn zhang_k(setup: Setup, _: &Spec) -> Prepared {
    let masses = &setup.masses;
    let shares =
        (0..masses.blocks()).map(|block| share(middle(masses, block)[0], masses)).collect();
    setup.with(LargestRatio { shares }, None)
}

pub(crate) fn zhang_a(setup: Setup, _: &Spec) -> Prepared {
    let of_block = |masses: &Masses, block: usize| {
        let [below, above] = middle(masses, block);
        (below, masses.around(block)[1] / (below * above))
    };
    let terms = Ratios::<false>::new(&setup.masses, of_block);
    setup.with(terms, None)
}

pub(crate) fn zhang_c(setup: Setup, _: &Spec) -> Prepared {
    let of_block = |masses: &Masses, block: usize| {
        let next = (block + 1).min(masses.blocks() - 1);
        let ([below, _], [next, above]) = (middle(masses, block), middle(masses, next));
        let fall = libm::log1p((next - below) / below) + libm::log1p((next - below) / above);
        (masses.bounds[block + 1], fall / masses.total())
    };
    let terms = Ratios::<true>::new(&setup.masses, of_block);
    setup.with(terms, None)
}

/// The mass below and above the middle of a block. Neither counts as less than the least tail.
fn middle(masses: &Masses, block: usize) -> [f64; 2] {
    let [below, width, total] = masses.around(block);
    let below = masses.off_the_ends(below + width / 2.0);
    [below, total - below]
}

fn share(below: f64, masses: &Masses) -> f64 {
    (below / masses.total()).clamp(LEAST_SHARE, 1.0 - LEAST_SHARE)
}

/// The log likelihood ratio of a count against its expectation, `size · share`. Where the gap would
/// carry the count past 0 or `size`, the ratio goes on growing as Pearson's chi-square does.
#[inline(always)]
fn log_ratio(sizes: &Lanes<f64>, share: f64, gaps: &Lanes<f64>) -> Lanes<f64> {
    let [to_below, to_above] = [1.0 / share, 1.0 / (1.0 - share)];
    let departures = lanes(
        #[inline(always)]
        |lane| gaps[lane] / sizes[lane],
    );
    // Away from the ends nearly every resample is this close, and needs no logarithm.
    let radius = SERIES_RADIUS * share.min(1.0 - share);
    if departures.iter().fold(true, |all, departure| all & (departure.abs() <= radius)) {
        let mut sums = lanes(|_| 0.0);
        for coefficient in series_coefficients(to_below, to_above).into_iter().rev() {
            (0..LANES).for_each(|lane| sums[lane] = sums[lane] * departures[lane] + coefficient);
        }
        return lanes(
            #[inline(always)]
            |lane| gaps[lane] * departures[lane] * sums[lane],
        );
    }
    lanes(
        #[inline(always)]
        |lane| {
            let gap = departures[lane];
            let within = -larger(-larger(gap, -share), share - 1.0);
            let (below, above) = (share + within, (1.0 - share) - within);
            let ratio = below * ln(larger(below * to_below, 1e-300))
                + above * ln(larger(above * to_above, 1e-300));
            sizes[lane] * (ratio + (gap * gap - within * within) * (to_below * to_above))
        },
    )
}

/// The coefficients of g², g³, … in (p + g) ln(1 + g/p) + (q − g) ln(1 − g/q), given 1/p and 1/q.
#[inline(always)]
fn series_coefficients(to_below: f64, to_above: f64) -> [f64; SERIES_TERMS] {
    let (mut coefficients, mut below, mut above) = ([0.0; SERIES_TERMS], to_below, to_above);
    for (term, coefficient) in coefficients.iter_mut().enumerate() {
        *coefficient = (below + above) * (1.0 / ((term + 1) * (term + 2)) as f64);
        (below, above) = (-below * to_below, above * to_above);
    }
    coefficients
}

/// Adds the second of two samples' terms to the first one's.
#[inline(always)]
fn for_both(
    sizes: &Sizes,
    mut gaps: Lanes<f64>,
    term: impl Fn(&Lanes<f64>, &Lanes<f64>) -> Lanes<f64>,
) -> Lanes<f64> {
    let mut sum = lanes(|_| 0.0);
    for size in std::iter::once(&sizes.own).chain(&sizes.other) {
        sum.iter_mut().zip(&term(size, &gaps)).for_each(|(sum, term)| *sum += term);
        gaps.iter_mut().for_each(|gap| *gap = -*gap);
    }
    sum
}

#[inline(always)]
fn midway([before, after]: [&Lanes<f64>; 2]) -> Lanes<f64> {
    lanes(
        #[inline(always)]
        |lane| (before[lane] + after[lane]) / 2.0,
    )
}

struct LargestRatio {
    shares: Vec<f64>,
}

impl GapTerms for LargestRatio {
    const FOLD: Fold = Fold::Max;
    const COST: f64 = 2.0;

    #[inline(always)]
    fn row(&self, block: usize, sizes: &Sizes, gaps: [&Lanes<f64>; 2]) -> Lanes<f64> {
        for_both(
            sizes,
            midway(gaps),
            #[inline(always)]
            |size, gaps| log_ratio(size, self.shares[block], gaps),
        )
    }
}

/// Z_A, or with `IS_C` Z_C. Each is a constant less a weighted sum of the ratios.
struct Ratios<const IS_C: bool> {
    /// Each block's pooled share and weight.
    blocks: Vec<(f64, f64)>,
    constant: f64,
    total_weight: f64,
}

impl<const IS_C: bool> Ratios<IS_C> {
    /// `of_block` gives the pooled mass up to where a block is read, and its weight.
    fn new(masses: &Masses, of_block: impl Fn(&Masses, usize) -> (f64, f64)) -> Self {
        let (mut this, total) =
            (Ratios { blocks: Vec::new(), constant: 0.0, total_weight: 0.0 }, masses.total());
        for (below, weight) in (0..masses.blocks()).map(|block| of_block(masses, block)) {
            this.blocks.push((share(below, masses), weight));
            this.constant -= weight * total * negative_entropy(below, total);
            this.total_weight += weight;
        }
        this
    }
}

impl<const IS_C: bool> GapTerms for Ratios<IS_C> {
    const FOLD: Fold = Fold::Sum;
    const SIDE: Side = Side::Small;
    const COST: f64 = if IS_C { 5.0 } else { 2.0 };

    #[inline(always)]
    fn row(&self, block: usize, sizes: &Sizes, gaps: [&Lanes<f64>; 2]) -> Lanes<f64> {
        let (share, weight) = self.blocks[block];
        let mut row = for_both(
            sizes,
            if IS_C { *gaps[1] } else { midway(gaps) },
            #[inline(always)]
            |size, gaps| {
                let mut terms = log_ratio(size, share, gaps);
                if IS_C {
                    add_remainders(&mut terms, size, share, gaps);
                }
                terms
            },
        );
        row.iter_mut().for_each(|term| *term *= -weight);
        row
    }

    fn reported(&self, score: f64, _: f64) -> f64 {
        self.constant + score
    }

    fn typical(&self) -> f64 {
        self.total_weight
    }
}

/// Z_C has ln Γ(x + ½) where the likelihood ratio has x ln x. This adds the difference.
#[inline(always)]
fn add_remainders(terms: &mut Lanes<f64>, sizes: &Lanes<f64>, share: f64, gaps: &Lanes<f64>) {
    let below = lanes(
        #[inline(always)]
        |lane| -larger(-larger(sizes[lane] * share + gaps[lane], 0.0), -sizes[lane]),
    );
    let above = lanes(
        #[inline(always)]
        |lane| sizes[lane] - below[lane],
    );
    // The remainder at 0 is −½ ln 2.
    terms.iter_mut().for_each(|term| *term += LN_2 / 2.0);
    for (counts, sign) in [(&below, 1.0), (&above, 1.0), (sizes, -1.0)] {
        let remainders = stirling_remainders(counts);
        terms.iter_mut().zip(&remainders).for_each(|(term, remainder)| *term += sign * remainder);
    }
}

/// ln Γ(x + ½) − (x ln x − x + ½ ln 2π), to ten decimals.
#[inline(always)]
fn stirling_remainders(counts: &Lanes<f64>) -> Lanes<f64> {
    const SHIFT: f64 = 8.0;
    #[inline(always)]
    fn series(x: f64) -> f64 {
        let inverse = 1.0 / x;
        let square = inverse * inverse;
        let last = 31.0 / 40_320.0 - square * (127.0 / 215_040.0);
        inverse * (square * (7.0 / 2880.0 - square * last) - 1.0 / 24.0)
    }
    if counts.iter().fold(true, |all, &count| all & (count >= SHIFT)) {
        return lanes(
            #[inline(always)]
            |lane| series(counts[lane]),
        );
    }
    lanes(
        #[inline(always)]
        |lane| {
            let (x, small) = (counts[lane], -larger(-counts[lane], -SHIFT));
            let rising = (0..SHIFT as i32).fold(1.0, |all, j| all * (small + f64::from(j) + 0.5));
            let shifted = (small + SHIFT) * ln(small + SHIFT) - SHIFT - ln(rising);
            let (from, rest) = match x < SHIFT {
                true => (x + SHIFT, shifted - x * ln(larger(x, 1e-300))),
                false => (x, 0.0),
            };
            series(from) + rest
        },
    )
}
