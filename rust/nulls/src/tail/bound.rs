//! Upper bounds on the p-values of rank and area statistics under any scheme, without sampling.
//!
//! Each bound comes from a *ceiling*: for a depth d, an extremity that is exceeded with probability
//! at most exp(−d). The p-value's bound is the deepest ceiling that lies below the data.
//!
//! A sample's cumulative count is a sum of hypergeometric counts, one a stratum, and so has the law
//! of a sum of independent trials. Bernstein's inequality then gives a band that holds the whole
//! path of counts. The statistics add up convex terms, each of which is largest on one of the
//! band's edges, so scoring the edges gives a ceiling. That needs terms that are never negative, or
//! else least where the samples agree, as Zhang's are. Nothing else of a statistic is used.
//!
//! Scores may rise and fall along the pooled order, so their sums are bounded directly.

use libm::{log, pow, sqrt};
use samedist_designs::{Design, Stratum};
use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{Bounding, DEPTHS, LANES, Labellings, Lanes, Storage};

/// Bounds above exp(−4) are of no use.
const SHALLOWEST: f64 = 4.0;

/// The bands hold 256 bytes for each sample and block, and may take 1 GB.
const MOST_COUNTS: usize = 1 << 22;

/// Each sample's band is scored by itself, and widens the ceiling. More would give nothing.
const MOST_SAMPLES: usize = 64;

type Depths = [f64; DEPTHS];

/// The natural logarithm of an upper bound on the probability of reaching each threshold.
/// `is_maximum` says that the statistic is the largest of its terms.
pub fn log_bounds(null: Null, is_maximum: bool, thresholds: &[f64], job: &Job) -> Result<Vec<f64>> {
    let design = null.design;
    if let Some(scores) = null.statistic.block_scores() {
        let sums = Sums::new(design, scores);
        return search(design, thresholds, |depths| Ok(depths.map(|depth| sums.ceiling(depth))));
    }
    let unbounded = Ok(vec![0.0; thresholds.len()]);
    match null.statistic.bounding() {
        Bounding::Counts => {}
        Bounding::Like(design, statistic) => {
            return log_bounds(Null { design, statistic }, is_maximum, thresholds, job);
        }
        Bounding::Edges(edges) => return search(design, thresholds, |at| edges.ceilings(at, job)),
        Bounding::None => return unbounded,
    }
    if design.samples() > MOST_SAMPLES || design.samples() * design.blocks() > MOST_COUNTS {
        return unbounded;
    }
    let mut bands = Bands::new(null, is_maximum, job)?;
    search(design, thresholds, |depths| bands.ceilings(depths))
}

/// Finds each threshold's depth on a coarse ladder, and then between two of its rungs.
fn search(
    design: &Design,
    thresholds: &[f64],
    mut ceilings: impl FnMut(Depths) -> Result<Depths>,
) -> Result<Vec<f64>> {
    let ladder = |from: f64, to: f64| -> Depths {
        std::array::from_fn(|rung| from * pow(to / from, rung as f64 / (DEPTHS - 1) as f64))
    };
    let passed = |ceilings: &Depths, threshold: f64| {
        ceilings.iter().take_while(|&&ceiling| ceiling < threshold).count()
    };
    // No labelling is less likely than this.
    let deepest = design.total() as f64 * log(design.samples() as f64);
    let coarse = ladder(SHALLOWEST, deepest.max(SHALLOWEST));
    let coarse_ceilings = ceilings(coarse)?;
    let bound = |&threshold: &f64| match passed(&coarse_ceilings, threshold) {
        0 => Ok(0.0),
        rungs => {
            let fine = ladder(coarse[rungs - 1], coarse[rungs.min(DEPTHS - 1)]);
            Ok(-fine[passed(&ceilings(fine)?, threshold).max(1) - 1])
        }
    };
    thresholds.iter().map(bound).collect()
}

/// How many samples' deviations must be bounded. Of two, the first one's say everything.
fn free_samples(design: &Design) -> usize {
    if design.samples() == 2 { 1 } else { design.samples() }
}

