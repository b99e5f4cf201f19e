//! Weighted sums of the squared gaps between each sample's distribution function and the pooled
//! one: the Lehmann–Rosenblatt and Anderson–Darling statistics.

use std::sync::{Arc, OnceLock};

use samedist_designs::Design;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, tabulate};

use crate::joins::{self, ByJoins, Joins, WAYS, Ways};
use crate::labellings::{LANES, Labellings, Lanes};
use crate::spec::{Prepared, Spec};
use crate::statistic::{BlockScale, Fold, Statistic, rounding};
use crate::terms::Terms;
use crate::words::{RUN, Words, add_where};

/// Where in a block of ties the distribution functions are read.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Variant {
    Right,
    Midrank,
}

impl Variant {
    pub fn of(spec: &Spec) -> Result<Variant> {
        spec.choice("variant", &[("right", Variant::Right), ("midrank", Variant::Midrank)])
    }
}

/// A block's weight, from the number of observations below it, its width, and the total.
pub(crate) type BlockWeight = fn(Variant, [f64; 3]) -> f64;

pub(crate) fn even_weight(_: Variant, [_, width, total]: [f64; 3]) -> f64 {
    width / total
}

pub(crate) fn tail_weight(variant: Variant, [below, width, total]: [f64; 3]) -> f64 {
    let above = total - below - width;
    // Scholz and Stephens's two forms. The second denominator is their B(N − B) − N·l/4 at the
    // middle of the block, rearranged so that nothing cancels.
    let (factor, spread) = match variant {
        Variant::Right => (1.0, (below + width) * above),
        Variant::Midrank => (1.0 - 1.0 / total, below * above + (below + above) * width / 4.0),
    };
    if spread > 0.0 { factor * width * total / spread } else { 0.0 }
}

pub(crate) fn lehmann_rosenblatt(
    design: &Arc<Design>,
    spec: &Spec,
    stop: &dyn Interrupt,
) -> Prepared {
    prepare(design, Variant::of(spec)?, stop, even_weight)
}

pub(crate) fn anderson_darling(
    design: &Arc<Design>,
    spec: &Spec,
    stop: &dyn Interrupt,
) -> Prepared {
    prepare(design, Variant::of(spec)?, stop, tail_weight)
}

fn prepare(
    design: &Arc<Design>,
    variant: Variant,
    stop: &dyn Interrupt,
    weight: impl Fn(Variant, [f64; 3]) -> f64,
) -> Prepared {
    let (bounds, total) = (design.bounds(), design.total() as u32);
    let of_block = |at: usize| {
        weight(variant, [bounds[at], bounds[at + 1] - bounds[at], total].map(f64::from))
    };
    let block_weights = tabulate(design.blocks(), stop, of_block)?;
    let mut sample_weights: Vec<f64> = design.sizes().iter().map(|&n| 1.0 / n as f64).collect();
    if let [first, second] = sample_weights[..] {
        // The two gaps are equal and opposite.
        sample_weights = vec![first + second];
    }
    // An expected count is at most the sample's size, and is rounded once.
    let squared_sizes =
        design.sizes().iter().zip(&sample_weights).map(|(&n, w)| w * (n * n) as f64);
    let of_blocks: f64 = block_weights.iter().sum();
    let weights = Weights {
        design: design.clone(),
        gap_error: f64::EPSILON * (of_blocks * squared_sizes.sum::<f64>()).sqrt(),
        root_of_total: (of_blocks * sample_weights.iter().sum::<f64>()).sqrt(),
        error_of_joins: of_blocks * joins::error_of_total(design),
        roots: OnceLock::new(),
        steps: OnceLock::new(),
        block_weights,
        sample_weights,
    };
    Ok(match variant {
        Variant::Right => Box::new(Quadratic::<false>(weights)),
        Variant::Midrank => Box::new(Quadratic::<true>(weights)),
    })
}

