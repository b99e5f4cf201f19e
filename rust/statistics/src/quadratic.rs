//! Weighted sums of the squared gaps between each sample's distribution function and the pooled
//! one: the Lehmann–Rosenblatt and Anderson–Darling statistics.

use std::sync::Arc;

use samedist_ranks::{Design, Interrupt, tabulate};

use crate::labellings::{LANES, Labellings, Lanes, TILE, Tile, Walk};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Fold, Statistic, rounding};
use crate::terms::Terms;

/// Where in a block of ties the distribution functions are read.
#[derive(Clone, Copy)]
enum Variant {
    Right,
    Midrank,
}

const VARIANTS: [(&str, Variant); 2] = [("right", Variant::Right), ("midrank", Variant::Midrank)];

pub(crate) fn lehmann_rosenblatt(
    design: &Arc<Design>,
    spec: &Spec,
    stop: &dyn Interrupt,
) -> Prepared {
    let total = design.total() as f64;
    prepare(design, spec.choice("variant", &VARIANTS)?, stop, |_, width| width / total)
}

pub(crate) fn anderson_darling(
    design: &Arc<Design>,
    spec: &Spec,
    stop: &dyn Interrupt,
) -> Prepared {
    let total = design.total() as f64;
    let variant = spec.choice("variant", &VARIANTS)?;
    prepare(design, variant, stop, |below, width| {
        let above = total - below - width;
        // Scholz and Stephens's two forms. The second denominator is their B(N − B) − N·l/4 at the
        // middle of the block, rearranged so that nothing cancels.
        let (factor, spread) = match variant {
            Variant::Right => (1.0, (below + width) * above),
            Variant::Midrank => (1.0 - 1.0 / total, below * above + (below + above) * width / 4.0),
        };
        if spread > 0.0 { factor * width * total / spread } else { 0.0 }
    })
}

/// `weight` takes the number of observations below a block, and its width.
fn prepare(
    design: &Arc<Design>,
    variant: Variant,
    stop: &dyn Interrupt,
    weight: impl Fn(f64, f64) -> f64,
) -> Prepared {
    let bounds = design.bounds();
    let of_block =
        |at: usize| weight(f64::from(bounds[at]), f64::from(bounds[at + 1] - bounds[at]));
    let block_weights = tabulate(design.blocks(), stop, of_block)?;
    let mut sample_weights: Vec<f64> = design.sizes().iter().map(|&n| 1.0 / n as f64).collect();
    if let [first, second] = sample_weights[..] {
        // The two gaps are equal and opposite.
        sample_weights = vec![first + second];
    }
    // An expected count is at most the sample's size, and is rounded once.
    let squared_sizes =
        design.sizes().iter().zip(&sample_weights).map(|(&n, w)| w * (n * n) as f64);
    let gap_error =
        f64::EPSILON * (block_weights.iter().sum::<f64>() * squared_sizes.sum::<f64>()).sqrt();
    let weights = Weights { design: design.clone(), block_weights, sample_weights, gap_error };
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

    /// Single precision has twice the lanes, and leaves few resamples in doubt.
    #[inline(always)]
    fn rough_scores(&self, labellings: &Labellings, threshold: f64) -> Option<Lanes<f64>> {
        // The count and its expectation are each rounded, and so is every term of a tile's sum.
        let unit = f64::from(f32::EPSILON);
        let gap_error = self.0.gap_error * (unit / f64::EPSILON);
        let doubt =
            3.0 * gap_error * (threshold.sqrt() + gap_error) + TILE as f64 * unit * threshold;
        (doubt < threshold / 200.0).then_some(())?;
        let mut scores = [0.0; LANES];
        labellings.walk(
            0..self.samples(),
            #[inline(always)]
            |tile| {
                let sums = self.rough_sums(&tile);
                for lane in 0..LANES {
                    scores[lane] += f64::from(sums[lane]);
                }
            },
        );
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

    #[inline(always)]
    fn rough_sums(&self, tile: &Tile<LANES>) -> Lanes<f32> {
        let Weights { design, block_weights, sample_weights, .. } = &self.0;
        let share = design.sizes()[tile.sample] as f64 / design.total() as f64;
        let factor = sample_weights[tile.sample] / (Self::MULTIPLE * Self::MULTIPLE);
        let blocks = (tile.rows.len() - 1).min(TILE);
        let bounds = &design.bounds()[tile.first_block..][..=blocks];
        let block_weights = &block_weights[tile.first_block..][..blocks];
        let (mut expected, mut weights) = ([0.0; TILE], [0.0; TILE]);
        for i in 0..blocks {
            let pooled = Self::read(bounds[i] as i32, bounds[i + 1] as i32);
            expected[i] = (share * f64::from(pooled)) as f32;
            weights[i] = (factor * block_weights[i]) as f32;
        }
        let mut sums = [0.0; LANES];
        for (((_, before, after), expected), weight) in tile.steps().zip(&expected).zip(&weights) {
            for lane in 0..LANES {
                let gap = Self::read(before[lane], after[lane]) as f32 - expected;
                sums[lane] += gap * gap * weight;
            }
        }
        sums
    }
}

impl<const MIDRANK: bool> Statistic for Quadratic<MIDRANK> {
    fn tolerance(&self, score: f64) -> f64 {
        let Weights { design, gap_error, .. } = &self.0;
        let from_gaps = 4.0 * gap_error * (score.sqrt() + gap_error);
        from_gaps + rounding(design.blocks() * self.samples(), score)
    }
}
