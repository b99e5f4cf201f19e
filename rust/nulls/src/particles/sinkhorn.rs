//! Scales a table of mean counts to the samples' sizes and the steps' widths, by Sinkhorn's method.

use samedist_numerics::elementary::{exp, larger, ln};

use super::chain::IMPOSSIBLE;
use super::path::Path;

/// Sweeps stop when every sample's size is met to this relative error. Only nearly separated
/// samples need the most sweeps, as a correction then spreads slowly from one to the next.
const TOLERANCE: f64 = 1e-6;
const MOST_SWEEPS: usize = 200;

/// The table `exp(multiple · (direction + offsets))`, by step and then by sample, scaled to fit the
/// margins; its divergence; and the observations that the sweeps left misplaced. The offsets are
/// updated to hold the samples' scaling.
#[inline(always)]
pub fn tilted_table(
    path: &Path,
    direction: &[f64],
    multiple: f64,
    offsets: &mut [f64],
) -> (Vec<f64>, f64, f64) {
    let (sizes, total) = (path.design.sizes(), path.design.total() as f64);
    let mut table = direction.to_vec();
    for cells in table.chunks_mut(sizes.len()) {
        cells.iter_mut().zip(&*offsets).for_each(|(cell, offset)| *cell += offset);
        let peak = cells.iter().copied().fold(IMPOSSIBLE, larger);
        cells.iter_mut().for_each(|cell| *cell = larger((*cell - peak) * multiple, -200.0));
    }
    for cell in &mut table {
        *cell = exp(*cell);
    }
    let mut factors: Vec<f64> = sizes.iter().map(|&size| size as f64).collect();
    let mut scales = vec![0.0; path.steps.len()];
    for _ in 0..MOST_SWEEPS {
        let mut sums = vec![0.0; sizes.len()];
        for ((cells, step), scale) in table.chunks(sizes.len()).zip(&path.steps).zip(&mut scales) {
            let sum: f64 = cells.iter().zip(&factors).map(|(cell, factor)| cell * factor).sum();
            *scale = step.positions.len() as f64 / sum;
            sums.iter_mut().zip(cells).for_each(|(sum, cell)| *sum += cell * *scale);
        }
        let mut change = 0.0;
        for ((factor, sum), &size) in factors.iter_mut().zip(sums).zip(sizes) {
            change = larger(change, (*factor * sum / size as f64 - 1.0).abs());
            *factor = size as f64 / sum;
        }
        if change < TOLERANCE {
            break;
        }
    }
    for ((offset, factor), &size) in offsets.iter_mut().zip(&factors).zip(sizes) {
        *offset += ln(factor / size as f64) / multiple;
    }
    let misfit = fit_margins(path, &mut table, &factors, &scales);
    let mut divergence = 0.0;
    for (cells, step) in table.chunks(sizes.len()).zip(&path.steps) {
        let share = step.positions.len() as f64 / total;
        for (cell, &size) in cells.iter().zip(sizes) {
            divergence += cell * ln(larger(cell / (share * size as f64), 1e-300));
        }
    }
    (table, divergence, misfit)
}

/// Scales the table, and then makes its margins exact as Altschuler, Weed and Rigollet (2017)
/// do: it shrinks the steps that hold too much, and shares out what is then missing.
#[inline(always)]
fn fit_margins(path: &Path, table: &mut [f64], factors: &[f64], scales: &[f64]) -> f64 {
    let (mut lacking, mut unfilled) = (vec![0.0; factors.len()], Vec::new());
    for ((cells, step), scale) in table.chunks_mut(factors.len()).zip(&path.steps).zip(scales) {
        cells.iter_mut().zip(factors).for_each(|(cell, factor)| *cell *= factor * scale);
        let (width, sum) = (step.positions.len() as f64, cells.iter().sum::<f64>());
        let excess = larger(1.0 - width / sum, 0.0);
        for (cell, lacking) in cells.iter_mut().zip(&mut lacking) {
            *lacking += *cell * excess;
            *cell -= *cell * excess;
        }
        unfilled.push(larger(width - sum, 0.0));
    }
    let missing = larger(lacking.iter().sum(), 1e-300);
    for (cells, unfilled) in table.chunks_mut(factors.len()).zip(unfilled) {
        let share = (unfilled / missing).min(1.0);
        cells.iter_mut().zip(&lacking).for_each(|(cell, lacking)| *cell += lacking * share);
    }
    missing
}
