//! Permutation tests: how many random labellings are at least as extreme as the data.

use std::ops::Range;

use samedist_designs::Design;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{LANES, Lanes, Lattice, Statistic};

use crate::sampler::{Sampler, Scratch};
use crate::stopping::Countdown;

/// A statistic with the design whose labellings it scores: all that a null law needs.
#[derive(Clone, Copy)]
pub struct Null<'a> {
    pub design: &'a Design,
    pub statistic: &'a dyn Statistic,
}

impl<'a> Null<'a> {
    /// The statistic's terms, if there are two samples and any labelling may occur.
    pub fn two_sample_lattice(&self) -> Option<&'a dyn Lattice> {
        self.statistic.lattice().filter(|_| self.design.samples() == 2)
    }
}

/// Which resamples to draw.
#[derive(Clone, Debug)]
pub struct Resamples {
    pub seed: u64,
    pub range: Range<u64>,
}

/// Of the first `resamples` in the range, `hits` were exceedances: they reached a threshold.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tally {
    pub hits: u64,
    pub resamples: u64,
}

const BUNDLE: u64 = LANES as u64;

/// The most resamples whose scores are held at once while waiting for a stop.
const LONGEST_ROUND: u64 = 1 << 17;

impl Resamples {
    pub fn count(&self) -> u64 {
        self.range.end.saturating_sub(self.range.start)
    }

    /// The number of bundles of labellings that hold these resamples.
    pub fn bundles(&self) -> usize {
        self.range.end.div_ceil(BUNDLE).saturating_sub(self.range.start / BUNDLE) as usize
    }

    /// The number of the `index`th of those bundles, and which of its lanes are wanted.
    pub fn bundle(&self, index: usize) -> (u64, Range<usize>) {
        let bundle = self.range.start / BUNDLE + index as u64;
        let lane = |resample: u64| resample.saturating_sub(bundle * BUNDLE).min(BUNDLE) as usize;
        (bundle, lane(self.range.start)..lane(self.range.end))
    }
}

/// Counts the resamples whose extremity reaches each of the ascending `thresholds`.
///
/// With `stop_after`, each threshold's count ends at the resample that brings it to that number.
pub fn count(
    null: Null,
    thresholds: &[f64],
    resamples: &Resamples,
    stop_after: Option<u64>,
    job: &Job,
) -> Result<Vec<Tally>> {
    let scorer = Scorer { sampler: Sampler::new(null.design)?, null, thresholds, job };
    match stop_after {
        None => scorer.count_all(resamples),
        Some(enough) => scorer.count_until(enough, resamples),
    }
}

struct Scorer<'a> {
    null: Null<'a>,
    sampler: Sampler<'a>,
    thresholds: &'a [f64],
    job: &'a Job<'a>,
}

