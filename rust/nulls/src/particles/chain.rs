//! One sample against all the others, as a Markov chain on a grid of its counts.
//!
//! The others are taken to share their observations in proportion to their sizes, which makes the
//! score a function of the one sample's path. Nothing here depends on the tilt.

use samedist_numerics::elementary::{larger, ln};
use samedist_numerics::factorial::ln_factorial;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::lists::exponentiate;
use super::path::{Path, Step};

/// The most points of a grid, which bounds time and memory.
const MOST_POINTS: usize = 128;

/// Stands for the logarithm of 0, and survives arithmetic in single precision.
pub const IMPOSSIBLE: f64 = -1e30;

/// The whole numbers from `first` to `last`, represented by every `stride`th.
#[derive(Clone, Copy)]
pub struct Grid {
    pub first: f64,
    pub last: f64,
    pub stride: f64,
    pub points: usize,
}

impl Grid {
    /// Covers the number of `marked` items among `draws` from `total`, where its chance is within
    /// about `depth` of the highest, with points `spacing` standard deviations apart.
    pub fn hypergeometric([total, marked, draws]: [f64; 3], depth: f64, spacing: f64) -> Grid {
        let mean = marked * draws / total.max(1.0);
        let variance = mean * (1.0 - marked / total.max(1.0)) * (1.0 - draws / total.max(1.0));
        // Solves Bennett's inequality by Newton's method, from Bernstein's wider bound.
        let variance = variance.max(1e-9);
        let mut reach = (2.0 * depth * variance).sqrt() + 2.0 * depth / 3.0;
        // A few draws are covered whole in any case.
        for _ in 0..if draws > 2.0 { 2 } else { 0 } {
            let slope = ln(1.0 + reach / variance);
            reach = (depth + reach) / slope - variance;
        }
        let first = (mean - reach).floor().max(marked + draws - total).max(0.0);
        let last = (mean + reach).ceil().min(marked).min(draws);
        let least_stride = ((last - first) / (MOST_POINTS - 1) as f64).ceil();
        let stride = (spacing * variance.sqrt()).floor().max(least_stride).max(1.0);
        Grid { first, last, stride, points: 0 }.with_stride(stride)
    }

    pub fn with_stride(self, stride: f64) -> Grid {
        Grid { stride, points: ((self.last - self.first) / stride) as usize + 1, ..self }
    }

    #[inline(always)]
    pub fn at(&self, point: usize) -> f64 {
        self.first + self.stride * point as f64
    }

    /// How many strides along the grid a number lies. Beyond an end, it counts as that end.
    #[inline(always)]
    pub fn place(&self, number: f64) -> f64 {
        (number.clamp(self.first, self.last) - self.first) / self.stride
    }
}

/// The moves of one step, from each point of a grid of counts.
pub struct Moves {
    pub counts: Grid,
    /// From each of the counts, the numbers of observations that the sample may take.
    pub takes: Vec<Grid>,
    /// These three list the moves from the first count, then those from the second, and so on.
    pub log_chances: Vec<f32>,
    pub scores: Vec<f32>,
    /// Where the move ends, in the next step's grid.
    pub places: Vec<f32>,
}

pub struct Chain {
    pub size: f64,
    pub steps: Vec<Moves>,
}

