//! Scoring every labelling, for any statistic and design.
//!
//! Labellings that differ only within blocks of ties score the same. So what is listed is the
//! tables of counts by sample and block, each with the number of labellings that it stands for.

use samedist_designs::{Design, Scheme, Stratum};
use samedist_numerics::vector::Isa;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::{LANES, Labellings, Lanes, Storage};

use super::count::{Count, WHOLE, ln_binomial};

/// Nanoseconds to list and score one count of one table.
const COST_PER_COUNT: f64 = 3.0;

/// Past this many tables in one stratum, nobody needs to know how many more there are.
const LN_HOPELESS: f64 = 40.0;

pub(super) fn cost(Null { design, statistic }: Null) -> f64 {
    // Many strata may share a few blocks, and each step of the odometer can pass all their cells.
    let listing = (design.samples() * design.cells()) as f64 * COST_PER_COUNT;
    tables(design) * (listing + statistic.cost().unwrap_or(0.0))
}

/// An upper bound on the number of tables. It is exact without ties.
pub(super) fn tables(design: &Design) -> f64 {
    let in_stratum = |stratum: &Stratum| {
        ln_tables(&stratum.sizes, stratum.cells.iter().map(|cell| cell.width as usize))
    };
    libm::exp(match design.scheme() {
        Scheme::Rows => ln_tables(design.sizes(), design.widths()),
        Scheme::Strata(strata) => strata.iter().map(in_stratum).sum(),
        Scheme::Matched | Scheme::Units(_) => log_labellings(design),
    })
}

/// The natural logarithm of the number of labellings.
pub fn log_labellings(design: &Design) -> f64 {
    design.set_sizes().iter().map(|(sizes, sets)| *sets as f64 * ln_labellings(sizes)).sum()
}

/// The natural logarithm of the number of ways to rename the samples that turn every labelling into
/// another. A statistic that treats the samples alike cannot tell those labellings apart.
pub fn log_symmetries(design: &Design) -> f64 {
    let sets = design.set_sizes();
    let profile = |sample: usize| sets.iter().map(|(sizes, _)| sizes[sample]).collect::<Vec<_>>();
    let mut profiles: Vec<_> = (0..design.exchanged().samples()).map(profile).collect();
    profiles.sort_unstable();
    profiles.chunk_by(|a, b| a == b).map(|alike| libm::lgamma(alike.len() as f64 + 1.0)).sum()
}

fn ln_tables(sizes: &[usize], widths: impl ExactSizeIterator<Item = usize> + Clone) -> f64 {
    let by_block = ln_splits(widths.clone(), sizes.len());
    let by_sample = ln_splits(sizes.iter().copied(), widths.len());
    ln_labellings(sizes).min(by_block).min(by_sample)
}

/// The ways to split each of `totals` into `parts`, but for the largest, which takes what is left.
fn ln_splits(totals: impl Iterator<Item = usize>, parts: usize) -> f64 {
    let (mut sum, mut largest) = (0.0, 0.0);
    for total in totals {
        let ways = ln_binomial(total + parts - 1, total);
        (sum, largest) = (sum + ways.min(largest), ways.max(largest));
        if sum > LN_HOPELESS {
            return f64::INFINITY;
        }
    }
    sum
}

fn ln_labellings(sizes: &[usize]) -> f64 {
    let ways = |total: &mut usize, &size: &usize| {
        *total += size;
        Some(ln_binomial(*total, size))
    };
    sizes.iter().scan(0, ways).sum()
}

/// The share of labellings whose extremity reaches each of the ascending `thresholds`.
pub(super) fn tails(null: Null, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
    let side = null.statistic.side();
    // Whole numbers may be added in any order. Others are added to each tail in turn, so that
    // its last digit does not depend on the other thresholds.
    let whole = log_labellings(null.design) < WHOLE.ln();
    let mut counts = vec![Count::ZERO; thresholds.len() + 1];
    let only = (thresholds.len() == 1).then(|| thresholds[0]);
    each_table(null, only, job, |score, weight| {
        let level = thresholds.partition_point(|&at| side.extremity(score) >= at);
        let first = if whole { level } else { 0 };
        counts[first..=level].iter_mut().for_each(|count| *count = *count + weight);
    })?;
    if whole {
        (1..counts.len()).rev().for_each(|at| counts[at - 1] = counts[at - 1] + counts[at]);
    }
    Ok(counts[1..].iter().map(|&count| count / counts[0]).collect())
}

