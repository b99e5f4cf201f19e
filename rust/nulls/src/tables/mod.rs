//! The tail of a table's chi-square or G statistic, by filling in its cells one at a time.
//!
//! Given the cells before it, each cell's count is hypergeometric (`cells`). A partly filled table
//! already has a statistic: that of its known cells, with the others at their expectations. A
//! backward pass works out roughly how likely the later cells are to add any given amount to it
//! (`guide`). Particles then fill in tables, drawing each count in proportion to its chance times
//! the guide's chance of still reaching the threshold (`proposal`). They are weighted exactly, so
//! the estimate is unbiased however rough the guide is.
//!
//! An exponential tilt would be simpler, but fails for Pearson's statistic with unequal samples:
//! its tail is often reached by one large jump in one cell. Nothing here assumes that the order of
//! the blocks has a meaning.

mod cells;
mod guide;
mod proposal;

use libm::{exp, log};
use samedist_numerics::stream::{Purpose, Stream};
use samedist_resampling::permutation::Null;
use samedist_runtime::{Interrupt, Job, Result};

use crate::approximation::Approximation;
use cells::{Partial, Table};
use guide::Guide;
use proposal::Proposal;

/// The guide takes up to a millisecond for each free cell, so larger tables are only permuted.
const MOST_CELLS: usize = 5_000;

/// The number of independent populations, whose spread gives the standard error.
const POPULATIONS: usize = 12;

/// Populations start this large, and grow fourfold until the error is small enough.
const FEWEST_PARTICLES: usize = 16;
const MOST_PARTICLES: usize = 1024;
const TARGET_ERROR: f64 = 0.06;

/// Populations stop growing before they would draw this many counts: about a second's work.
const MOST_DRAWS: usize = 1 << 20;

/// Past this relative error one population outweighs the rest, and their spread says too little.
const LARGEST_TRUSTED_ERROR: f64 = 0.4;

/// The error is then at least this share of ln p: the guide may have missed the likeliest tables.
const FAR_ERROR: f64 = 0.03;

/// Where −ln p is more than this for each observation of the smaller of two samples, tables in the
/// tail may use that sample up, and the guide must follow them there.
const STRONG: f64 = 0.05;

/// The nearer the samples are to being separated, the more the guide misjudges what the margins
/// allow, and all the populations may miss the same tables. Against enumeration, that error is up
/// to about (ln p)² / N times these numbers, for two samples and for more.
const HIDDEN_ERROR: [f64; 2] = [0.005, 0.08];

/// If no particle reaches a threshold, the tail at this share of it serves as an upper bound.
const RETREAT: f64 = 0.9;

pub fn pvalues(
    null: Null,
    thresholds: &[f64],
    seed: u64,
    job: &Job,
) -> Result<Vec<Option<Approximation>>> {
    let design = null.design;
    let cells = (design.samples() - 1) * (design.blocks() - 1);
    let applies = design.scheme().is_unrestricted() && (1..=MOST_CELLS).contains(&cells);
    let Some(divergence) = null.statistic.divergence().filter(|_| applies) else {
        return Ok(vec![None; thresholds.len()]);
    };
    let table = Table::new(design, divergence);
    thresholds.iter().map(|&threshold| tail_or_bound(&table, threshold, seed, job)).collect()
}

fn tail_or_bound(table: &Table, at: f64, seed: u64, job: &Job) -> Result<Option<Approximation>> {
    if at <= 0.0 {
        return Ok(Some(Approximation { log_pvalue: 0.0, error: 0.0, draws: 0 }));
    }
    if let Some(found) = tail(table, at, seed, job)? {
        return Ok(Some(found));
    }
    for retreats in [1.0, 2.0, 4.0, 8.0] {
        if let Some(lower) = tail(table, at * libm::pow(RETREAT, retreats), seed, job)? {
            let log_pvalue = (lower.log_pvalue + 2.0 * lower.error).min(0.0);
            return Ok(Some(Approximation { log_pvalue, error: f64::INFINITY, draws: 0 }));
        }
    }
    Ok(None)
}

