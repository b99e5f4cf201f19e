//! Weighted sums of the squared gaps between each sample's distribution function and the pooled
//! one: the Lehmann–Rosenblatt and Anderson–Darling statistics.

use std::sync::Arc;

use samedist_ranks::Design;

use crate::spec::{Prepared, Spec};
use crate::statistic::{Fold, Statistic, rounding};
use crate::terms::{Terms, gap_error};

/// Where in a block of ties the distribution functions are read.
#[derive(Clone, Copy)]
enum Variant {
    Right,
    Midrank,
}

const VARIANTS: [(&str, Variant); 2] = [("right", Variant::Right), ("midrank", Variant::Midrank)];

pub(crate) fn lehmann_rosenblatt(design: &Arc<Design>, spec: &Spec) -> Prepared {
    let cube = (design.total() as f64).powi(3);
    prepare(design, spec.choice("variant", &VARIANTS)?, |_, width| width / cube)
}

pub(crate) fn anderson_darling(design: &Arc<Design>, spec: &Spec) -> Prepared {
    let total = design.total() as f64;
    let variant = spec.choice("variant", &VARIANTS)?;
    prepare(design, variant, |below, width| {
        let above = total - below - width;
        // Scholz and Stephens's two forms. The second denominator is their B(N − B) − N·l/4 at the
        // middle of the block, rearranged so that nothing cancels.
        let (factor, spread) = match variant {
            Variant::Right => (1.0, (below + width) * above),
            Variant::Midrank => (1.0 - 1.0 / total, below * above + (below + above) * width / 4.0),
        };
        if spread > 0.0 { factor * width / (total * spread) } else { 0.0 }
    })
}

/// `weight` takes the number of observations below a block, and its width.
fn prepare(design: &Arc<Design>, variant: Variant, weight: impl Fn(f64, f64) -> f64) -> Prepared {
    let of_block = |pair: &[u32]| weight(f64::from(pair[0]), f64::from(pair[1] - pair[0]));
    let block_weights = design.bounds().windows(2).map(of_block).collect();
    let mut sample_weights: Vec<f64> = design.sizes().iter().map(|&n| 1.0 / n as f64).collect();
    if let [first, second] = sample_weights[..] {
        // The two gaps are equal and opposite.
        sample_weights = vec![first + second];
    }
    let design = design.clone();
    Ok(match variant {
        Variant::Right => Box::new(Quadratic::<false> { design, block_weights, sample_weights }),
        Variant::Midrank => Box::new(Quadratic::<true> { design, block_weights, sample_weights }),
    })
}

struct Quadratic<const MIDRANK: bool> {
    design: Arc<Design>,
    block_weights: Vec<f64>,
    sample_weights: Vec<f64>,
}

impl<const MIDRANK: bool> Terms for Quadratic<MIDRANK> {
    const FOLD: Fold = Fold::Sum;

    fn design(&self) -> &Design {
        &self.design
    }

    #[inline(always)]
    fn term(&self, sample: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        // Twice the count at the middle of a block is the sum of those at its ends.
        let read =
            |before: i32, after: i32| f64::from(if MIDRANK { before + after } else { after });
        let pooled = self.design.positions(block);
        let size = f64::from(self.design.sizes()[sample] as i32);
        let expected = size * read(pooled.start as i32, pooled.end as i32);
        let total = f64::from(self.design.total() as i32);
        let scale = if MIDRANK { 0.25 } else { 1.0 };
        let weight = self.block_weights[block] * self.sample_weights[sample] * scale;
        #[inline(always)]
        move |before, after| {
            let gap = total * read(before, after) - expected;
            gap * gap * weight
        }
    }
}

impl<const MIDRANK: bool> Statistic for Quadratic<MIDRANK> {
    fn tolerance(&self, score: f64) -> f64 {
        let summing = rounding(self.design.blocks() * self.samples(), score);
        let error = gap_error(&self.design);
        if error == 0.0 {
            return summing;
        }
        let weight =
            self.block_weights.iter().sum::<f64>() * self.sample_weights.iter().sum::<f64>();
        summing + 4.0 * error * (weight * score).sqrt()
    }
}
