//! A sum of scores within strata or pairs, for two samples, where the scores lie on a grid.
//!
//! The strata are independent. So the labellings of each are counted by their sum, as in Streitberg
//! and Röhmel's shift algorithm, and those counts are convolved.

use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::Side;

use super::count::{Count, ln_binomial};
use super::divisor::{Divisor, PATH_SLACK, STEP_SLACK};
use super::grid::LN_MOST_LABELLINGS;
use super::paths::signs;

/// Nanoseconds to plan for one cell, and to carry one count one step.
const COST_PER_CELL: f64 = 60.0;
const COST_PER_COUNT: f64 = 0.5;

/// The most counts that one stratum's table may hold.
const MOST_HELD: f64 = (1u64 << 26) as f64;

/// A stratum whose sum can vary.
struct Stratum {
    /// Each cell's level, as a whole number of steps from the stratum's first, and its width.
    cells: Vec<(usize, usize)>,
    /// The size of the smaller sample.
    chosen: usize,
}

pub(super) struct Convolution {
    strata: Vec<Stratum>,
    /// The score at level 0, and the step from one level to the next.
    origin: f64,
    spacing: f64,
    pub cost: f64,
}

impl Convolution {
    /// Finds the grid, if there is one and `limit` may pay for it.
    pub fn of(Null { design, statistic }: Null, limit: f64) -> Option<Convolution> {
        let planning = design.cells() as f64 * COST_PER_CELL;
        let applies = design.samples() == 2 && !design.scheme().is_unrestricted();
        let scores = statistic.block_scores().filter(|_| applies && planning <= limit)?;
        let largest_sum = scores.iter().fold(0.0, |largest, score| score.abs().max(largest));
        let mut divisor = Divisor::default();
        divisor.largest_sum = largest_sum;
        let (mut varying, mut origin, mut ln_labellings) = (Vec::new(), 0.0, 0.0);
        for stratum in design.exchangeable_sets().iter() {
            // The first sample's sum falls as the second's rises, so either may be the one counted.
            let chosen = stratum.sizes[0].min(stratum.sizes[1]);
            let sign = if chosen == stratum.sizes[0] { 1.0 } else { -1.0 };
            let cells = stratum.cells.iter().map(|it| (sign * scores[it.block as usize], it.width));
            let least = cells.clone().fold(f64::INFINITY, |least, cell| least.min(cell.0));
            let mut cells: Vec<_> = cells.map(|(score, n)| (score - least, n as usize)).collect();
            if chosen == 0 || cells.iter().all(|cell| cell.0 == 0.0) {
                continue;
            }
            ln_labellings += ln_binomial(stratum.total(), chosen);
            (ln_labellings < LN_MOST_LABELLINGS).then_some(())?;
            cells.iter().try_for_each(|cell| divisor.divide(cell.0))?;
            let sum: f64 = cells.iter().map(|&(score, width)| score * width as f64).sum();
            origin -= sum * chosen as f64 / stratum.total() as f64;
            cells.sort_by(|a, b| a.0.total_cmp(&b.0));
            varying.push((cells, chosen));
        }
        let spacing = if divisor.value > 0.0 { divisor.value } else { 1.0 };
        let noise = (divisor.noise() + statistic.tolerance(0.0)).min(STEP_SLACK * spacing);
        let level = |&(score, width): &(f64, usize)| {
            let level = (score / spacing).round();
            ((score - level * spacing).abs() <= noise).then_some((level as usize, width))
        };
        let on_grid = |(cells, chosen): &(Vec<_>, usize)| {
            Some(Stratum {
                cells: cells.iter().map(level).collect::<Option<_>>()?,
                chosen: *chosen,
            })
        };
        let strata: Vec<_> = varying.iter().map(on_grid).collect::<Option<_>>()?;
        Some(Convolution { cost: planning + cost(&strata)?, strata, origin, spacing })
    }

    pub fn tails(&self, side: Side, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
        let (isa, mut counts) = (Isa::selected()?, vec![1.0]);
        for stratum in &self.strata {
            let own = stratum.counts(isa, job)?;
            let mut sums = vec![0.0; counts.len() + own.len() - 1];
            for (level, &ways) in own.iter().enumerate().filter(|(_, ways)| **ways > 0.0) {
                add_multiple(&mut sums[level..], &counts, ways, isa);
                job.check()?;
            }
            counts = sums;
        }
        let total: f64 = counts.iter().sum();
        let tail = |&threshold: &f64| {
            let of_sign = |&sign: &f64| -> f64 {
                let level = (sign * threshold - self.origin) / self.spacing;
                match sign > 0.0 {
                    true => counts.iter().skip((level - PATH_SLACK).ceil() as usize).sum(),
                    false => counts.iter().take((level + PATH_SLACK + 1.0) as usize).sum(),
                }
            };
            // Only a threshold of zero or less makes two tails overlap.
            let count = signs(side).iter().map(of_sign).sum::<f64>().min(total);
            Count::new(count.abs()) / Count::new(total)
        };
        Ok(thresholds.iter().map(tail).collect())
    }
}

/// None if a stratum's table would be too large to hold.
fn cost(strata: &[Stratum]) -> Option<f64> {
    let (mut operations, mut levels) = (0.0, 1.0);
    for Stratum { cells, chosen } in strata {
        let (total, count) = (cells.iter().map(|cell| cell.1).sum(), *chosen as f64);
        let own_levels = count * cells[cells.len() - 1].0 as f64 + 1.0;
        (own_levels * count + levels < MOST_HELD).then_some(())?;
        for &(level, width) in cells {
            operations += width.min(*chosen) as f64 * count * (count * level as f64 / 2.0 + 20.0);
        }
        operations += (own_levels.min(libm::exp(ln_binomial(total, *chosen))) + 1.0) * levels;
        levels += own_levels;
    }
    Some(COST_PER_COUNT * operations)
}

impl Stratum {
    /// The number of labellings at each level of the smaller sample's sum.
    fn counts(&self, isa: Isa, job: &Job) -> Result<Vec<f64>> {
        // By the number of observations chosen so far, and then by level.
        let mut table = vec![Vec::new(); self.chosen + 1];
        table[0].push(1.0);
        for &(level, width) in &self.cells {
            for count in (1..=self.chosen).rev() {
                let (fewer, own) = table.split_at_mut(count);
                let takings = (1..=width.min(count)).zip(Count::binomials(width, 1));
                for (taken, ways) in takings.filter(|it| !fewer[count - it.0].is_empty()) {
                    let (before, rise) = (&fewer[count - taken], taken * level);
                    own[0].resize(own[0].len().max(before.len() + rise), 0.0);
                    add_multiple(&mut own[0][rise..], before, ways.value(), isa);
                }
            }
            job.check()?;
        }
        Ok(table.swap_remove(self.chosen))
    }
}

fn add_multiple(sums: &mut [f64], counts: &[f64], ways: f64, isa: Isa) {
    isa.run(
        #[inline(always)]
        || sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += ways * count),
    );
}
