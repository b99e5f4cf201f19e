//! The running maximum over columns, a run of columns at a time.
//!
//! [`reach`] does the resampling, and needs nothing from other runs, so runs can go to different
//! machines. [`hits`] then joins them in order, at the cost of one comparison a resample.

use std::sync::Arc;

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result, ensure};
use samedist_statistics::{LANES, Lanes, Statistic};

use super::Draws;
use super::rows::{Dealt, Reading, Table};
use super::scale::Scale;
use samedist_resampling::batch::{Batch, Rows};
use samedist_resampling::permutation::Resamples;
use samedist_resampling::sampler::{Sampler, Scratch};
use samedist_runtime::Job;

/// This many columns are prepared at a time, and share each draw.
const GROUP: usize = 64;

/// What the resamples reach within one run of columns.
pub struct Reach {
    /// For each resample, the highest level in any of the columns.
    pub highest: Vec<f64>,
    /// For each column, a bit for each resample: whether it is a hit within the run.
    pub bits: Vec<u64>,
}

struct Column<'a> {
    statistic: Arc<dyn Statistic>,
    reading: Reading,
    scale: &'a Scale,
    level: f64,
}

/// Resamples the rows of `samples`, whose columns are the tests of `batch`, in ascending order of
/// level, with a scale for each. The resamples must start at a multiple of 64.
pub fn reach(
    batch: &Batch,
    samples: &[Rows],
    scales: &[&Scale],
    resamples: &Resamples,
    job: &Job,
) -> Result<Reach> {
    let (tests, blocks) = (&batch.pool.tests, resamples.blocks());
    let whole = |rows: &Rows| rows.values.len() == tests.len() * rows.length;
    ensure!(scales.len() == tests.len() && samples.iter().all(whole), "the columns do not match");
    ensure!(resamples.range.start.is_multiple_of(LANES as u64), "the resamples start mid-block");
    let table = Table::new(samples, job)?;
    let (sampler, seed) = (Sampler::new(&table.design)?, Draws::Rows.seed(resamples.seed));
    let mut highest = vec![[f64::NEG_INFINITY; LANES]; blocks];
    let mut bits = vec![0; tests.len() * blocks];
    for first in (0..tests.len()).step_by(GROUP) {
        let prepare = |(): &mut (), index: usize| {
            let (test, scale) = (first + index, scales[first + index]);
            Ok(Column {
                statistic: batch.statistic(test, job)?,
                reading: table.reading(test, &tests[test], job)?,
                scale,
                level: scale.level(batch.observed[test].threshold),
            })
        };
        let group = job.map_with(GROUP.min(tests.len() - first), || (), prepare)?;
        let scored =
            job.map_with(blocks, <(Scratch, Dealt)>::default, |(scratch, dealt), at| {
                let (block, lanes) = resamples.block(at);
                let rows = sampler.draw(seed, block, scratch, job)?;
                dealt.load(&rows);
                let (mut highest, mut words) = (highest[at], [0; GROUP]);
                for ((column, pooled), word) in group.iter().zip(&tests[first..]).zip(&mut words) {
                    let labellings = dealt.read(&rows, &pooled.design, &column.reading);
                    let scores = column.statistic.score(&labellings);
                    *word = rows.isa.run(
                        #[inline(always)]
                        || column.raise(&mut highest, scores),
                    );
                    job.check()?;
                }
                job.advance((group.len() * lanes.len()) as u64);
                Ok((highest, words))
            })?;
        for (at, (raised, words)) in scored.into_iter().enumerate() {
            highest[at] = raised;
            (0..group.len()).for_each(|index| bits[(first + index) * blocks + at] = words[index]);
        }
    }
    let mut highest = highest.into_flattened();
    highest.truncate(resamples.count() as usize);
    Ok(Reach { highest, bits })
}

impl Column<'_> {
    /// Adds this column to the running maximum, and returns the lanes that are hits.
    #[inline(always)]
    fn raise(&self, highest: &mut Lanes<f64>, scores: Lanes<f64>) -> u64 {
        let side = self.statistic.side();
        let levels = self.scale.levels(scores.map(|score| side.extremity(score)));
        for (high, level) in highest.iter_mut().zip(levels) {
            *high = if level > *high { level } else { *high };
        }
        reaching(highest, self.level)
    }
}

#[inline(always)]
fn reaching(highest: &[f64], level: f64) -> u64 {
    highest
        .iter()
        .enumerate()
        .fold(0, |word, (lane, &high)| word | u64::from(high >= level) << lane)
}

/// Each column's hits, given its level, its [`Reach::bits`], and each resample's highest level in
/// all earlier runs.
pub fn hits(levels: &[f64], bits: &[u64], earlier: &[f64], job: &Job) -> Result<Vec<u64>> {
    let blocks = earlier.len().div_ceil(LANES);
    ensure!(bits.len() == levels.len() * blocks, "the columns do not match");
    let isa = Isa::selected()?;
    let count = |(): &mut (), column: usize| {
        let words = bits[column * blocks..].iter().zip(earlier.chunks(LANES));
        Ok(isa.run(
            #[inline(always)]
            || {
                let mut hits = 0;
                for (word, earlier) in words {
                    let wanted = u64::MAX >> (LANES - earlier.len());
                    hits += (word & wanted | reaching(earlier, levels[column])).count_ones();
                }
                u64::from(hits)
            },
        ))
    };
    job.map_with(levels.len(), || (), count)
}