/// Estimates the chance of reaching the threshold, unless no particle gets there.
fn tail(table: &Table, threshold: f64, seed: u64, job: &Job) -> Result<Option<Approximation>> {
    let mut guide = Guide::new(table, threshold, false, job)?;
    if table.samples() == 2 && guide.depth(table, threshold) > STRONG * table.smallest() {
        guide = Guide::new(table, threshold, true, job)?;
    }
    let mut size = FEWEST_PARTICLES;
    loop {
        let logs = job.map(POPULATIONS, |number| {
            let stream = Stream::new(seed, Purpose::Tables, &[size as u64, number as u64]);
            filter(table, &guide, threshold, size, stream, job)
        })?;
        let (log_mean, shares) = normalised(&logs);
        let count = POPULATIONS as f64;
        let squares: f64 = shares.iter().map(|share| (share - 1.0) * (share - 1.0)).sum();
        let mut error = (squares / (count * (count - 1.0))).sqrt();
        let draws = POPULATIONS * size;
        let is_spent = size == MOST_PARTICLES || 4 * draws * table.cells.len() > MOST_DRAWS;
        let hidden =
            HIDDEN_ERROR[usize::from(table.samples() > 2)] * log_mean * log_mean / table.total;
        let is_enough = error <= TARGET_ERROR.max(hidden / 2.0);
        if !is_spent && !is_enough {
            size *= 4;
            continue;
        }
        if error > LARGEST_TRUSTED_ERROR {
            error = (2.0 * error).max(-log_mean * FAR_ERROR);
        }
        // An error of 0 would claim an exact count.
        let (log_pvalue, error) = (log_mean.min(0.0), libm::hypot(error, hidden).max(1e-3));
        let found = Approximation { log_pvalue, error, draws: draws as u64 };
        return Ok(log_mean.is_finite().then_some(found));
    }
}

/// The logarithm of the mean of numbers given by their logarithms, and each over that mean.
fn normalised(logs: &[f64]) -> (f64, Vec<f64>) {
    let scale = logs.iter().copied().fold(f64::MIN, f64::max);
    let mut shares: Vec<f64> = logs.iter().map(|log| exp(log - scale)).collect();
    let mean = shares.iter().sum::<f64>() / logs.len() as f64;
    shares.iter_mut().for_each(|share| *share /= mean);
    (scale + log(mean), shares)
}

/// One population's estimate of the tail, as a logarithm.
fn filter(
    table: &Table,
    guide: &Guide,
    threshold: f64,
    size: usize,
    mut stream: Stream,
    job: &Job,
) -> Result<f64> {
    // Each particle has its table, and the guide's value there, which its weight includes.
    let mut particles: Vec<(Partial, f64)> = vec![(table.empty(), 0.0); size];
    let (mut log_weights, mut proposal) = (vec![0.0; size], Proposal::new(table.cells.len()));
    for (index, cell) in table.cells.iter().enumerate() {
        job.check()?;
        let is_last = index + 1 == table.cells.len();
        for ((partial, log_guide), log_weight) in particles.iter_mut().zip(&mut log_weights) {
            let (choice, statistic_elsewhere) = table.choice(cell, partial);
            let lacking = threshold - statistic_elsewhere;
            let log_chance = |lacking: f64, count: f64| match is_last {
                true if lacking > 0.0 => f64::NEG_INFINITY,
                true => 0.0,
                false => guide.log_chance(index + 1, table.state_after(&choice, count), lacking),
            };
            if proposal.fit(&choice, lacking, log_chance) == f64::NEG_INFINITY {
                *log_weight = f64::NEG_INFINITY;
                continue;
            }
            let (count, log_proposed) = proposal.draw(&mut stream);
            let next = log_chance(lacking - choice.statistic(count), count);
            *log_weight += choice.log_probability(count) - log_proposed + next - *log_guide;
            *log_guide = next;
            table.fill(cell, partial, count);
        }
        let (log_mean, shares) = normalised(&log_weights);
        let effective = (size * size) as f64 / shares.iter().map(|s| s * s).sum::<f64>();
        if !is_last && 2.0 * effective < size as f64 {
            particles = resampled(&particles, &shares, stream.uniform());
            log_weights.fill(log_mean);
        }
    }
    job.advance(size as u64);
    Ok(normalised(&log_weights).0)
}

/// Systematic resampling, by weights whose mean is 1.
fn resampled<T: Clone>(particles: &[T], weights: &[f64], offset: f64) -> Vec<T> {
    let (mut source, mut reached) = (0, weights[0]);
    let pick = |place: usize| {
        while reached < place as f64 + offset && source + 1 < weights.len() {
            source += 1;
            reached += weights[source];
        }
        particles[source].clone()
    };
    (0..particles.len()).map(pick).collect()
}
