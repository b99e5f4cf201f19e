//! Linear score statistics: each sample's sum of scores, against its expectation.

use std::sync::{Arc, OnceLock};

use samedist_designs::{Design, Pooled, Scheme};
use samedist_runtime::{Interrupt, ensure};

use crate::centred::unit_sums;
use crate::joins::{ByJoins, Joins, WAYS, Ways};
use crate::labellings::{LANES, Labellings, Lanes, Walk};
use crate::spec::{Prepared, Spec};
use crate::statistic::{Fold, Formula, Side, Statistic, rounding};
use crate::terms::Terms;
use crate::words::{Words, add_where};

pub(crate) const SIDES: [(&str, Side); 3] =
    [("two-sided", Side::Either), ("greater", Side::Large), ("less", Side::Small)];

/// Scores each block by its value, or by its element of the option `values`.
pub(crate) fn of_values(pooled: &Pooled, spec: &Spec, _: &dyn Interrupt) -> Prepared {
    let values = spec.numbers("values").map_or(&pooled.values[..], |values| values);
    ensure!(values.len() == pooled.values.len(), "there must be one score for each distinct value");
    ensure!(values.iter().all(|value| value.is_finite()), "the scores must be finite");
    // Scaling by a power of two is exact, and keeps the squares within range.
    let exponent = libm::frexp(values.iter().fold(0.0, |largest, v| v.abs().max(largest))).1;
    let scaled = |value| libm::scalbn(value, -exponent);
    let origin = scaled(values[values.len() / 2]);
    let scores = values.iter().map(|&value| scaled(value) - origin).collect();
    // Decimals such as 1000.1 are rounded on input, yet users expect their equal sums to tie.
    prepare(&pooled.design, spec, scores, f64::EPSILON)
}

/// `scores` has one element a block, each known to within `input_error`.
pub(crate) fn prepare(
    design: &Arc<Design>,
    spec: &Spec,
    scores: Vec<f64>,
    input_error: f64,
) -> Prepared {
    if let Some(units) = design.scheme().units() {
        return unit_sums(design, units, spec, &scores, input_error);
    }
    let sums = Sums::new(design, scores, input_error);
    if design.samples() > 2 {
        return Ok(Box::new(ChiSquare(sums, OnceLock::new())));
    }
    Ok(Box::new(Signed { sums, side: spec.choice("alternative", &SIDES)? }))
}

/// The scores, less their mean, and the null moments of the samples' sums.
struct Sums {
    design: Arc<Design>,
    scores: Vec<f64>,
    mean: f64,
    /// Zero without strata.
    expected: Vec<f64>,
    /// The variance of the scores: of all of them, or for matched sets within those.
    spread: f64,
    /// The standard deviation of the first sample's sum.
    deviation: f64,
    /// The error of a sum.
    error: f64,
    /// Whether the scores are untied ranks, few enough for every sum to be exact.
    plain_ranks: bool,
    /// Whether every score is a multiple of a half, as midranks are.
    in_halves: bool,
}

impl Sums {
    fn new(design: &Arc<Design>, mut scores: Vec<f64>, input_error: f64) -> Sums {
        let widths = || design.widths().map(|width| width as f64);
        let total = design.total() as f64;
        let mean = mean_of(scores.iter().copied().zip(widths()));
        scores.iter_mut().for_each(|score| *score -= mean);
        let mut spread = squares_of(scores.iter().copied().zip(widths()), 0.0) / (total - 1.0);
        let share = |size: usize, total: f64| size as f64 * (total - size as f64) / total;

        let mut expected = vec![0.0; design.samples()];
        let unstratified = share(design.sizes()[0], total) * spread;
        let (mut variance, strata) = match design.scheme().is_unrestricted() {
            true => (unstratified, Default::default()),
            false => (0.0, design.exchangeable_sets()),
        };
        for stratum in strata.iter() {
            let cells =
                stratum.cells.iter().map(|c| (scores[c.block as usize], f64::from(c.width)));
            let (mean, total) = (mean_of(cells.clone()), stratum.total() as f64);
            expected.iter_mut().zip(&stratum.sizes).for_each(|(sum, &n)| *sum += n as f64 * mean);
            let spread = squares_of(cells, mean) / (total - 1.0).max(1.0);
            variance += share(stratum.sizes[0], total) * spread;
        }
        if *design.scheme() == Scheme::Matched {
            spread = variance / share(design.sizes()[0], total);
        }

        let magnitude: f64 = scores.iter().zip(widths()).map(|(s, width)| s.abs() * width).sum();
        // An offset so large that the values barely differ must not make every sum tie.
        let from_input = (input_error * total).min(1e-7 * unstratified.sqrt());
        let error = rounding(design.blocks(), magnitude) + from_input;
        let deviation = variance.sqrt();
        let plain_ranks = !design.has_ties()
            && design.total() <= 1 << 26
            && scores.windows(2).all(|pair| pair[1] - pair[0] == 1.0);
        let in_halves = scores.iter().all(|score| (2.0 * score).fract() == 0.0);
        let design = design.clone();
        Sums { design, scores, mean, expected, spread, deviation, error, plain_ranks, in_halves }
    }