/// Bernstein's inequality: a sum of independent terms, none further than `reach` from its mean,
/// exceeds its own mean by more than this with probability at most exp(−depth).
fn bernstein(variance: f64, reach: f64, depth: f64) -> f64 {
    sqrt(2.0 * variance * depth) + reach * depth / 3.0
}

/// What limits the samples' sums of scores.
struct Sums<'a> {
    design: &'a Design,
    /// A sum is sub-Gaussian with this variance, which is nearly its own for two equal samples.
    sub_gaussian: f64,
    /// By sample, the variance with replacement, which by Hoeffding's theorem has heavier tails.
    with_replacement: Vec<f64>,
    /// The furthest that a score lies from its stratum's mean.
    reach: f64,
}

impl<'a> Sums<'a> {
    fn new(design: &'a Design, scores: &[f64]) -> Self {
        let with_replacement = vec![0.0; design.samples()];
        let mut sums = Sums { design, sub_gaussian: 0.0, with_replacement, reach: 0.0 };
        let is_mixed = |stratum: &&Stratum| !stratum.sizes.contains(&stratum.total());
        for stratum in design.exchangeable_sets().iter().filter(is_mixed) {
            let total = stratum.total() as f64;
            let cells = stratum.cells.iter().map(|c| (scores[c.block as usize], c.width as f64));
            let mean = cells.clone().map(|(score, width)| score * width).sum::<f64>() / total;
            let mut squares = 0.0;
            for (score, width) in cells {
                squares += width * (score - mean) * (score - mean);
                sums.reach = sums.reach.max((score - mean).abs());
            }
            // Azuma's inequality for labels revealed one by one, averaged over their orders.
            sums.sub_gaussian += squares / 4.0 * (1.0 + (1.0 + log(total - 1.0)) / (total - 1.0));
            for (variance, &size) in sums.with_replacement.iter_mut().zip(&stratum.sizes) {
                *variance += squares * (size as f64).min(total - size as f64) / total;
            }
        }
        sums
    }

    fn ceiling(&self, depth: f64) -> f64 {
        let depth = depth + log(2.0 * free_samples(self.design) as f64);
        let departure = |&variance: &f64| {
            bernstein(variance, self.reach, depth).min(bernstein(self.sub_gaussian, 0.0, depth))
        };
        if self.design.samples() == 2 {
            return departure(&self.with_replacement[0]);
        }
        let departures = self.with_replacement.iter().map(departure).zip(self.design.sizes());
        departures.map(|(departure, &size)| departure * departure / size as f64).sum()
    }
}

/// Scores the edges of the bands around the samples' cumulative counts.
struct Bands<'a> {
    null: Null<'a>,
    is_maximum: bool,
    /// The extremity when no sample departs from the others, if that is below 0.
    baseline: f64,
    /// In the layout of [`Storage::Counts`].
    counts: Vec<Lanes<i32>>,
    /// By sample and block, the mean and variance of the cumulative count.
    moments: Vec<Vec<(f64, f64)>>,
    job: &'a Job<'a>,
}

impl<'a> Bands<'a> {
    fn new(null: Null<'a>, is_maximum: bool, job: &'a Job<'a>) -> Result<Self> {
        let counts = vec![[0; LANES]; null.design.samples() * null.design.bounds().len()];
        let moments = (0..null.design.samples()).map(|it| count_moments(null.design, it)).collect();
        let mut bands = Bands { null, is_maximum, baseline: 0.0, counts, moments, job };
        bands.baseline = bands.extremities(None)?[0].min(0.0);
        Ok(bands)
    }

    fn ceilings(&mut self, depths: Depths) -> Result<Depths> {
        let (design, mut ceilings) = (self.null.design, [self.baseline; DEPTHS]);
        // The path may leave by either edge, at any block.
        let exits = log((2 * free_samples(design) * design.blocks()) as f64);
        for sample in 0..free_samples(design) {
            self.write_edges(sample, depths.map(|depth| depth + exits));
            let excess = self.extremities(Some(sample))?.map(|at| at - self.baseline);
            for (rung, ceiling) in ceilings.iter_mut().enumerate() {
                let (upper, lower) = (excess[rung], excess[DEPTHS + rung]);
                *ceiling += if self.is_maximum { upper.max(lower) } else { upper + lower };
            }
        }
        Ok(ceilings)
    }

