//! The tail of a sum of scores, for two samples, by Skovgaard's (1987) double saddlepoint.
//!
//! Let each observation join the first sample independently, with log odds that are linear in its
//! score. One such line, the tilt, makes the expected size the sample's size, and the expected sum
//! the threshold. Under it the sum is nearly normal about the threshold, and undoing the tilt gives
//! the tail with a small *relative* error at any depth (`tilt`). A long list of scores is first
//! replaced by a few dozen weighted points (`nodes`), so the cost does not grow with the data.
//!
//! The tilted sum is not always nearly normal. Many zeros make it lumpy, an outlier gives it two
//! humps, and near the most extreme labelling it has only a few values. Each of these shows in the
//! tilted law, and gives an estimate of the error (`roughness`). The cure is the same for all: cut
//! the scores in two, and take each possible count above the cut as a case of its own, with its
//! hypergeometric chance. A case is then a sum over independent strata, whose saddlepoint is found
//! in the same way. The case with the largest error is cut again, until the whole error is small
//! (`cases`). Smooth data need no cut, and sparse data usually one.
//!
//! A design with strata or pairs starts from a case that has several strata (`stratified`).

mod cases;
mod nodes;
mod roughness;
mod stratified;
mod tilt;

use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::Side;

use crate::approximation::Approximation;
use crate::sorted_scores::SortedScores;
use cases::Case;
use nodes::Nodes;

pub fn pvalues(
    null: Null,
    thresholds: &[f64],
    _seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let Null { design, statistic } = null;
    let (sizes, side) = (design.sizes(), statistic.side());
    let is_stratified = sizes.len() == 2 && !design.scheme().is_unrestricted();
    if let Some(scores) = statistic.block_scores().filter(|_| is_stratified) {
        return stratified::pvalues(design, scores, side, thresholds, job);
    }
    let Some(scores) = (sizes.len() == 2).then(|| SortedScores::of(null)).flatten() else {
        return Ok(vec![None; thresholds.len()]);
    };
    let (isa, sums) = (Isa::selected()?, ScoreSums::new(scores));
    let pvalue = |nodes: &mut Nodes, index: usize| {
        sums.solve(nodes, sizes[0], side, thresholds[index], job).map(Some)
    };
    job.map_with(thresholds.len(), || Nodes::new(&sums.scores, isa), pvalue)
}

/// The pooled scores, less their mean, ready for a first sample of any size.
pub struct ScoreSums {
    scores: SortedScores,
    /// The sum of all the scores, which is 0 but for rounding.
    total: f64,
    is_mirrored: bool,
}

impl ScoreSums {
    fn new(scores: SortedScores) -> ScoreSums {
        let (total, is_mirrored) = (scores.sum(0..scores.levels()), is_mirrored(&scores));
        ScoreSums { scores, total, is_mirrored }
    }

    /// The mid-ranks of the blocks that start at these positions. The last is the total.
    pub fn of_ranks(bounds: &[u32]) -> ScoreSums {
        let total = f64::from(bounds[bounds.len() - 1]);
        let ranks = bounds.windows(2).map(|block| (f64::from(block[0] + block[1]) - total) / 2.0);
        let before = bounds.iter().map(|&bound| f64::from(bound));
        ScoreSums::new(SortedScores::new(ranks.collect(), before.collect()))
    }

    /// The chance that the extremity of the sum of `size` scores reaches the threshold.
    pub fn pvalue(
        &self,
        size: usize,
        side: Side,
        threshold: f64,
        stop: &dyn Interrupt,
    ) -> Result<Approximation> {
        self.solve(&mut Nodes::new(&self.scores, Isa::selected()?), size, side, threshold, stop)
    }

    fn solve(
        &self,
        nodes: &mut Nodes,
        size: usize,
        side: Side,
        threshold: f64,
        stop: &dyn Interrupt,
    ) -> Result<Approximation> {
        let ScoreSums { scores, total, is_mirrored } = self;
        let others = scores.weight(0..scores.levels()) as usize - size;
        let large = || Case::whole(scores, size, threshold, *total);
        // The first sample's sum is small when the second's is large.
        let small = || Case::whole(scores, others, threshold + total, *total);
        let tails = match side {
            Side::Large => vec![large()],
            Side::Small => vec![small()],
            Side::Either if threshold <= 0.0 => {
                return Ok(Approximation { log_pvalue: 0.0, error: 0.0, draws: 0 });
            }
            Side::Either if size == others || *is_mirrored => vec![large().doubled()],
            Side::Either => vec![large(), small()],
        };
        cases::total_chance(tails, nodes, stop)
    }
}

fn is_mirrored(scores: &SortedScores) -> bool {
    let level = |at: usize| (scores.values[at], scores.weight(at..at + 1));
    (0..scores.levels().div_ceil(2)).all(|at| {
        let (value, weight) = level(scores.levels() - 1 - at);
        level(at) == (-value, weight)
    })
}

#[cfg(test)]
mod tests;