/// The score of every labelling, or `None` if there are more than `most`. All statistics of one
/// design list the labellings in the same order.
pub fn every_score(null: Null, most: u64, job: &Job) -> Result<Option<Vec<f64>>> {
    if libm::exp(log_labellings(null.design)).round() > most as f64 {
        return Ok(None);
    }
    let mut scores = Vec::new();
    each_table(null, None, job, |score, labellings| {
        scores.extend(std::iter::repeat_n(score, labellings.value().round() as usize));
    })?;
    Ok(Some(scores))
}

/// Visits each table's score and number of labellings. With a `threshold`, scores need only be on
/// the right side of it.
pub(super) fn each_table(
    Null { design, statistic }: Null,
    threshold: Option<f64>,
    job: &Job,
    mut visit: impl FnMut(f64, Count),
) -> Result<()> {
    let isa = Isa::selected()?;
    let mut score = |counts: &[Lanes<i32>], weights: &[Count]| {
        let labellings = Labellings { design, storage: Storage::Counts(counts), isa, stop: job };
        let scores = match threshold {
            Some(threshold) => statistic.score_against(&labellings, threshold),
            None => statistic.score(&labellings),
        };
        job.check()?;
        job.advance(weights.len() as u64);
        scores.iter().zip(weights).for_each(|(&score, &weight)| visit(score, weight));
        Ok(())
    };
    match (design.scheme(), design.sizes()) {
        (Scheme::Rows, [1, _]) => place_single(design, 0, &mut score),
        (Scheme::Rows, [_, 1]) => place_single(design, 1, &mut score),
        _ => turn_odometer(design, &mut score),
    }
}

/// Takes a block of tables, in the layout of [`Storage::Counts`], and the weights of those in use.
type Tables<'a> = &'a mut dyn FnMut(&[Lanes<i32>], &[Count]) -> Result<()>;

/// Lists the tables of two samples, of which `single` has one observation: one for each block.
fn place_single(design: &Design, single: usize, take: Tables) -> Result<()> {
    let (bounds, blocks) = (design.bounds(), design.blocks());
    let weights: Vec<_> = design.widths().map(|width| Count::binomial(width, 1)).collect();
    let mut counts = vec![[0; LANES]; 2 * bounds.len()];
    for (first, weights) in (0..).step_by(LANES).zip(weights.chunks(LANES)) {
        let places: Lanes<i32> = std::array::from_fn(|lane| (first + lane).min(blocks - 1) as i32);
        for (row, &pooled) in bounds.iter().enumerate() {
            let own = places.map(|place| i32::from(place < row as i32));
            counts[single * bounds.len() + row] = own;
            counts[(1 - single) * bounds.len() + row] = own.map(|own| pooled as i32 - own);
        }
        take(&counts, weights)?;
    }
    Ok(())
}

/// Lists the tables of any design.
fn turn_odometer(design: &Design, take: Tables) -> Result<()> {
    let mut odometer = Odometer::new(design);
    let mut counts = vec![[0; LANES]; design.samples() * design.bounds().len()];
    let mut weights = Vec::with_capacity(LANES);
    let mut more = true;
    while more {
        weights.clear();
        while more && weights.len() < LANES {
            odometer.write(&mut counts, weights.len());
            weights.push(odometer.weight());
            more = odometer.advance();
        }
        // Unused lanes must still hold a possible table.
        for row in &mut counts {
            let first = row[0];
            row[weights.len()..].fill(first);
        }
        take(&counts, &weights)?;
    }
    Ok(())
}

/// How many observations of one cell go to one sample.
struct Wheel {
    /// Its place in [`Odometer::wanting`] and in [`Odometer::table`].
    owner: usize,
    entry: usize,
    /// The cell's width if this is its first sample, and how many samples follow.
    width: Option<u32>,
    later_samples: usize,
    /// What the cell has left for this sample and the later ones, and what the later ones want.
    available: u32,
    wanted_later: u32,
    taken: u32,
    most: u32,
    /// C(available, taken), and its product with that of all the wheels before.
    ways: Count,
    weight: Count,
}