    /// Gives a sample the highest path in each depth's band, and in the later lanes the lowest.
    fn write_edges(&mut self, sample: usize, depths: Depths) {
        let (design, roots) = (self.null.design, depths.map(|depth| sqrt(2.0 * depth)));
        let (bounds, size) = (design.bounds(), design.sizes()[sample] as i32);
        let path = &mut self.counts[sample * bounds.len()..][..bounds.len()];
        // A count never falls, and rises by at most the block's width.
        for (block, &(mean, variance)) in self.moments[sample].iter().enumerate() {
            let (width, deviation) = (design.positions(block).len() as i32, sqrt(variance));
            let (before, after) = (path[block], &mut path[block + 1]);
            for rung in 0..DEPTHS {
                let margin = deviation * roots[rung] + depths[rung] / 3.0;
                after[rung] = ((mean + margin) as i32).min(before[rung] + width);
                after[DEPTHS + rung] = ((mean - margin + 1.0) as i32).max(before[DEPTHS + rung]);
            }
        }
        path[design.blocks()] = [size; LANES];
        for block in (1..design.blocks()).rev() {
            let width = design.positions(block).len() as i32;
            let (after, before) = (path[block + 1], &mut path[block]);
            for (before, after) in before.iter_mut().zip(after) {
                *before = (*before).clamp(after - width, after);
            }
        }
    }

    /// Scores the paths of one sample, while the others share what is left in proportion to their
    /// expected counts.
    fn extremities(&mut self, fixed: Option<usize>) -> Result<Lanes<f64>> {
        let Null { design, statistic } = self.null;
        let rows = design.bounds().len();
        for (row, &pooled) in design.bounds().iter().enumerate().skip(1) {
            let taken = fixed.map_or([0; LANES], |sample| self.counts[sample * rows + row]);
            let mut left = taken.map(|taken| pooled as i32 - taken);
            // A sample that is expected to have nothing yet must still take what no other does.
            let expected = |sample: usize| self.moments[sample][row - 1].0.max(1e-6);
            let others = (0..design.samples()).filter(|&sample| Some(sample) != fixed);
            let mut wanting: f64 = others.clone().map(expected).sum();
            for sample in others {
                let share = (expected(sample) / wanting).min(1.0);
                for (count, left) in self.counts[sample * rows + row].iter_mut().zip(&mut left) {
                    *count = (f64::from(*left) * share + 0.5) as i32;
                    *left -= *count;
                }
                wanting -= expected(sample);
            }
        }
        let (storage, isa) = (Storage::Counts(&self.counts), Isa::selected()?);
        let scores = statistic.score(&Labellings { design, storage, isa, stop: self.job });
        self.job.check().map(|()| scores.map(|score| statistic.side().extremity(score)))
    }
}

/// The null mean and variance of a sample's count up to and including each block.
fn count_moments(design: &Design, sample: usize) -> Vec<(f64, f64)> {
    let mut steps = vec![(0.0, 0.0); design.blocks()];
    for stratum in design.exchangeable_sets().iter() {
        let total = stratum.total() as f64;
        let share = stratum.sizes[sample] as f64 / total;
        let factor = share * (1.0 - share) / (total - 1.0).max(1.0);
        let mut below = 0.0;
        for cell in &stratum.cells {
            let (width, step) = (f64::from(cell.width), &mut steps[cell.block as usize]);
            step.0 += share * width;
            step.1 += factor * width * (total - 2.0 * below - width);
            below += width;
        }
    }
    let accumulate = |sums: &mut (f64, f64), (mean, variance): (f64, f64)| {
        *sums = (sums.0 + mean, sums.1 + variance);
        Some((sums.0, sums.1.max(0.0)))
    };
    steps.into_iter().scan((0.0, 0.0), accumulate).collect()
}