struct Weights {
    design: Arc<Design>,
    block_weights: Vec<f64>,
    sample_weights: Vec<f64>,
    /// Bounds the weighted root sum of squares of the gaps' rounding errors.
    gap_error: f64,
    /// The square root of the sum of all the terms' weights.
    root_of_total: f64,
    /// The square root of each block's weight at its last position, and elsewhere 0.
    roots: OnceLock<Vec<f32>>,
    steps: OnceLock<Vec<f64>>,
    error_of_joins: f64,
}

/// The weighted sum of squares of each sample's cumulative count, less its expectation.
struct Quadratic<const MIDRANK: bool>(Weights);

impl<const MIDRANK: bool> Terms for Quadratic<MIDRANK> {
    const FOLD: Fold = Fold::Sum;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.0.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let Weights { design, block_weights, sample_weights, .. } = &self.0;
        let read = |before, after| f64::from(Self::read(before, after));
        let (pooled, size) = (design.positions(block), design.sizes()[sample] as i32);
        let expected = f64::from(size) * read(pooled.start as i32, pooled.end as i32)
            / f64::from(design.total() as i32);
        let weight =
            block_weights[block] * sample_weights[sample] / (Self::MULTIPLE * Self::MULTIPLE);
        #[inline(always)]
        move |before, after| {
            let gap = read(before, after) - expected;
            gap * gap * weight
        }
    }

    fn scale(&self, block: usize) -> BlockScale {
        BlockScale { weight: self.0.block_weights[block], baseline: 0.0 }
    }

    /// Untied blocks are single words, and a run's constants take a few vector instructions.
    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        let Weights { design, block_weights, sample_weights, .. } = &self.0;
        (!MIDRANK && self.samples() == 1 && !design.has_ties()).then_some(())?;
        let (size, total) = (design.sizes()[0] as f64, design.total() as f64);
        let mut state = [[0.0; LANES]; 2];
        Words::of(labellings, 0)?.each_run(
            #[inline(always)]
            |first, run| {
                let mut expected = [0.0; RUN];
                for (expected, pooled) in expected[..run.len()].iter_mut().zip(first as i32 + 1..) {
                    *expected = size * f64::from(pooled) / total;
                }
                let [mut counts, mut sums] = state;
                for ((&word, expected), weight) in
                    run.iter().zip(&expected).zip(&block_weights[first..])
                {
                    add_where(&mut counts, word, 1.0);
                    let weight = weight * sample_weights[0];
                    for lane in 0..LANES {
                        let gap = counts[lane] - expected;
                        sums[lane] += gap * gap * weight;
                    }
                }
                state = [counts, sums];
            },
        );
        Some(state[1])
    }

    /// Single precision has twice the lanes, and leaves few resamples in doubt.
    #[inline(always)]
    fn rough_scores(&self, labellings: &Labellings, threshold: f64) -> Option<Lanes<f64>> {
        // Past this size, a gap may not be a whole number in single precision.
        (!MIDRANK && self.design().total() <= 1 << 25).then_some(())?;
        // A run's expected counts are rounded a few times, and so is every term of its sum.
        let run_error = RUN as f64 * f64::from(f32::EPSILON);
        // A gap's error is that of its offset, its root and their product: three roundings. A
        // score is a squared length, so moving the gaps by `gap_error` moves it by about twice
        // `gap_error` times its root. The factor 3 in place of 2 is a margin.
        let gap_error = 3.0 * run_error * self.0.root_of_total;
        let doubt = 3.0 * gap_error * (threshold.sqrt() + gap_error) + run_error * threshold;
        // With a wider margin, most bundles would hold a doubtful lane and be scored twice.
        (doubt < threshold / 200.0).then_some(())?;
        let mut scores = [0.0; LANES];
        for (sample, weight) in self.0.sample_weights.iter().enumerate() {
            let words = Words::of(labellings, sample)?;
            let sums = match labellings.isa {
                Isa::Portable => self.0.rough_sums(words, sample, |a, b, c| a * b + c),
                #[cfg(target_arch = "x86_64")]
                _ => self.0.rough_sums(words, sample, f32::mul_add),
            };
            for lane in 0..LANES {
                scores[lane] += weight * sums[lane];
            }
        }
        scores.iter().all(|score| (score - threshold).abs() > doubt).then_some(scores)
    }
}