impl Scorer<'_> {
    /// How many of the thresholds each resample of a bundle reaches.
    fn reached(&self, seed: u64, bundle: u64, scratch: &mut Scratch) -> Result<Lanes<u32>> {
        let labellings = self.sampler.draw(seed, bundle, scratch, self.job)?;
        let (statistic, side) = (self.null.statistic, self.null.statistic.side());
        let reached = match *self.thresholds {
            [threshold] => statistic
                .score_against(&labellings, threshold)
                .map(|score| u32::from(side.extremity(score) >= threshold)),
            _ => statistic.score(&labellings).map(|score| {
                self.thresholds.partition_point(|&at| side.extremity(score) >= at) as u32
            }),
        };
        Ok(reached)
    }

    fn count_all(&self, resamples: &Resamples) -> Result<Vec<Tally>> {
        let start = || (Scratch::default(), vec![0u64; self.thresholds.len() + 1]);
        let parts = self.job.fold(resamples.bundles(), start, |(scratch, histogram), index| {
            let (bundle, lanes) = resamples.bundle(index);
            let reached = self.reached(resamples.seed, bundle, scratch)?;
            let reached = &reached[lanes];
            match &mut histogram[..] {
                [_, hits] => *hits += u64::from(reached.iter().sum::<u32>()),
                histogram => reached.iter().for_each(|&reached| histogram[reached as usize] += 1),
            }
            self.job.advance(reached.len() as u64);
            Ok(())
        })?;
        self.job.check()?;
        let histogram = |reached| parts.iter().map(|(_, histogram)| histogram[reached]).sum();
        Ok(tallies((1..=self.thresholds.len()).map(histogram), resamples.count()))
    }

    /// Scores rounds of resamples in parallel, and reads each round in order.
    fn count_until(&self, enough: u64, resamples: &Resamples) -> Result<Vec<Tally>> {
        let Resamples { seed, range: Range { start, end } } = *resamples;
        let mut countdown = Countdown::new(self.thresholds.len(), enough);
        while start + countdown.resamples() < end && !countdown.is_over() {
            let next = start + countdown.resamples();
            // Growing by a quarter wastes at most that share of the resamples past the stop.
            let length = countdown.lacking().max(countdown.resamples() / 4).min(LONGEST_ROUND);
            let range = next..(next + length).next_multiple_of(BUNDLE).min(end);
            self.round(&Resamples { seed, range })?.for_each(|reached| countdown.record(reached));
        }
        Ok(countdown.into_tallies())
    }

    fn round(&self, round: &Resamples) -> Result<impl Iterator<Item = usize> + use<>> {
        let bundles = self.job.map_with(round.bundles(), Scratch::default, |scratch, index| {
            let (bundle, lanes) = round.bundle(index);
            self.job.advance(lanes.len() as u64);
            Ok(self.reached(round.seed, bundle, scratch)?[lanes].to_vec())
        })?;
        self.job.check()?;
        Ok(bundles.into_iter().flatten().map(|reached| reached as usize))
    }
}

/// A threshold's hits are the resamples that reach just it, or any higher one.
pub(crate) fn tallies(
    histogram: impl DoubleEndedIterator<Item = u64>,
    resamples: u64,
) -> Vec<Tally> {
    let running = histogram.rev().scan(0, |hits, count| {
        *hits += count;
        Some(Tally { hits: *hits, resamples })
    });
    let mut tallies: Vec<_> = running.collect();
    tallies.reverse();
    tallies
}

/// Each statistic's scores on the same resamples, in order.
pub fn scores(
    design: &Design,
    statistics: &[&dyn Statistic],
    resamples: &Resamples,
    job: &Job,
) -> Result<Vec<Vec<f64>>> {
    scores_from(&Sampler::new(design)?, statistics, resamples, job)
}

pub(crate) fn scores_from(
    sampler: &Sampler,
    statistics: &[&dyn Statistic],
    resamples: &Resamples,
    job: &Job,
) -> Result<Vec<Vec<f64>>> {
    by_member(statistics.len(), resamples, job, Scratch::default, |scratch, bundle| {
        let labellings = sampler.draw(resamples.seed, bundle, scratch, job)?;
        Ok(statistics.iter().map(|statistic| statistic.score(&labellings)).collect())
    })
}

/// Has each bundle scored by every member, on all threads, and lists each member's scores in order.
pub(crate) fn by_member<S: Send>(
    members: usize,
    resamples: &Resamples,
    job: &Job,
    scratch: impl Fn() -> S + Sync,
    score: impl Fn(&mut S, u64) -> Result<Vec<Lanes<f64>>> + Sync,
) -> Result<Vec<Vec<f64>>> {
    let bundles = job.map_with(resamples.bundles(), scratch, |scratch, index| {
        let (bundle, lanes) = resamples.bundle(index);
        job.advance(lanes.len() as u64);
        Ok((lanes, score(scratch, bundle)?))
    })?;
    job.check()?;
    let column = |member: usize| {
        bundles.iter().flat_map(|(lanes, scores)| &scores[member][lanes.clone()]).copied().collect()
    };
    Ok((0..members).map(column).collect())
}
