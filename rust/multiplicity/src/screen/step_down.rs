//! The running maximum over columns, a run of columns at a time.
//!
//! [`running_maxima`] does the resampling, and needs nothing from other runs, so runs can go
//! to different machines. [`hits`] then joins them in order, at one comparison a resample.

use std::sync::Arc;

use samedist_numerics::vector::Isa;
use samedist_resampling::batch::{Observed, Rows};
use samedist_resampling::permutation::Resamples;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_runtime::{Interrupt, Job, Result, ensure};
use samedist_statistics::{LANES, Lanes, Statistic};

use super::Draws;
use super::rows::{PermutedRows, RowMap, Table};
use super::scale::Scale;

/// This many columns are prepared at a time, and share each draw.
const GROUP: usize = 64;

/// What the resamples reach within one run of columns.
pub struct RunningMaxima {
    /// For each resample, the greatest height in any of the columns.
    pub highest: Vec<f64>,
    /// For each column, a bit for each resample: whether it is a hit within the run.
    pub bits: Vec<u64>,
}

struct Column<'a> {
    statistic: Arc<dyn Statistic>,
    row_map: RowMap,
    scale: &'a Scale,
    height: f64,
}

/// Resamples the rows of `samples`, whose columns are the columns of `observed`, in ascending order
/// of height, with a scale for each. The resamples must start at a multiple of 64.
pub fn running_maxima(
    observed: &Observed,
    samples: &[Rows],
    scales: &[&Scale],
    resamples: &Resamples,
    job: &Job,
) -> Result<RunningMaxima> {
    let (columns, bundles) = (&observed.problem.columns, resamples.bundles());
    let whole = |rows: &Rows| rows.values.len() == columns.len() * rows.length;
    ensure!(scales.len() == columns.len() && samples.iter().all(whole), "the columns do not match");
    ensure!(resamples.range.start.is_multiple_of(LANES as u64), "the resamples start mid-bundle");
    let table = Table::new(samples, job)?;
    let (sampler, seed) = (Sampler::new(&table.design)?, Draws::Rows.seed(resamples.seed));
    let mut highest = vec![[f64::NEG_INFINITY; LANES]; bundles];
    let mut bits = vec![0; columns.len() * bundles];
    for first in (0..columns.len()).step_by(GROUP) {
        let prepare = |(): &mut (), index: usize| {
            let (place, scale) = (first + index, scales[first + index]);
            Ok(Column {
                statistic: observed.statistic(place, job)?,
                row_map: table.row_map(place, &columns[place], job)?,
                scale,
                height: scale.height(observed.scores[place].threshold),
            })
        };
        let group = job.map_with(GROUP.min(columns.len() - first), || (), prepare)?;
        let scored = job.map_with(
            bundles,
            <(Scratch, PermutedRows)>::default,
            |(scratch, permuted), at| {
                let (bundle, lanes) = resamples.bundle(at);
                let rows = sampler.draw(seed, bundle, scratch, job)?;
                permuted.load(&rows);
                let (mut highest, mut words) = (highest[at], [0; GROUP]);
                for ((column, pooled), word) in group.iter().zip(&columns[first..]).zip(&mut words)
                {
                    let labellings = permuted.read(&rows, &pooled.design, &column.row_map);
                    let scores = column.statistic.score(&labellings);
                    *word = rows.isa.run(
                        #[inline(always)]
                        || column.raise(&mut highest, scores),
                    );
                    job.check()?;
                }
                job.advance((group.len() * lanes.len()) as u64);
                Ok((highest, words))
            },
        )?;
        for (at, (raised, words)) in scored.into_iter().enumerate() {
            highest[at] = raised;
            (0..group.len()).for_each(|index| bits[(first + index) * bundles + at] = words[index]);
        }
    }
    let mut highest = highest.into_flattened();
    highest.truncate(resamples.count() as usize);
    Ok(RunningMaxima { highest, bits })
}

impl Column<'_> {
    /// Adds this column to the running maximum, and returns the lanes that are hits.
    #[inline(always)]
    fn raise(&self, highest: &mut Lanes<f64>, scores: Lanes<f64>) -> u64 {
        let side = self.statistic.side();
        let heights = self.scale.heights(scores.map(|score| side.extremity(score)));
        for (high, height) in highest.iter_mut().zip(heights) {
            *high = if height > *high { height } else { *high };
        }
        reaching(highest, self.height)
    }
}

#[inline(always)]
fn reaching(highest: &[f64], height: f64) -> u64 {
    highest
        .iter()
        .enumerate()
        .fold(0, |word, (lane, &high)| word | u64::from(high >= height) << lane)
}

/// Each column's hits, given its height, its [`RunningMaxima::bits`], and each resample's
/// greatest height in all earlier runs.
pub fn hits(heights: &[f64], bits: &[u64], earlier: &[f64], job: &Job) -> Result<Vec<u64>> {
    let bundles = earlier.len().div_ceil(LANES);
    ensure!(bits.len() == heights.len() * bundles, "the columns do not match");
    let isa = Isa::selected()?;
    let count = |(): &mut (), column: usize| {
        let words = bits[column * bundles..].iter().zip(earlier.chunks(LANES));
        Ok(isa.run(
            #[inline(always)]
            || {
                let mut hits = 0;
                for (word, earlier) in words {
                    let wanted = u64::MAX >> (LANES - earlier.len());
                    hits += (word & wanted | reaching(earlier, heights[column])).count_ones();
                }
                u64::from(hits)
            },
        ))
    };
    job.map_with(heights.len(), || (), count)
}
