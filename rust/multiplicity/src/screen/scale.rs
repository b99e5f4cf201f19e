//! Increasing maps that make the statistics of different columns comparable.
//!
//! A scale comes from resamples of the column's own design, which no permutation changes. So its
//! sampling error shifts a little power between columns, but cannot raise the error rate.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use samedist_resampling::batch::Observed;
use samedist_resampling::permutation::{self, Null, Resamples};
use samedist_runtime::{Job, Result, ensure};

use super::Draws;

/// From one knot of a tail scale to the next, the tail probability grows by one part in this many.
const KNOT_DENSITY: usize = 32;

/// Resamples are scored this many at a time, so that only their extremities pile up.
const ROUND: u64 = 1 << 16;

/// For each column, a number that it shares with those of the same null law, in this batch or any
/// other. It is 0 if the law depends on the column's values.
pub fn law_keys(observed: &Observed) -> Vec<u64> {
    let mut keys = vec![0; observed.law_of.len()];
    if observed.is_rank_based() {
        let hasher = BuildHasherDefault::<DefaultHasher>::new();
        for (column, &law) in observed.law_of.iter().enumerate() {
            let design = &observed.problem.columns[column].design;
            keys[column] = if law < column { keys[law] } else { hasher.hash_one(design) | 1 };
        }
    }
    keys
}

/// A broken line through `[extremity, height]` knots, continued straight past both ends.
#[derive(Clone, Debug)]
pub struct Scale {
    knots: Vec<[f64; 2]>,
    slopes: Vec<f64>,
}

impl Scale {
    pub fn new(knots: Vec<[f64; 2]>) -> Result<Scale> {
        let slope = |pair: &[[f64; 2]]| (pair[1][1] - pair[0][1]) / (pair[1][0] - pair[0][0]);
        let slopes: Vec<f64> = knots.windows(2).map(slope).collect();
        let rising = slopes.iter().all(|slope| slope.is_finite() && *slope >= 0.0);
        ensure!(rising && !slopes.is_empty(), "a column's resampled statistics are not finite");
        Ok(Scale { knots, slopes })
    }

    /// The height is the number of null standard deviations above the null mean.
    pub fn standardized(null: Null, seed: u64, resamples: u64, job: &Job) -> Result<Scale> {
        let sample = extremities(null, seed, resamples, job)?;
        let mean = sample.iter().sum::<f64>() / sample.len() as f64;
        let variance = sample.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / sample.len() as f64;
        Scale::new(vec![[mean, 0.0], [mean + variance.sqrt().max(least_step(null, mean)), 1.0]])
    }

    /// The height is minus the logarithm of the p-value, among `resamples` resamples.
    pub fn tail(null: Null, seed: u64, resamples: u64, job: &Job) -> Result<Scale> {
        let mut sample = extremities(null, seed, resamples, job)?;
        sample.sort_unstable_by(|a, b| b.total_cmp(a));
        let height = |hits: usize| libm::log((sample.len() + 1) as f64 / (hits + 1) as f64);
        // Beyond every resample, the height rises at about its mean rate, to keep the order.
        let (largest, least) = (sample[0], sample[sample.len() - 1]);
        let step = ((largest - least) / height(0)).max(least_step(null, largest));
        let mut knots = vec![[largest + step, height(0)]];
        let mut hits = 0;
        while hits < sample.len() {
            let knot = sample[(hits + hits / KNOT_DENSITY).min(sample.len() - 1)];
            let threshold = knot - null.statistic.tolerance(knot);
            hits = sample.partition_point(|&other| other >= threshold).max(hits + 1);
            knots.push([knot, height(hits)]);
        }
        knots.reverse();
        Scale::new(knots)
    }

    pub fn knots(&self) -> &[[f64; 2]] {
        &self.knots
    }

    /// Never decreases as `extremity` grows, rounding included.
    #[inline(always)]
    pub fn height(&self, extremity: f64) -> f64 {
        let inner = &self.knots[1..self.knots.len() - 1];
        let piece = inner.partition_point(|knot| knot[0] <= extremity);
        let [start, base] = self.knots[piece];
        let height = base + (extremity - start) * self.slopes[piece];
        inner.get(piece).map_or(height, |end| height.min(end[1]))
    }

    /// The height of each extremity.
    #[inline(always)]
    pub(super) fn heights<const L: usize>(&self, extremities: [f64; L]) -> [f64; L] {
        match (&self.knots[..], &self.slopes[..]) {
            (&[[start, base], _], &[slope]) => extremities.map(|x| base + (x - start) * slope),
            _ => extremities.map(|x| self.height(x)),
        }
    }
}

/// A change of the statistic that dwarfs rounding: the unit of a law that seems to be constant.
fn least_step(null: Null, extremity: f64) -> f64 {
    1e3 * null.statistic.tolerance(extremity) + 1e-9 * extremity.abs() + 1e-150
}

fn extremities(null: Null, seed: u64, resamples: u64, job: &Job) -> Result<Vec<f64>> {
    ensure!(resamples > 0, "a scale needs resamples");
    let (seed, side) = (Draws::Scales.seed(seed), null.statistic.side());
    let mut sample = Vec::with_capacity(resamples as usize);
    for start in (0..resamples).step_by(ROUND as usize) {
        let round = Resamples { seed, range: start..resamples.min(start + ROUND) };
        let scores = permutation::scores(null.design, &[null.statistic], &round, job)?;
        sample.extend(scores[0].iter().map(|&score| side.extremity(score)));
    }
    Ok(sample)
}