impl Chain {
    /// Counts rarer than `e^-depth` count as the nearest that is not, and no step scores more than
    /// `cap`. Otherwise a tilt could favour labellings far beyond the threshold over those at it.
    pub fn new(
        path: &Path,
        sample: usize,
        [depth, cap]: [f64; 2],
        stop: &dyn Interrupt,
    ) -> Result<Chain> {
        let (total, size) = (path.design.total() as f64, path.design.sizes()[sample] as f64);
        let grid =
            |position: usize| Grid::hypergeometric([total, size, position as f64], depth, 0.5);
        let isa = Isa::selected()?;
        let moves = |step: &Step| {
            stop.check()?;
            let (counts, next) = (grid(step.positions.start), grid(step.positions.end));
            let (left, width) = (total - step.positions.start as f64, step.positions.len() as f64);
            // A narrow step takes up at most about a third of the depth of a whole path.
            let (depth, spacing) =
                if step.is_wide { (depth, 0.5) } else { (8.0 + depth / 3.0, 1.2) };
            let takes: Vec<Grid> = (0..counts.points)
                .map(|point| {
                    Grid::hypergeometric([left, size - counts.at(point), width], depth, spacing)
                })
                .collect();
            let mut pairs = Vec::new();
            for (point, takes) in takes.iter().enumerate() {
                let before = counts.at(point);
                pairs.extend((0..takes.points).map(|take| [before, before + takes.at(take)]));
            }
            let log_chances = isa.run(
                #[inline(always)]
                || log_chances(&pairs, &takes, [left, size, width]),
            );
            pairs.iter_mut().for_each(|pair| pair[1] = pair[1].clamp(next.first, next.last));
            let scores = scores_against_rest(path, step, sample, &pairs);
            Ok(Moves {
                scores: scores.iter().map(|score| score.min(cap) as f32).collect(),
                places: pairs.iter().map(|pair| next.place(pair[1]) as f32).collect(),
                counts,
                takes,
                log_chances,
            })
        };
        Ok(Chain { size, steps: path.steps.iter().map(moves).collect::<Result<_>>()? })
    }
}

/// Hypergeometric chances, scaled so that the moves from each count add up to 1.
#[inline(always)]
fn log_chances(pairs: &[[f64; 2]], takes: &[Grid], [left, size, width]: [f64; 3]) -> Vec<f32> {
    let mut logs = vec![0.0; pairs.len()];
    for (log, &[before, after]) in logs.iter_mut().zip(pairs) {
        let (taken, lacking) = (after - before, size - after);
        *log = -(ln_factorial(taken)
            + ln_factorial(width - taken)
            + ln_factorial(lacking)
            + ln_factorial(left - width - lacking));
    }
    let (mut chances, mut scratch, mut start) = (Vec::with_capacity(logs.len()), Vec::new(), 0);
    for takes in takes {
        let row = &logs[start..start + takes.points];
        let peak = row.iter().copied().fold(IMPOSSIBLE, larger);
        scratch.clear();
        scratch.extend(row);
        scratch.resize(row.len().next_multiple_of(8), IMPOSSIBLE);
        let total = peak + ln(exponentiate(&mut scratch));
        chances.extend(row.iter().map(|log| (log - total) as f32));
        start += takes.points;
    }
    chances
}

/// The step's score for each pair of counts. The largest other sample stands for all the others.
fn scores_against_rest(path: &Path, step: &Step, sample: usize, pairs: &[[f64; 2]]) -> Vec<f64> {
    let (sizes, total) = (path.design.sizes(), path.design.total() as f64);
    let others = (0..sizes.len()).filter(|&other| other != sample);
    let other = others.max_by_key(|&other| sizes[other]).expect("there are several samples");
    let part = sizes[other] as f64 / (total - sizes[sample] as f64);
    let ends = [step.positions.start as f64, step.positions.end as f64];
    let of_other = |pair: &[f64; 2]| [0, 1].map(|end| (ends[end] - pair[end]) * part);
    let mut others: Vec<_> = pairs.iter().map(of_other).collect();
    others.push(ends.map(|end| end * sizes[other] as f64 / total));
    let mut rest = vec![0.0; others.len()];
    path.mean_scores(step, other, &others, &mut rest);

    let whole = |end: usize| pairs.iter().map(|pair| pair[end] as i32).collect::<Vec<_>>();
    let mut scores = vec![0.0; pairs.len()];
    path.scores(step, sample, [&whole(0), &whole(1)], &mut scores);
    // What the others score at their expected counts belongs to their own chains.
    let at_expected = rest[pairs.len()];
    scores.iter_mut().zip(&rest).for_each(|(score, rest)| *score += (rest - at_expected) / part);
    scores
}