/// Steps through the tables. Any setting of the first wheels can be completed, so none is wasted.
struct Odometer {
    wheels: Vec<Wheel>,
    /// By stratum and sample, the observations still to be assigned.
    wanting: Vec<u32>,
    /// By sample and block.
    table: Vec<u32>,
    blocks: usize,
}

impl Odometer {
    fn new(design: &Design) -> Odometer {
        let (samples, blocks) = (design.samples(), design.blocks());
        let strata = design.exchangeable_sets();
        let mut wheels = Vec::new();
        for (index, stratum) in strata.iter().enumerate() {
            for cell in &stratum.cells {
                wheels.extend((0..samples).map(|sample| Wheel {
                    owner: index * samples + sample,
                    entry: sample * blocks + cell.block as usize,
                    width: (sample == 0).then_some(cell.width),
                    later_samples: samples - 1 - sample,
                    available: 0,
                    wanted_later: 0,
                    taken: 0,
                    most: 0,
                    ways: Count::ONE,
                    weight: Count::ONE,
                }));
            }
        }
        let wanting = strata.iter().flat_map(|s| &s.sizes).map(|&size| size as u32).collect();
        let mut odometer = Odometer { wheels, wanting, table: vec![0; samples * blocks], blocks };
        odometer.reset_from(0);
        odometer
    }

    fn weight(&self) -> Count {
        self.weight_before(self.wheels.len())
    }

    fn weight_before(&self, wheel: usize) -> Count {
        wheel.checked_sub(1).map_or(Count::ONE, |previous| self.wheels[previous].weight)
    }

    /// Sets these wheels, which hold nothing, to their least values.
    fn reset_from(&mut self, first: usize) {
        let mut weight = self.weight_before(first);
        let left_by = |wheel: &Wheel| (wheel.available - wheel.taken, wheel.wanted_later);
        let mut left = self.wheels[..first].last().map_or((0, 0), left_by);
        for wheel in &mut self.wheels[first..] {
            let wanting = &mut self.wanting[wheel.owner..=wheel.owner + wheel.later_samples];
            let (available, wanted) = wheel.width.map_or(left, |w| (w, wanting.iter().sum()));
            (wheel.available, wheel.wanted_later) = (available, wanted - wanting[0]);
            wheel.taken = available.saturating_sub(wheel.wanted_later);
            wheel.most = available.min(wanting[0]);
            wheel.ways = Count::ONE;
            if 0 < wheel.taken && wheel.taken < available {
                wheel.ways = Count::binomial(available as usize, wheel.taken as usize);
                weight = (weight * wheel.ways).normalised();
            }
            wheel.weight = weight;
            wanting[0] -= wheel.taken;
            self.table[wheel.entry] += wheel.taken;
            left = left_by(wheel);
        }
    }

    /// Moves to the next table, if there is one.
    fn advance(&mut self) -> bool {
        for index in (0..self.wheels.len()).rev() {
            let before = self.weight_before(index);
            let wheel = &mut self.wheels[index];
            if wheel.taken == wheel.most {
                self.wanting[wheel.owner] += wheel.taken;
                self.table[wheel.entry] -= wheel.taken;
                continue;
            }
            if wheel.available > 1 {
                wheel.ways =
                    wheel.ways.next_binomial(wheel.available as usize, wheel.taken as usize);
                wheel.weight = (before * wheel.ways).normalised();
            }
            wheel.taken += 1;
            self.wanting[wheel.owner] -= 1;
            self.table[wheel.entry] += 1;
            self.reset_from(index + 1);
            return true;
        }
        false
    }

    /// Writes the table to one lane, in the layout of [`Storage::Counts`].
    fn write(&self, counts: &mut [Lanes<i32>], lane: usize) {
        let samples = self.table.chunks(self.blocks).zip(counts.chunks_mut(self.blocks + 1));
        for (table, counts) in samples {
            let mut cumulative = 0;
            for (&count, row) in table.iter().zip(&mut counts[1..]) {
                cumulative += count;
                row[lane] = cumulative as i32;
            }
        }
    }
}