    /// A sample's sum less its expectation. `scores` has one element for each position.
    #[inline(always)]
    fn of_words(&self, words: Words, sample: usize, scores: &[f64]) -> Lanes<f64> {
        let start = -self.expected[sample];
        if !self.plain_ranks {
            return sums_of_scores(words, scores, start);
        }
        // An observation of rank r is in N + 1 − r of the cumulative counts.
        let mean = self.design.sizes()[sample] as f64 * (self.design.total() + 1) as f64 / 2.0;
        sums_of_counts(words).map(|total| mean - total + start)
    }
}

pub(crate) fn mean_of(weighted: impl Iterator<Item = (f64, f64)> + Clone) -> f64 {
    // Measuring from the first score makes the mean of equal scores exact.
    let origin = weighted.clone().next().map_or(0.0, |(score, _)| score);
    let add = |(sum, total), (score, weight)| (sum + (score - origin) * weight, total + weight);
    let (sum, total): (f64, f64) = weighted.fold((0.0, 0.0), add);
    origin + sum / total
}

fn squares_of(weighted: impl Iterator<Item = (f64, f64)>, centre: f64) -> f64 {
    weighted.map(|(score, weight)| (score - centre).powi(2) * weight).sum()
}

/// The first of two samples' sums, less its expectation.
struct Signed {
    sums: Sums,
    side: Side,
}

impl Terms for Signed {
    const FOLD: Fold = Fold::Sum;

    #[inline(always)]
    fn design(&self) -> &Design {
        &self.sums.design
    }

    fn start(&self) -> f64 {
        -self.sums.expected[0]
    }

    #[inline(always)]
    fn term(&self, _: usize, block: usize) -> impl Fn(i32, i32) -> f64 {
        let score = self.sums.scores[block];
        #[inline(always)]
        move |before, after| score * f64::from(after - before)
    }

    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        let words = Words::of(labellings, 0).filter(|_| !self.design().has_ties())?;
        Some(self.sums.of_words(words, 0, &self.sums.scores))
    }
}

#[inline(always)]
fn sums_of_scores(words: Words, scores: &[f64], start: f64) -> Lanes<f64> {
    let mut totals = [start; LANES];
    words.each_run(
        #[inline(always)]
        |first, run| {
            // A local copy stays in registers.
            let mut sums = totals;
            for (&word, &score) in run.iter().zip(&scores[first..]) {
                add_where(&mut sums, word, score);
            }
            totals = sums;
        },
    );
    totals
}

/// Adds up each lane's cumulative counts. Within a run, a word holds the counters of four lanes.
#[inline(always)]
fn sums_of_counts(words: Words) -> Lanes<f64> {
    let [mut counts, mut totals] = [[0.0; LANES]; 2];
    // If the compiler knew that one shift is 0, it would not make vectors of them.
    let shifts: [u64; 16] = std::hint::black_box(std::array::from_fn(|shift| shift as u64));
    words.each_run(
        #[inline(always)]
        |_, run| {
            let [mut gained, mut sums] = [[0u64; 16]; 2];
            for word in run {
                for at in 0..16 {
                    gained[at] += (word >> shifts[at]) & 0x0001_0001_0001_0001;
                    sums[at] += gained[at];
                }
            }
            let (gained, sums) = std::hint::black_box((gained, sums));
            let quarters =
                totals.as_chunks_mut::<16>().0.iter_mut().zip(counts.as_chunks_mut::<16>().0);
            for (quarter, (totals, counts)) in quarters.enumerate() {
                let counter = |packed: u64| f64::from((packed >> (16 * quarter)) as i32 & 0xFFFF);
                for at in 0..16 {
                    totals[at] += counts[at] * run.len() as f64 + counter(sums[at]);
                    counts[at] += counter(gained[at]);
                }
            }
        },
    );
    totals
}

