//! Baumgartner, Weiß and Schindler's weighted squared departures of ranks from their expectations.

use std::ops::Range;
use std::sync::Arc;

use samedist_designs::Design;
use samedist_numerics::elementary::ln;
use samedist_numerics::vector::Isa;
use samedist_runtime::Interrupt;

use crate::spec::{Prepared, Spec};
use crate::statistic::{BlockScale, Fold, Statistic, rounding};
use crate::terms::{Step, Terms, each_lane};

/// Up to this many terms are added one by one.
const FEW: i32 = 32;

pub(crate) fn prepare(design: &Arc<Design>, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    spec.require_two_samples(design)?;
    let total = design.total() as f64;
    let halves = [0, 1].map(|sample| {
        let size = design.sizes()[sample] as f64;
        let factor = (size + 1.0).powi(2) / (2.0 * total * (total - size));
        Half { end: size + 1.0, stride: total / size, factor }
    });
    Ok(Box::new(Bws { design: design.clone(), halves }))
}

/// One sample's half of the statistic.
#[derive(Clone, Copy)]
struct Half {
    /// The sample's size plus one.
    end: f64,
    /// Its i-th smallest value is expected at i times this rank.
    stride: f64,
    factor: f64,
}

impl Half {
    #[inline(always)]
    fn term(self, rank: f64, i: f64) -> f64 {
        self.factor * (rank - self.stride * i).powi(2) / (i * (self.end - i))
    }

    /// The terms of the values after the `before`-th up to the `after`-th, which share a rank.
    #[inline(never)]
    fn sum(self, rank: f64, before: i32, after: i32) -> f64 {
        let size = self.end as i32 - 1;
        let (before, after) = (before.clamp(0, size), after.clamp(0, size));
        if after - before <= FEW {
            return (before + 1..=after).map(|i| self.term(rank, f64::from(i))).sum();
        }
        // In partial fractions, a term is a constant and multiples of 1/i and 1/(end − i).
        let from_below = rank.powi(2) * harmonic(before, after);
        let from_above =
            (rank - self.stride * self.end).powi(2) * harmonic(size - after, size - before);
        let constant = self.stride.powi(2) * f64::from(after - before);
        self.factor * ((from_below + from_above) / self.end - constant)
    }

    /// The mean of the terms of the values after the `before`-th up to the `after`-th, if they take
    /// random places among the `width` that follow position `start`.
    #[inline(always)]
    fn mean_sum(self, [start, width]: [f64; 2], before: f64, after: f64) -> f64 {
        // The j-th of r such places has the mean j(w + 1)/(r + 1), and a variance in proportion to
        // j(r + 1 − j). So a term's mean is a quadratic in i over i(end − i), as in `sum`.
        let gaps = after - before + 1.0;
        let spacing = (width + 1.0) / gaps;
        let spread = spacing * (width + 1.0 - gaps) / (gaps * (gaps + 1.0));
        let quadratic = |i: f64| {
            let j = i - before;
            (start + spacing * j - self.stride * i).powi(2) + spread * j * (gaps - j)
        };
        let size = self.end - 1.0;
        let from_below = quadratic(0.0) * smooth_harmonic(before, after);
        let from_above = quadratic(self.end) * smooth_harmonic(size - after, size - before);
        let constant = ((spacing - self.stride).powi(2) - spread) * (after - before);
        self.factor * ((from_below + from_above) / self.end - constant)
    }
}

/// The sum of 1/i for `from` < i ≤ `to`.
fn harmonic(from: i32, to: i32) -> f64 {
    let split = (2 * FEW).clamp(from, to);
    let head: f64 = (from + 1..=split).map(|i| 1.0 / f64::from(i)).sum();
    let (low, high) = (f64::from(split) + 0.5, f64::from(to) + 0.5);
    let series = |x: f64| x.powi(-2) / 24.0 - 7.0 * x.powi(-4) / 960.0 + 31.0 * x.powi(-6) / 8064.0;
    head + libm::log1p((high - low) / low) + series(high) - series(low)
}

/// As [`harmonic`], to six decimals and without branches.
#[inline(always)]
fn smooth_harmonic(from: f64, to: f64) -> f64 {
    let beside_logarithm = |x: f64| {
        let square = (x + 3.5).powi(-2);
        let skipped = (3.0 * x * x + 12.0 * x + 11.0) / ((x + 1.0) * (x + 2.0) * (x + 3.0));
        square * (1.0 / 24.0 - square * (7.0 / 960.0 - square * (31.0 / 8064.0))) - skipped
    };
    ln((to + 3.5) / (from + 3.5)) + (beside_logarithm(to) - beside_logarithm(from))
}

struct Bws {
    design: Arc<Design>,
    halves: [Half; 2],
}

impl Terms for Bws {
    const FOLD: Fold = Fold::Sum;

    fn design(&self) -> &Design {
        &self.design
    }

    fn term(&self, _: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let positions = self.design.positions(block);
        let (start, end) = (positions.start as i32, positions.end as i32);
        let (rank, [first, second]) = ((f64::from(start + end) + 1.0) / 2.0, self.halves);
        move |before, after| {
            first.sum(rank, before, after) + second.sum(rank, start - before, end - after)
        }
    }

    /// Tied values share a rank while their expected ranks spread over the block, which adds the
    /// variance of that spread to each one's squared departure.
    fn scale(&self, block: usize) -> BlockScale {
        let positions = self.design.positions(block);
        let (width, middle) =
            (positions.len() as f64, (positions.start + positions.end) as f64 / 2.0);
        let of_half = |half: &Half| {
            let i = middle / half.stride + 0.5;
            half.factor * width / half.stride * (width * width - 1.0) / (12.0 * i * (half.end - i))
        };
        BlockScale { weight: width, baseline: self.halves.iter().map(of_half).sum() }
    }

    /// A sample's first and last few values weigh far more than their neighbours.
    fn mean_sums(&self, blocks: Range<usize>, [before, after]: [&[i32]; 2]) -> Option<Vec<f64>> {
        let [start, end] = [blocks.start, blocks.end].map(|at| f64::from(self.design.bounds()[at]));
        let ([first, second], run) = (self.halves, [start, end - start]);
        let mut sums = vec![0.0; before.len()];
        Isa::selected().unwrap_or(Isa::Portable).run(
            #[inline(always)]
            || {
                for ((sum, &before), &after) in sums.iter_mut().zip(before).zip(after) {
                    let (before, after) = (f64::from(before), f64::from(after));
                    *sum = first.mean_sum(run, before, after)
                        + second.mean_sum(run, start - before, end - after);
                }
            },
        );
        Some(sums)
    }

    /// An untied value is in one sample or the other, which vector code can choose between.
    #[inline(always)]
    fn row<const L: usize>(&self, sample: usize, block: usize, step: Step<L>) -> [f64; L] {
        let positions = self.design.positions(block);
        if positions.len() > 1 {
            return each_lane(self.term(sample, block), step);
        }
        let (rank, [first, second]) = (positions.end as f64, self.halves);
        each_lane(
            #[inline(always)]
            |before, after| {
                let (ours, theirs) = (f64::from(after), rank - f64::from(after));
                if after > before { first.term(rank, ours) } else { second.term(rank, theirs) }
            },
            step,
        )
    }
}

impl Statistic for Bws {
    fn tolerance(&self, score: f64) -> f64 {
        // Each expected rank is rounded, which matters where it is far larger than the departure.
        let total = self.design.total() as f64;
        rounding(self.design.blocks(), score + (score * total).sqrt())
    }
}
