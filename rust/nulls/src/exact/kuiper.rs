//! Kuiper's statistic without ties.
//!
//! The range of a path's gap is the same for all its rotations. Rotating a path back to its last
//! minimum gives one whose gap is never negative, and whose range is its height. Each of those
//! stands for as many paths as it takes steps to return to zero for the first time.

use std::ops::Add;

use samedist_runtime::{Interrupt, Job, Result};

use super::count::{Count, WHOLE};
use super::crossing::NEGLIGIBLE;
use super::paths::{Paths, overlap};

/// For counts. Probabilities are priced alike, so that no larger samples are counted for them.
const COST_PER_NODE: f64 = 25.0;

/// To this depth, the probability of every node that matters is an ordinary float.
const DEPTH_OF_FLOATS: f64 = 600.0;

/// How much some paths weigh: their number, or their probability if each step is a toss of a coin.
/// The second is several times quicker, but can underflow, and is never a whole number.
trait Weight: Copy + Add<Output = Self> {
    const ZERO: Self;
    const ONE: Self;

    /// The weight after one more step, which has this chance.
    fn step(self, chance: f64) -> Self;

    fn normalised(self) -> Self;

    fn count(self) -> Count;
}

impl Weight for Count {
    const ZERO: Count = Count::ZERO;
    const ONE: Count = Count::ONE;

    fn step(self, _: f64) -> Count {
        self
    }

    fn normalised(self) -> Count {
        Count::normalised(self)
    }

    fn count(self) -> Count {
        Count::normalised(self)
    }
}

impl Weight for f64 {
    const ZERO: f64 = 0.0;
    const ONE: f64 = 1.0;

    fn step(self, chance: f64) -> f64 {
        self * chance
    }

    /// Subnormal numbers are slow, and far too small to matter.
    fn normalised(self) -> f64 {
        if self < 1e-290 { 0.0 } else { self }
    }

    fn count(self) -> Count {
        Count::new(self)
    }
}

/// Some paths to one node.
#[derive(Clone, Copy)]
struct Bundle<W> {
    /// Those that have not returned to zero.
    away: W,
    /// All of them, each weighted by its steps before that return, or so far.
    weighted: W,
}

impl<W: Weight> Bundle<W> {
    const NONE: Self = Bundle { away: W::ZERO, weighted: W::ZERO };

    fn join(self, other: Self) -> Self {
        Bundle { away: self.away + other.away, weighted: self.weighted + other.weighted }
    }

    fn map(self, change: impl Fn(W) -> W) -> Self {
        Bundle { away: change(self.away), weighted: change(self.weighted) }
    }
}

/// Nodes that paths reach with a probability below exp(−depth) do not matter.
fn depth(paths: Paths, threshold: f64) -> f64 {
    let total = paths.total();
    // A path that is this high anywhere has at least this range.
    let high_at = |below: usize| {
        let count = (paths.expected(below) + threshold.max(0.0) / total as f64).ceil() as usize;
        let possible = below > 0 && count <= below.min(paths.first);
        let before = || count.min(below - 1);
        possible.then(|| paths.ln_probability(below - 1, before(), count))
    };
    let probes = [total / 2, paths.first].into_iter().filter_map(high_at);
    NEGLIGIBLE + 2.0 * libm::log(total as f64) - probes.fold(f64::NEG_INFINITY, f64::max)
}

pub(super) fn cost(paths: Paths, threshold: f64) -> f64 {
    let widest = paths.likely(paths.total() / 2, depth(paths, threshold)).len() / 2;
    (0.7 * widest as f64 + 8.0) * paths.total() as f64 * COST_PER_NODE
}

/// The share of the labellings that reach the threshold.
pub(super) fn tail(paths: Paths, threshold: f64, job: &Job) -> Result<Count> {
    let is_fraction = paths.ln_labellings() < libm::log(2.0 * WHOLE);
    let is_deep = depth(paths, threshold) > DEPTH_OF_FLOATS;
    let split = if is_fraction || is_deep { split_by::<Count> } else { split_by::<f64> };
    Ok(split(paths, threshold, job)?[1])
}

/// The shares of the labellings that stay short of the threshold, and that reach it.
pub(super) fn split(paths: Paths, threshold: f64, job: &Job) -> Result<[Count; 2]> {
    split_by::<Count>(paths, threshold, job)
}

fn split_by<W: Weight>(paths: Paths, threshold: f64, job: &Job) -> Result<[Count; 2]> {
    let (total, depth) = (paths.total(), depth(paths, threshold));
    let [rises, stays] = [paths.first, paths.second].map(|size| size as f64 / total as f64);
    // By count: the paths that have stayed below the threshold, and the others.
    let mut row = vec![[Bundle::<W>::NONE; 2]; paths.first + 1];
    row[0][0].away = W::ONE;
    let mut from = 0..1;
    for below in 1..=total {
        let level = below * paths.first;
        let to = overlap(&paths.likely(below, depth), &(level.div_ceil(total)..from.end + 1));
        for count in to.clone().rev() {
            let at =
                |count: usize| if from.contains(&count) { row[count] } else { [Bundle::NONE; 2] };
            let (flat, rising) = (at(count), at(count.wrapping_sub(1)));
            let mut node = [0, 1].map(|part| {
                let Bundle { away, weighted } =
                    flat[part].map(|it| it.step(stays)).join(rising[part].map(|it| it.step(rises)));
                let returns = count * total == level;
                Bundle { away: if returns { W::ZERO } else { away }, weighted: weighted + away }
            });
            if (count * total - level) as f64 >= threshold {
                node = [Bundle::NONE, node[0].join(node[1])];
            }
            row[count] =
                if below % 64 == 0 { node.map(|bundle| bundle.map(W::normalised)) } else { node };
        }
        from = to;
        if below % 64 == 0 {
            job.check()?;
        }
    }
    let [short, crossed] = row[paths.first].map(|bundle| bundle.weighted.count());
    Ok([short, crossed].map(|count| count / (crossed + short)))
}
