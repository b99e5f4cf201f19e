//! The statistics that are largest gaps, areas and sums of squares.

use samedist_designs::Exchange;

use super::curve::{GapTerms, Sizes};
use super::gram::Gram;
use super::{Setup, Source};
use crate::area::{dts_weight, stretches};
use crate::labellings::{LANES, Lanes};
use crate::quadratic::{BlockWeight, Variant, even_weight, tail_weight};
use crate::smirnov::SIGNS;
use crate::spec::{Prepared, Spec};
use crate::statistic::Fold;

/// `std::array::from_fn` is not always inlined, and would then miss the instruction set.
#[inline(always)]
pub(super) fn lanes(value: impl Fn(usize) -> f64) -> Lanes<f64> {
    let mut row = [0.0; LANES];
    for (lane, element) in row.iter_mut().enumerate() {
        *element = value(lane);
    }
    row
}

pub(crate) fn smirnov(setup: Setup, spec: &Spec) -> Prepared {
    if setup.masses.sizes.len() > 2 {
        return setup.with(Kiefer, None);
    }
    let signs = spec.choice("alternative", &SIGNS)?.map_or([1.0, -1.0], |sign| [sign; 2]);
    setup.with(LargestGap::<false> { signs }, None)
}

pub(crate) fn kuiper(setup: Setup, spec: &Spec) -> Prepared {
    spec.require_two_samples(&setup.pooled.design)?;
    setup.with(LargestGap::<true> { signs: [1.0; 2] }, None)
}

struct LargestGap<const RANGE: bool> {
    /// A gap counts with whichever of these makes it larger.
    signs: [f64; 2],
}

impl<const RANGE: bool> GapTerms for LargestGap<RANGE> {
    const FOLD: Fold = Fold::Max;
    const IS_RANGE: bool = RANGE;

    #[inline(always)]
    fn row(&self, _: usize, sizes: &Sizes, [_, gaps]: [&Lanes<f64>; 2]) -> Lanes<f64> {
        let [first, second] = self.signs;
        lanes(
            #[inline(always)]
            |lane| {
                Fold::Max.apply(first * gaps[lane], second * gaps[lane])
                    * sizes.root_precision[lane]
            },
        )
    }

    fn reported(&self, score: f64, root_precision: f64) -> f64 {
        score * root_precision
    }
}

struct Kiefer;

impl GapTerms for Kiefer {
    const FOLD: Fold = Fold::Max;

    #[inline(always)]
    fn row(&self, _: usize, sizes: &Sizes, [_, gaps]: [&Lanes<f64>; 2]) -> Lanes<f64> {
        lanes(
            #[inline(always)]
            |lane| gaps[lane] * gaps[lane] * sizes.precision[lane],
        )
    }

    fn reported(&self, score: f64, _: f64) -> f64 {
        score.sqrt()
    }
}

pub(crate) fn wasserstein(setup: Setup, spec: &Spec) -> Prepared {
    area(setup, spec, |_, _| 1.0)
}

pub(crate) fn dts(setup: Setup, spec: &Spec) -> Prepared {
    area(setup, spec, dts_weight)
}

fn area(setup: Setup, spec: &Spec, weight: fn(f64, f64) -> f64) -> Prepared {
    spec.require_two_samples(&setup.pooled.design)?;
    let ((lengths, exponent), total) = (stretches(&setup.pooled.values), setup.masses.total());
    // Beyond a negligible weight there is no mass, and no gap.
    let weighted = |(length, &below): (f64, &f64)| match 0.0 < below && below < total {
        true => length * weight(setup.masses.off_the_ends(below), total),
        false => 0.0,
    };
    let weights = lengths.zip(&setup.masses.bounds[1..]).map(weighted).chain([0.0]).collect();
    setup.with(Area { weights, exponent }, None)
}

struct Area {
    /// In units of 2^`exponent`.
    weights: Vec<f64>,
    exponent: i32,
}

impl GapTerms for Area {
    const FOLD: Fold = Fold::Sum;

    #[inline(always)]
    fn row(&self, block: usize, sizes: &Sizes, [_, gaps]: [&Lanes<f64>; 2]) -> Lanes<f64> {
        let weight = self.weights[block];
        lanes(
            #[inline(always)]
            |lane| gaps[lane].abs() * weight * sizes.root_precision[lane],
        )
    }

    fn reported(&self, score: f64, root_precision: f64) -> f64 {
        libm::scalbn(score * root_precision, self.exponent)
    }

    fn typical(&self) -> f64 {
        self.weights.iter().sum()
    }
}

pub(crate) fn lehmann_rosenblatt(setup: Setup, spec: &Spec) -> Prepared {
    squares(setup, spec, even_weight)
}

pub(crate) fn anderson_darling(setup: Setup, spec: &Spec) -> Prepared {
    squares(setup, spec, tail_weight)
}

fn squares(setup: Setup, spec: &Spec, weight: BlockWeight) -> Prepared {
    let (variant, masses) = (Variant::of(spec)?, &setup.masses);
    let weights = (0..masses.blocks()).map(|block| weight(variant, masses.around(block)));
    let weights: Vec<f64> = weights.collect();
    let gram = match &setup.source {
        Source::Units(units) if units.exchange == Exchange::Clusters => {
            Gram::of_curves(units, &weights, variant)
        }
        _ => None,
    };
    match variant {
        Variant::Right => setup.with(Squares::<false> { weights }, gram),
        Variant::Midrank => setup.with(Squares::<true> { weights }, gram),
    }
}

struct Squares<const MIDRANK: bool> {
    weights: Vec<f64>,
}

impl<const MIDRANK: bool> GapTerms for Squares<MIDRANK> {
    const FOLD: Fold = Fold::Sum;

    #[inline(always)]
    fn row(&self, block: usize, sizes: &Sizes, [before, after]: [&Lanes<f64>; 2]) -> Lanes<f64> {
        let weight = self.weights[block];
        lanes(
            #[inline(always)]
            |lane| {
                let gap = if MIDRANK { (before[lane] + after[lane]) / 2.0 } else { after[lane] };
                gap * gap * weight * sizes.precision[lane]
            },
        )
    }
}
