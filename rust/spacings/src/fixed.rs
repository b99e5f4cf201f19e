//! The test of two samples whose sizes are fixed in advance.

use samedist_runtime::{Interrupt, Job, Result, ensure};

use super::arrivals::Arrivals;
use super::check_at;
use super::rank_set::RankSet;
use super::region::{Ratio, Region, Rule, Step};

/// The weights that this many steps will need are fetched together.
const LOOKAHEAD: usize = 64;

/// The hits of one test, and what the null hypothesis expects of them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    pub steps: u32,
    pub hits: u32,
    pub expected: f64,
    pub variance: f64,
    /// Whether the second sample played the part of X.
    pub swapped: bool,
}

/// Tests each of `tests` rows of `samples[0]` against that row of `samples[1]`, leaving out NaN.
///
/// A row's tally depends on nothing but that row and the seed. It has no steps if all its values
/// are equal. Progress is counted in rows.
pub fn tally_rows(
    samples: [&[f64]; 2],
    tests: usize,
    (p0, rule): (Ratio, Rule),
    shuffle: bool,
    seed: u64,
    job: &Job,
) -> Result<Vec<Tally>> {
    let is_table = |sample: &&[f64]| sample.len().is_multiple_of(tests);
    ensure!(samples.iter().all(is_table), "each sample must have {tests} rows");
    job.map(tests, |test| {
        let rows = samples.map(|sample| {
            let width = sample.len() / tests;
            &sample[test * width..][..width]
        });
        let mut tally = Tally::default();
        if let Some(arrivals) = Arrivals::new(rows, shuffle, seed, job)? {
            tally.swapped = arrivals.swapped;
            score_backwards(arrivals, Region::new(p0, rule)?, job, |Step { hit, chance }| {
                tally.steps += 1;
                tally.hits += u32::from(hit);
                tally.expected += chance;
                tally.variance += chance * (1.0 - chance);
            })?;
        }
        job.advance(1);
        Ok(tally)
    })
}

/// Scores every step, from the last to the first.
///
/// Forwards, each Y would split an interval, whose X's would have to be counted. Backwards it
/// joins two, whose weights only add up.
pub(super) fn score_backwards(
    arrivals: Arrivals,
    mut region: Region<u32>,
    interrupt: &impl Interrupt,
    mut record: impl FnMut(Step),
) -> Result<()> {
    let Arrivals { mut x, y, mut stream, .. } = arrivals;
    // An interval is known by the rank of the Y at its lower end, and the lowest by 0.
    let mut ends = RankSet::full(y.len());
    let mut weights = vec![1; y.len() + 1];
    for (count, &end) in x.iter().enumerate() {
        check_at(count, interrupt)?;
        weights[end as usize] += 1;
    }
    for (end, &weight) in weights.iter().enumerate() {
        check_at(end, interrupt)?;
        region.insert(weight, end as u32);
    }
    let (x_size, steps) = (x.len() as u64, y.len() - 1);
    let x_used = |step: usize| (step as u64 * x_size / steps as u64) as usize;
    for step in (1..=steps).rev() {
        check_at(step, interrupt)?;
        if step.is_multiple_of(LOOKAHEAD) {
            warm(&weights, &x[x_used(step - LOOKAHEAD)..]);
            warm(&weights, &y[step - LOOKAHEAD..step]);
        }
        let kept = x_used(step);
        for (count, y_below) in (kept..).zip(x.drain(kept..)) {
            check_at(count, interrupt)?;
            let end = ends.floor(y_below);
            let weight = &mut weights[end as usize];
            region.remove(*weight, end);
            *weight -= 1;
            region.insert(*weight, end);
        }
        let cut = y[step];
        ends.remove(cut);
        let end = ends.floor(cut);
        let (lower, upper) = (weights[end as usize], weights[cut as usize]);
        let joined = lower + upper - 1;
        weights[end as usize] = joined;
        region.remove(lower, end);
        region.remove(upper, cut);
        region.insert(joined, end);
        record(region.score(joined, end, &mut stream));
    }
    Ok(())
}

/// Reads the weights at the last of `places`, so that their cache misses overlap. Within the steps
/// they would come one at a time, each behind a mispredicted branch.
fn warm(weights: &[u32], places: &[u32]) {
    // Any more would push the first out of the nearest caches.
    let soonest = places.iter().rev().take(1024);
    std::hint::black_box(soonest.fold(0, |sum, &place| sum ^ weights[place as usize]));
}