impl Statistic for Signed {
    fn tolerance(&self, _: f64) -> f64 {
        self.sums.error
    }

    fn side(&self) -> Side {
        self.side
    }

    fn block_scores(&self) -> Option<&[f64]> {
        Some(&self.sums.scores)
    }

    fn reported(&self, score: f64) -> f64 {
        if self.sums.deviation > 0.0 { score / self.sums.deviation } else { 0.0 }
    }

    fn details(&self, score: f64) -> Vec<(&'static str, f64)> {
        let Sums { design, mean, expected, deviation, .. } = &self.sums;
        let sum = score + expected[0] + mean * design.sizes()[0] as f64;
        vec![("sum", sum), ("deviation", *deviation)]
    }
}

/// The sum, over the samples, of the squared departure from expectation over the size. With ties,
/// it also keeps the score at each position.
struct ChiSquare(Sums, OnceLock<Vec<f64>>);

impl ChiSquare {
    /// The score, from each sample's sum less its expectation.
    #[inline(always)]
    fn of_sums<const L: usize>(&self, sums: &[[f64; L]]) -> [f64; L] {
        let mut total = [0.0; L];
        for (sum, &size) in sums.iter().zip(self.0.design.sizes()) {
            for lane in 0..L {
                total[lane] += sum[lane] * sum[lane] / size as f64;
            }
        }
        total
    }

    fn scores_by_position(&self) -> &[f64] {
        let Sums { design, scores, .. } = &self.0;
        let repeat = |(&score, width)| std::iter::repeat_n(score, width);
        match design.has_ties() {
            true => {
                self.1.get_or_init(|| scores.iter().zip(design.widths()).flat_map(repeat).collect())
            }
            false => scores,
        }
    }
}

impl ByJoins for ChiSquare {
    fn score_joins(&self, joins: &Joins) -> Ways<f64> {
        let mut sums = vec![[0.0; WAYS]; self.0.design.samples()];
        let by_sample = &mut sums[..];
        joins.each(&self.0.scores, move |&score, samples| {
            (0..WAYS).for_each(|way| by_sample[samples[way] as usize][way] += score);
        });
        self.of_sums(&sums)
    }
}

impl Formula for ChiSquare {
    #[inline(always)]
    fn evaluate<const L: usize>(&self, labellings: &impl Walk<L>) -> [f64; L] {
        let Sums { design, scores, expected, .. } = &self.0;
        let mut sums: Vec<_> = expected.iter().map(|expected| [-expected; L]).collect();
        labellings.walk(
            0..design.samples(),
            #[inline(always)]
            |tile| {
                let mut sum = sums[tile.sample];
                for (block, before, after) in tile.steps() {
                    let score = scores[block];
                    for lane in 0..L {
                        sum[lane] += score * f64::from(after[lane] - before[lane]);
                    }
                }
                sums[tile.sample] = sum;
            },
        );
        self.of_sums(&sums)
    }

    #[inline(always)]
    fn fast_scores(&self, labellings: &Labellings) -> Option<Lanes<f64>> {
        // A tie added one by one rounds otherwise than its product does, unless both are exact.
        if self.0.design.has_ties() && !self.0.in_halves {
            return None;
        }
        let mut sums = Vec::with_capacity(self.0.expected.len());
        for sample in 0..self.0.expected.len() {
            let words = Words::of(labellings, sample)?;
            sums.push(self.0.of_words(words, sample, self.scores_by_position()));
        }
        Some(self.of_sums(&sums))
    }
}

impl Statistic for ChiSquare {
    fn tolerance(&self, score: f64) -> f64 {
        let weight: f64 = self.0.design.sizes().iter().map(|&size| 1.0 / size as f64).sum();
        let error = self.0.error * weight.sqrt();
        error * (2.0 * score.sqrt() + error)
    }

    fn block_scores(&self) -> Option<&[f64]> {
        Some(&self.0.scores)
    }

    fn by_joins(&self) -> Option<&dyn ByJoins> {
        Some(self)
    }

    fn reported(&self, score: f64) -> f64 {
        if self.0.spread > 0.0 { score / self.0.spread } else { 0.0 }
    }
}
