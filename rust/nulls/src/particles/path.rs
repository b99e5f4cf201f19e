//! The steps in which a labelling is drawn, and the part of the score that each step adds.
//!
//! A short pooled order is walked block by block, and its score is exact. A long one keeps only
//! some blocks, evenly spaced in the logit of their position, and interpolation shares the
//! weight of the others among them. Scores here are oriented so that large ones reject, and are
//! measured from the baseline, so they are about 0 when the samples agree perfectly.

use std::ops::Range;

use samedist_designs::Design;
use samedist_numerics::elementary::nearest;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::Lattice;

use super::variates::smaller;

/// The distance between kept blocks, in logits. Skipping then errs in ln p by about
/// `SPACING² / 48` of it, which is 2% of p at 1e-12.
const SPACING: f64 = 0.2;

/// Single observations matter this near either end, so all the blocks there are kept.
const END: usize = 24;

/// Every block is kept if the samples have at most this many terms: skipping would save little.
const FEW_TERMS: usize = 600;

/// Within a block of more logits than this, the tilt is too curved to be taken as linear.
const WIDE: f64 = 0.45;

/// A run of positions whose labels are drawn together.
pub struct Step {
    pub positions: Range<usize>,
    /// Whether this is one block with a large part of the variance.
    pub is_wide: bool,
    /// The block that ends the step.
    block: usize,
    /// What the block's terms are multiplied by. It is 0 for a run of skipped blocks.
    factor: f64,
    baseline: f64,
}

pub struct Path<'a> {
    pub design: &'a Design,
    pub steps: Vec<Step>,
    /// The extremity of a score of 0.
    pub origin: f64,
    /// The relative error of ln p that is due to the skipped blocks.
    pub quadrature_error: f64,
    lattice: &'a dyn Lattice,
    sign: f64,
}

impl<'a> Path<'a> {
    /// `sign` is 1 if large scores reject, and -1 if small ones do.
    pub fn new(
        design: &'a Design,
        lattice: &'a dyn Lattice,
        sign: f64,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        Path::with_runs(design, lattice, sign, usize::MAX, stop)
    }

    /// The same score in steps that skip at most `longest` observations.
    pub fn refined(&self, longest: usize, stop: &dyn Interrupt) -> Result<Self> {
        Path::with_runs(self.design, self.lattice, self.sign, longest, stop)
    }

    fn with_runs(
        design: &'a Design,
        lattice: &'a dyn Lattice,
        sign: f64,
        longest: usize,
        stop: &dyn Interrupt,
    ) -> Result<Self> {
        let kept = kept_blocks(design, longest);
        let (inherited, origin) = share_skipped(design, lattice, &kept, stop)?;
        let (mut steps, mut start) = (Vec::new(), 0);
        let reads_before = reads_count_before(design, lattice);
        for (&block, &inherited) in kept.iter().zip(&inherited) {
            let (positions, scale) = (design.positions(block), lattice.scale(block));
            if reads_before && start < positions.start {
                let skipped = start..positions.start;
                start = skipped.end;
                steps.push(Step {
                    positions: skipped,
                    is_wide: false,
                    block,
                    factor: 0.,
                    baseline: 0.,
                });
            }
            steps.push(Step {
                is_wide: positions.len() > 1 && logits(design, positions.clone()) > WIDE,
                positions: start..positions.end,
                block,
                factor: sign * if inherited == 0.0 { 1.0 } else { 1.0 + inherited / scale.weight },
                baseline: scale.baseline,
            });
            start = positions.end;
        }
        let quadrature_error =
            if kept.len() < design.blocks() { SPACING * SPACING / 48.0 } else { 0.0 };
        Ok(Path { design, steps, origin: sign * origin, quadrature_error, lattice, sign })
    }

    /// The samples, from the smallest to the largest.
    pub fn by_size(&self) -> Vec<usize> {
        let mut samples = Vec::from_iter(0..self.design.samples());
        samples.sort_by_key(|&sample| self.design.sizes()[sample]);
        samples
    }

    /// Sets `scores[j]` to a sample's part of the step's score, when its count goes from
    /// `counts[0][j]` to `counts[1][j]`.
    pub fn scores(&self, step: &Step, sample: usize, counts: [&[i32]; 2], scores: &mut [f64]) {
        if step.factor == 0.0 {
            return scores.fill(0.0);
        }
        self.lattice.terms_at(sample, step.block, counts, scores);
        let share = self.design.sizes()[sample] as f64 / self.design.total() as f64;
        let baseline = share * step.baseline;
        scores.iter_mut().for_each(|score| *score = (*score - baseline) * step.factor);
    }