impl<const MIDRANK: bool> Quadratic<MIDRANK> {
    /// Twice the count at the middle of a block is the sum of those at its ends.
    const MULTIPLE: f64 = if MIDRANK { 2.0 } else { 1.0 };

    #[inline(always)]
    fn read(before: i32, after: i32) -> i32 {
        if MIDRANK { before + after } else { after }
    }
}

impl Weights {
    /// One sample's squared gaps, weighted by block. Counts are held less a whole number near
    /// their expectation, so that rounding does not grow with the sample.
    #[inline(always)]
    fn rough_sums(
        &self,
        words: Words,
        sample: usize,
        multiply_add: impl Fn(f32, f32, f32) -> f32,
    ) -> Lanes<f64> {
        let roots = self.roots.get_or_init(|| self.roots_by_position());
        let share = self.design.sizes()[sample] as f64 / self.design.total() as f64;
        let (mut counts, mut origin, mut totals) = ([0f32; LANES], 0, [0.0; LANES]);
        words.each_run(
            #[inline(always)]
            |first, run| {
                let (roots, expected) = (&roots[first..][..run.len()], share * first as f64);
                let moved = (expected as i32 - origin) as f32;
                origin = expected as i32;
                counts.iter_mut().for_each(|count| *count -= moved);
                let (mut offsets, start) = ([0.0; RUN], (expected - f64::from(origin)) as f32);
                for ((offset, root), steps) in offsets.iter_mut().zip(roots).zip(1..) {
                    *offset = -root * (start + share as f32 * steps as f32);
                }
                let mut sums = [0.0; LANES];
                for ((&word, &root), &offset) in run.iter().zip(roots).zip(&offsets) {
                    add_where(&mut counts, word, 1.0);
                    for lane in 0..LANES {
                        let scaled_gap = multiply_add(counts[lane], root, offset);
                        sums[lane] = multiply_add(scaled_gap, scaled_gap, sums[lane]);
                    }
                }
                for lane in 0..LANES {
                    totals[lane] += f64::from(sums[lane]);
                }
            },
        );
        totals
    }

    fn roots_by_position(&self) -> Vec<f32> {
        let mut roots = vec![0.0; self.design.total()];
        for (&end, weight) in self.design.bounds()[1..].iter().zip(&self.block_weights) {
            roots[end as usize - 1] = weight.sqrt() as f32;
        }
        roots
    }
}

impl ByJoins for Weights {
    fn score_joins(&self, joins: &Joins) -> Ways<f64> {
        let steps = self.steps.get_or_init(|| joins::steps_of_squares(&self.design));
        let (ends, total) = (&self.design.bounds()[1..], self.design.total() as f64);
        let mut scores = [0.0; WAYS];
        joins.each_end(
            steps,
            #[inline(always)]
            |block, squares| {
                let (pooled, weight) =
                    (f64::from(ends[block]).powi(2) / total, self.block_weights[block]);
                (0..WAYS).for_each(|way| scores[way] += (squares[way] - pooled) * weight);
            },
        );
        scores.map(|score| score.max(0.0))
    }
}

impl<const MIDRANK: bool> Statistic for Quadratic<MIDRANK> {
    fn tolerance(&self, score: f64) -> f64 {
        let Weights { design, gap_error, error_of_joins, .. } = &self.0;
        let from_gaps = 4.0 * gap_error * (score.sqrt() + gap_error);
        from_gaps + rounding(design.blocks() * self.samples(), score) + error_of_joins
    }

    fn by_joins(&self) -> Option<&dyn ByJoins> {
        (!MIDRANK).then_some(&self.0)
    }
}
