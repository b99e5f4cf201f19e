//! Kuiper's statistic without ties.
//!
//! The range of a path's gap is the same for all its rotations. Rotating a path back to its last
//! minimum gives one whose gap is never negative, and whose range is its height. Each of those
//! stands for as many paths as it takes steps to return to zero for the first time.

use samedist_runtime::{Interrupt, Job, Result};

use super::count::Count;
use super::crossing::NEGLIGIBLE;
use super::paths::{Paths, overlap};

const COST_PER_NODE: f64 = 25.0;

/// Some paths to one node.
#[derive(Clone, Copy)]
struct Bundle {
    /// Those that have not returned to zero.
    away: Count,
    /// All of them, each weighted by its steps before that return, or so far.
    weighted: Count,
}

const NONE: Bundle = Bundle { away: Count::ZERO, weighted: Count::ZERO };

impl Bundle {
    fn join(self, other: Bundle) -> Bundle {
        Bundle { away: self.away + other.away, weighted: self.weighted + other.weighted }
    }

    fn normalised(self) -> Bundle {
        Bundle { away: self.away.normalised(), weighted: self.weighted.normalised() }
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

/// The shares of the labellings that stay short of the threshold, and that reach it.
pub(super) fn split(paths: Paths, threshold: f64, job: &Job) -> Result<[Count; 2]> {
    let (total, depth) = (paths.total(), depth(paths, threshold));
    // By count: the paths that have stayed below the threshold, and the others.
    let mut row = vec![[NONE; 2]; paths.first + 1];
    row[0][0].away = Count::ONE;
    let mut from = 0..1;
    for below in 1..=total {
        let level = below * paths.first;
        let to = overlap(&paths.likely(below, depth), &(level.div_ceil(total)..from.end + 1));
        for count in to.clone().rev() {
            let at = |count: usize| if from.contains(&count) { row[count] } else { [NONE; 2] };
            let (flat, rising) = (at(count), at(count.wrapping_sub(1)));
            let mut node = [0, 1].map(|part| {
                let Bundle { away, weighted } = flat[part].join(rising[part]);
                let returns = count * total == level;
                Bundle { away: if returns { Count::ZERO } else { away }, weighted: weighted + away }
            });
            if (count * total - level) as f64 >= threshold {
                node = [NONE, node[0].join(node[1])];
            }
            row[count] = if below % 64 == 0 { node.map(Bundle::normalised) } else { node };
        }
        from = to;
        if below % 64 == 0 {
            job.check()?;
        }
    }
    let [short, crossed] = row[paths.first].map(|bundle| bundle.weighted.normalised());
    Ok([short, crossed].map(|count| count / (crossed + short)))
}
