//! Deals a wide block of ties to the samples, one particle at a time.
//!
//! The tilted law of what a sample takes from such a block can have any shape, with a second mode
//! far from the first, so it is listed in full. The samples' laws are independent but for their
//! sum. Each sample in turn draws from its list, weighted by the chance that the samples after it
//! take the rest, which is the convolution of their lists.

use std::collections::BTreeMap;

use samedist_numerics::elementary::{larger, ln};
use samedist_numerics::factorial::ln_choose;
use samedist_numerics::stream::Stream;

use super::chain::Grid;
use super::guide::Guide;
use super::lists::{FLOOR, List, convolve, exponentiate, weigh_by_normal};
use super::path::Path;

/// The width of a cell of a list, in standard deviations.
const SPACING: f64 = 0.5;

/// Convolving more lists than this takes too long, and their sum is close to normal.
const MOST_CONVOLVED: usize = 32;

/// The tilted law of what one sample takes, in cells of `grid.stride` numbers.
struct Law {
    grid: Grid,
    chances: Vec<f64>,
    mean: f64,
    variance: f64,
    /// The same law at the stride of the convolutions.
    coarse: List,
}

pub struct WideDealer<'a> {
    sizes: &'a [usize],
    /// The samples by size. The widest law goes last, as that sample has no choice.
    order: Vec<usize>,
    guide: &'a Guide<'a>,
    step: usize,
    /// The observations in the block, and in it and all later blocks.
    width: f64,
    left: f64,
    depth: f64,
    /// Each sample's stride. It is the same at any count, so that equal samples' lists line up.
    strides: Vec<f64>,
    laws: Vec<Law>,
    /// Which of the laws belongs to a size and a count.
    known: BTreeMap<(usize, i32), usize>,
    /// For the latest particle, the law of each turn, and of the sum from that turn on.
    turns: Vec<usize>,
    sums: Vec<List>,
    /// How far each of those sums is listed from its null mean, and in what strides.
    reaches: Vec<f64>,
    stride: f64,
}

impl<'a> WideDealer<'a> {
    /// Numbers rarer than `e^-depth` are never drawn.
    pub fn new(path: &'a Path, guide: &'a Guide, step: usize, depth: f64) -> Self {
        let (sizes, positions) = (path.design.sizes(), &path.steps[step].positions);
        let (width, left) =
            (positions.len() as f64, (path.design.total() - positions.start) as f64);
        let (order, (laws, known)) = (path.by_size(), Default::default());
        let (turns, sums) = (vec![usize::MAX; sizes.len()], vec![List::default(); sizes.len()]);
        let (total, mut later) = (path.design.total() as f64, 0);
        let expected = |size: usize| (size as f64 / total * left).round();
        let grid = |size| Grid::hypergeometric([left, expected(size), width], depth, SPACING);
        let strides: Vec<f64> = sizes.iter().map(|&size| grid(size).stride).collect();
        let mut reaches = vec![0.0; sizes.len()];
        for (reach, &sample) in reaches.iter_mut().zip(&order).rev() {
            later += sizes[sample];
            let (grid, mean) = (grid(later), expected(later) * width / left);
            // The margin is for particles that have more left to take than is expected.
            *reach = 1.2 * larger(grid.last - mean, mean - grid.first) + 1.0;
        }
        let stride = strides[order[sizes.len() - 1]];
        WideDealer {
            sizes,
            order,
            guide,
            step,
            width,
            left,
            depth,
            strides,
            laws,
            known,
            turns,
            sums,
            reaches,
            stride,
        }
    }

    #[inline(always)]
    fn law(&self, sample: usize, count: f64) -> Law {
        let (lacking, stride) = (self.sizes[sample] as f64 - count, self.strides[sample]);
        let grid = Grid::hypergeometric([self.left, lacking, self.width], self.depth, SPACING)
            .with_stride(stride);
        let middle = |cell| (grid.at(cell) + (stride - 1.0) / 2.0).min(grid.last);
        let middles: Vec<f64> = (0..grid.points).map(middle).collect();
        let (mut chances, log_odds) = (middles.clone(), ln(self.width / (self.left - self.width)));
        for log in &mut chances {
            *log = ln_choose(lacking, *log) + *log * log_odds;
        }
        self.guide.add_tilts(self.step, sample, count, &middles, &mut chances);
        let total = exponentiate(&mut chances);
        let cells = ((grid.points - 1) as f64 * stride / self.stride).ceil() as usize + 2;
        let mut coarse = List { first: middles[0], chances: vec![0.0; cells] };
        let (mut mean, mut square) = (0.0, 0.0);
        for (cell, chance) in chances.iter_mut().enumerate() {
            *chance = larger(*chance, FLOOR);
            let offset = cell as f64 * stride;
            mean += *chance / total * offset;
            square += *chance / total * offset * offset;
            let (place, part) = ((offset / self.stride) as usize, (offset / self.stride).fract());
            coarse.chances[place] += *chance * (1.0 - part);
            coarse.chances[place + 1] += *chance * part;
        }
        Law { grid, chances, mean: middles[0] + mean, variance: square - mean * mean, coarse }
    }

