//! Labellings of many samples, read as the sample that each observation joins.
//!
//! A walk visits every sample at every block, so its cost grows with the number of samples. But a
//! block's terms are mostly a sum over the samples of some function of each one's count, and an
//! observation changes only one count. So that sum can be kept as a running total, which each
//! observation raises by a step from a table, at a cost that is the same for any number of samples.

use std::collections::BTreeSet;

use samedist_designs::Design;

use crate::labellings::{LANES, Labellings, Lanes, Storage, Walk};
use crate::statistic::rounding;

/// The number of labellings that are read together. Their look-ups hide each other's latency.
pub const WAYS: usize = 8;

pub type Ways<T> = [T; WAYS];

/// Joins are quicker than a walk that would take this many steps for each observation.
const STEPS_OF_A_WALK: usize = 8;

/// With more observations, one thread's joins would take over 400 MB.
const MOST_OBSERVATIONS: usize = 1 << 22;

/// A statistic that can be scored from joins. It agrees with its walk to within its tolerance.
pub trait ByJoins: Sync {
    fn score_joins(&self, joins: &Joins) -> Ways<f64>;
}

/// [`WAYS`] labellings of one design.
pub struct Joins<'a> {
    design: &'a Design,
    /// At each position, the sample that has the observation.
    samples: Vec<Ways<u32>>,
    /// At each position, the place in a table of [`steps`] of the step that the observation makes.
    places: Vec<Ways<u32>>,
    /// With ties, the same for a table of half steps, which lead to the middle of a block.
    half_places: Vec<Ways<u32>>,
    /// Where each sample's steps start in a table.
    starts: Vec<Ways<u32>>,
}

impl<'a> Joins<'a> {
    /// Whether the design's labellings are quicker to score as joins.
    pub fn suit(design: &Design) -> bool {
        design.scheme().is_unrestricted()
            && design.total() <= MOST_OBSERVATIONS
            && design.samples() * design.blocks() >= STEPS_OF_A_WALK * design.total()
    }

    /// Room for labellings of the design. Call [`Joins::relabel`] before scoring them.
    pub fn new(design: &'a Design) -> Self {
        let sizes = distinct_sizes(design);
        let start = |size: &usize| [sizes.range(..size).sum::<usize>() as u32; WAYS];
        let room = |length| vec![[0; WAYS]; length];
        Joins {
            design,
            samples: room(design.total()),
            places: room(design.total()),
            half_places: room(if design.has_ties() { design.total() } else { 0 }),
            starts: design.sizes().iter().map(start).collect(),
        }
    }

    /// Lets `change` set the sample at each position. Each sample must get its size.
    pub fn relabel(&mut self, change: impl FnOnce(&mut [Ways<u32>])) {
        change(&mut self.samples);
        let Joins { design, samples, places, half_places, starts } = self;
        let mut next = starts.clone();
        let take = |next: &mut [Ways<u32>], samples: &Ways<u32>, places: &mut Ways<u32>| {
            for way in 0..WAYS {
                let next = &mut next[samples[way] as usize][way];
                places[way] = *next;
                *next += 1;
            }
        };
        if !design.has_ties() {
            return samples.iter().zip(places).for_each(|(of, to)| take(&mut next, of, to));
        }
        for block in 0..design.blocks() {
            for at in design.positions(block) {
                half_places[at] = std::array::from_fn(|way| next[samples[at][way] as usize][way]);
            }
            for at in design.positions(block) {
                take(&mut next, &samples[at], &mut places[at]);
                (0..WAYS).for_each(|way| half_places[at][way] += places[at][way]);
            }
        }
    }

    /// Visits each observation with its block's element of `by_block`, and its sample.
    #[inline(always)]
    pub(crate) fn each<T>(&self, by_block: &[T], mut visit: impl FnMut(&T, &Ways<u32>)) {
        if !self.design.has_ties() {
            for (element, samples) in by_block.iter().zip(&self.samples) {
                visit(element, samples);
            }
            return;
        }
        for (block, element) in by_block.iter().enumerate() {
            for samples in &self.samples[self.design.positions(block)] {
                visit(element, samples);
            }
        }
    }

    /// Visits each block with Σ f(count) over the samples at its end, given the [`steps`] of f.
    #[inline(always)]
    pub(crate) fn each_end(&self, steps: &[f64], mut visit: impl FnMut(usize, &Ways<f64>)) {
        let mut totals = [0.0; WAYS];
        if !self.design.has_ties() {
            for (block, places) in self.places.iter().enumerate() {
                add_steps(&mut totals, steps, places);
                visit(block, &totals);
            }
            return;
        }
        for block in 0..self.design.blocks() {
            for places in &self.places[self.design.positions(block)] {
                add_steps(&mut totals, steps, places);
            }
            visit(block, &totals);
        }
    }