    /// As [`Path::scores`], for counts before and after that need not be whole. Each score is the
    /// mean when both counts are rounded up or down by one uniform variate.
    pub fn mean_scores(&self, step: &Step, sample: usize, counts: &[[f64; 2]], means: &mut [f64]) {
        const RUN: usize = 8;
        let most = (self.design.sizes()[sample] - 1) as f64;
        for (counts, means) in counts.chunks(RUN).zip(means.chunks_mut(RUN)) {
            // Both counts round down, or just one rounds up, or both do.
            let ([mut before, mut after], mut chances) = ([[[0; 3]; RUN]; 2], [[0.0; 2]; RUN]);
            for (at, &[from, to]) in counts.iter().enumerate() {
                let whole =
                    [from, to].map(|count| nearest(smaller(count, most) - 0.499_999) as i32);
                let [first, second] = [from - f64::from(whole[0]), to - f64::from(whole[1])];
                before[at] = [whole[0], whole[0] + i32::from(first > second), whole[0] + 1];
                after[at] = [whole[1], whole[1] + i32::from(first <= second), whole[1] + 1];
                chances[at] = [(first - second).abs(), smaller(first, second)];
            }
            let (mut scores, length) = ([[0.0; 3]; RUN], (3 * counts.len()).next_multiple_of(8));
            let steps = [&before, &after].map(|counts| &counts.as_flattened()[..length]);
            self.scores(step, sample, steps, &mut scores.as_flattened_mut()[..length]);
            for ((mean, [down, mixed, up]), [one_up, both_up]) in
                means.iter_mut().zip(scores).zip(chances)
            {
                *mean = down + one_up * (mixed - down) + both_up * (up - down);
            }
        }
    }
}

/// The length of a run of positions, on the logit scale.
fn logits(design: &Design, run: Range<usize>) -> f64 {
    let odds = |at: usize| (at as f64 + 0.5) / ((design.total() - at) as f64 + 0.5);
    libm::log(odds(run.end) / odds(run.start))
}

fn kept_blocks(design: &Design, longest: usize) -> Vec<usize> {
    let (blocks, bounds) = (design.blocks(), design.bounds());
    if blocks * design.samples() <= FEW_TERMS {
        return (0..blocks).collect();
    }
    let mut kept = vec![0];
    while let Some(&last) = kept.last().filter(|&&last| last + 1 < blocks) {
        // Blocks are skipped only between two that lie, whole, within the spacing.
        let start = bounds[last] as usize;
        let is_near = |&end: &u32| {
            (END..=design.total().saturating_sub(END)).contains(&(end as usize))
                && start >= END
                && end as usize - start <= longest
                && logits(design, start..end as usize) <= SPACING
        };
        kept.push(last + bounds[last + 2..].partition_point(is_near).max(1));
    }
    kept
}

/// The weight that each kept block inherits from the skipped ones, and the sum of all baselines.
///
/// A skipped block's shape is read off the line through the kept blocks around it, bent to the
/// parabolas through their neighbours. The bend matters near the largest score, where a small
/// error in the score is a large one in the p-value.
fn share_skipped(
    design: &Design,
    lattice: &dyn Lattice,
    kept: &[usize],
    stop: &dyn Interrupt,
) -> Result<(Vec<f64>, f64)> {
    let middle =
        |block: usize| f64::from(design.bounds()[block] + design.bounds()[block + 1]) / 2.0;
    let mut baseline: f64 = kept.iter().map(|&block| lattice.scale(block).baseline).sum();
    let mut inherited = vec![0.0; kept.len()];
    for (index, pair) in kept.windows(2).enumerate().filter(|(_, pair)| pair[1] > pair[0] + 1) {
        let (from, length) = (middle(pair[0]), middle(pair[1]) - middle(pair[0]));
        let [mut baselines, mut weights, mut moments, mut bend] = [0.0; 4];
        for block in pair[0] + 1..pair[1] {
            if block % (1 << 16) == 0 {
                stop.check()?;
            }
            let (scale, offset) = (lattice.scale(block), middle(block) - from);
            baselines += scale.baseline;
            weights += scale.weight;
            moments += scale.weight * offset;
            bend += scale.weight * offset * (offset - length);
        }
        baseline += baselines;
        inherited[index] += weights - moments / length;
        inherited[index + 1] += moments / length;

        // A parabola needs three evenly spaced blocks, with no wide block among them.
        let is_even = |pair: &[usize]| {
            pair[1] > pair[0] + 1 && middle(pair[1]) - middle(pair[0]) > length / 2.0
        };
        let is_usable = |&first: &usize| {
            kept.get(first..first + 3).is_some_and(|three| three.windows(2).all(is_even))
        };
        let firsts: Vec<usize> = (index.saturating_sub(1)..=index).filter(is_usable).collect();
        for &first in &firsts {
            let at = |point: usize| middle(kept[first + point % 3]);
            for point in 0..3 {
                let divisor = (at(point) - at(point + 1)) * (at(point) - at(point + 2));
                inherited[first + point] += bend / (divisor * firsts.len() as f64);
            }
        }
    }
    Ok((inherited, baseline))
}

/// Whether terms depend on the count before their block, as midranks do. If not, a block can be
/// drawn together with the skipped ones before it.
fn reads_count_before(design: &Design, lattice: &dyn Lattice) -> bool {
    (0..design.samples()).any(|sample| {
        let mut terms = [0.0; 2];
        lattice.terms_at(sample, design.blocks() / 3, [&[0, 1], &[1, 1]], &mut terms);
        terms[0] != terms[1]
    })
}