    /// Sets the laws and their sums, keeping what is the same as for the last particle.
    #[inline(always)]
    fn prepare(&mut self, counts: &[i32]) {
        let (samples, mut is_stale, mut lacking) = (counts.len(), false, 0.0);
        for turn in (0..samples).rev() {
            let sample = self.order[turn];
            let (size, count) = (self.sizes[sample], counts[sample]);
            let law = *self.known.entry((size, count)).or_insert(self.laws.len());
            if law == self.laws.len() {
                self.laws.push(self.law(sample, count.into()));
            }
            is_stale |= std::mem::replace(&mut self.turns[turn], law) != law;
            lacking += size as f64 - f64::from(count);
            if is_stale && turn > 0 && samples - turn <= MOST_CONVOLVED {
                let own = &self.laws[law].coarse;
                self.sums[turn] = match self.sums.get(turn + 1) {
                    Some(later) => {
                        let (mean, reach) = (lacking * self.width / self.left, self.reaches[turn]);
                        convolve(own, later, [mean - reach, mean + reach], self.stride)
                    }
                    None => own.clone(),
                };
            }
        }
    }

    /// Advances one particle's counts. Returns the logarithm of the step's null chance over the
    /// chance that it was given.
    #[inline(always)]
    pub fn deal(&mut self, counts: &mut [i32], stream: &mut Stream) -> f64 {
        self.prepare(counts);
        let mut later_mean: f64 = self.turns.iter().map(|&law| self.laws[law].mean).sum();
        let mut later_variance: f64 = self.turns.iter().map(|&law| self.laws[law].variance).sum();
        let (mut undealt, mut others, mut chances) = (self.width, self.left, Vec::new());
        let mut log_ratio = -ln_choose(self.left, self.width);
        for (turn, &sample) in self.order.iter().enumerate() {
            let Law { grid, mean, variance, .. } = self.laws[self.turns[turn]];
            let lacking = self.sizes[sample] as f64 - f64::from(counts[sample]);
            others -= lacking;
            later_mean -= mean;
            later_variance -= variance;
            let (least, most) = (larger(undealt - others, 0.0), lacking.min(undealt));
            let mut taken = if most < grid.first { most } else { least };
            if least < most && least <= grid.last && grid.first <= most {
                let cells = grid.place(least) as usize..grid.place(most) as usize + 1;
                chances.clear();
                chances.extend(&self.laws[self.turns[turn]].chances[cells.clone()]);
                // What the later samples must take, if this one takes its first cell.
                let rest = undealt - grid.at(cells.start) - (grid.stride - 1.0) / 2.0;
                if counts.len() - turn - 1 <= MOST_CONVOLVED {
                    let sum = &self.sums[turn + 1];
                    sum.weigh(
                        &mut chances,
                        (rest - sum.first) / self.stride,
                        grid.stride / self.stride,
                    );
                } else {
                    weigh_by_normal(&mut chances, rest - later_mean, grid.stride, later_variance);
                }
                let total: f64 = chances.iter().sum();
                let mut point = stream.uniform() * total;
                let is_reached = |chance: &f64| {
                    point -= chance;
                    point <= 0.0
                };
                let cell = chances.iter().position(is_reached).unwrap_or(cells.len() - 1);
                let start = grid.at(cells.start + cell);
                let (low, high) = (start.max(least), (start + grid.stride - 1.0).min(most));
                taken = low + stream.below((high - low) as u64 + 1) as f64;
                log_ratio -= ln(chances[cell] / (total * (high - low + 1.0)));
            }
            log_ratio += ln_choose(lacking, taken);
            undealt -= taken;
            counts[sample] += taken as i32;
        }
        log_ratio
    }
}