    /// Visits each block with Σ f(count before + count after), given the [`steps`] of f, two for
    /// each observation.
    #[inline(always)]
    pub(crate) fn each_middle(&self, halves: &[f64], mut visit: impl FnMut(usize, &Ways<f64>)) {
        let (pairs, mut totals) = (halves.as_chunks::<2>().0, [0.0; WAYS]);
        let mut pass = |middle: &mut Ways<f64>, places: &Ways<u32>| {
            for way in 0..WAYS {
                let [first, second] = pairs[places[way] as usize];
                middle[way] = totals[way] + first;
                totals[way] = middle[way] + second;
            }
            totals
        };
        let mut middle = [0.0; WAYS];
        if !self.design.has_ties() {
            for (block, places) in self.places.iter().enumerate() {
                pass(&mut middle, places);
                visit(block, &middle);
            }
            return;
        }
        let mut before = [0.0; WAYS];
        for block in 0..self.design.blocks() {
            let mut of_block = before;
            for at in self.design.positions(block) {
                add_steps(&mut of_block, halves, &self.half_places[at]);
                before = pass(&mut middle, &self.places[at]);
            }
            visit(block, &of_block);
        }
    }
}

#[inline(always)]
fn add_steps(totals: &mut Ways<f64>, steps: &[f64], places: &Ways<u32>) {
    for way in 0..WAYS {
        totals[way] += steps[places[way] as usize];
    }
}

/// Samples of one size share their steps, so that the table stays in the cache.
fn distinct_sizes(design: &Design) -> BTreeSet<usize> {
    design.sizes().iter().copied().collect()
}

/// The table of the steps of `f(size, argument)`, with `each` of them for every observation.
pub(crate) fn steps(design: &Design, each: usize, f: impl Fn(f64, f64) -> f64) -> Vec<f64> {
    let mut table = Vec::new();
    for size in distinct_sizes(design) {
        let values: Vec<f64> = (0..=each * size).map(|at| f(size as f64, at as f64)).collect();
        table.extend(values.windows(2).map(|pair| pair[1] - pair[0]));
    }
    table
}

/// The steps of Σ count²/size. Less (Σ count)²/N, that is the samples' weighted sum of squared gaps.
pub(crate) fn steps_of_squares(design: &Design) -> Vec<f64> {
    steps(design, 1, |size, count| count * count / size)
}

/// The rounding error of a running total, if the design is ever scored by joins. No total exceeds
/// the number of observations.
pub(crate) fn error_of_total(design: &Design) -> f64 {
    if Joins::suit(design) { rounding(design.total(), design.total() as f64) } else { 0.0 }
}

/// Scores a bundle of labellings by way of their joins.
pub(crate) fn scores(statistic: &dyn ByJoins, labellings: &Labellings) -> Lanes<f64> {
    let design = labellings.design;
    let mut joins = Joins::new(design);
    let samples = match labellings.storage {
        Storage::Repeated(one) => {
            let samples = samples_of_walk(design, one);
            joins.relabel(|to| to.iter_mut().zip(samples).for_each(|(to, [of])| to.fill(of)));
            return [statistic.score_joins(&joins)[0]; LANES];
        }
        Storage::Bits { planes, order: None } => samples_of_planes(design, planes),
        Storage::Bits { .. } | Storage::Counts(_) => samples_of_walk(design, labellings),
    };
    let mut scores = [0.0; LANES];
    for (group, scores) in scores.as_chunks_mut::<WAYS>().0.iter_mut().enumerate() {
        if labellings.stop.check().is_err() {
            break;
        }
        joins.relabel(|to| {
            to.iter_mut().zip(&samples).for_each(|(to, of)| *to = of.as_chunks().0[group]);
        });
        *scores = statistic.score_joins(&joins);
    }
    scores
}

fn samples_of_planes(design: &Design, planes: &[u64]) -> Vec<Lanes<u32>> {
    let mut samples = vec![[0; LANES]; design.total()];
    for (sample, plane) in (0..).zip(planes.chunks(design.total())) {
        for (lanes, &(mut word)) in samples.iter_mut().zip(plane) {
            while word != 0 {
                lanes[word.trailing_zeros() as usize] = sample;
                word &= word - 1;
            }
        }
    }
    samples
}

fn samples_of_walk<const L: usize>(design: &Design, labellings: &impl Walk<L>) -> Vec<[u32; L]> {
    let mut samples = vec![[0; L]; design.total()];
    let mut next: Vec<_> = design.bounds().iter().map(|&bound| [bound as usize; L]).collect();
    labellings.walk(0..design.samples(), |tile| {
        // Of many samples, most have no observation in a tile.
        if tile.rows.first() == tile.rows.last() {
            return;
        }
        for (block, before, after) in tile.steps() {
            for (lane, next) in next[block].iter_mut().enumerate() {
                for _ in before[lane]..after[lane] {
                    samples[*next][lane] = tile.sample as u32;
                    *next += 1;
                }
            }
        }
    });
    samples
}
