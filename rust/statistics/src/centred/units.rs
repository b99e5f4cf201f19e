//! The gaps of clusters and of weighted observations.
//!
//! A labelling gives each unit a *coefficient* for each sample. A cluster's is 1 if the sample has
//! it, and otherwise 0. A weighted observation's is its random sign times its membership of the
//! sample (1 or 0) less the sample's share of all the weight. Either way, a sample's gap is the sum
//! of the units' cumulative masses times their coefficients, less the mean coefficient of their
//! stratum.

use std::borrow::Cow;

use samedist_designs::{Exchange, Unit, Units};
use samedist_numerics::vector::Isa;

use super::curve::Gaps;
use super::free_samples;
use crate::labellings::{LANES, Labellings, Lanes};
use crate::words::add_where;

/// A bundle of labellings of the units.
pub(crate) struct UnitLabels<'a> {
    pub units: &'a Units,
    pub isa: Isa,
    /// The samples' masses in the data.
    observed_sizes: &'a [f64],
    planes: Cow<'a, [u64]>,
}

/// The coefficient of a weighted observation whose sign is +, for a sample with this share.
#[inline(always)]
pub(super) fn signed_membership(unit: &Unit, sample: usize, share: f64) -> f64 {
    f64::from(unit.sample as usize == sample) - share
}

/// The sum, in each lane, of the numbers whose words have that lane's bit.
#[inline(always)]
pub(crate) fn sum_where(words: &[u64], numbers: impl Iterator<Item = f64>) -> Lanes<f64> {
    let mut sums = [0.0; LANES];
    for (&word, number) in words.iter().zip(numbers) {
        add_where(&mut sums, word, number);
    }
    sums
}

impl<'a> UnitLabels<'a> {
    pub fn new(units: &'a Units, observed_sizes: &'a [f64], labellings: &Labellings<'a>) -> Self {
        UnitLabels { units, isa: labellings.isa, observed_sizes, planes: labellings.planes() }
    }

    pub fn samples(&self) -> usize {
        self.observed_sizes.len()
    }

    /// For each cluster, the lanes in which this sample has it.
    #[inline(always)]
    pub fn clusters_of(&self, sample: usize) -> &[u64] {
        &self.planes[sample * self.units.units.len()..][..self.units.units.len()]
    }

    /// A function from a unit to a word, and to its coefficients in the lanes with and without
    /// that word's bit.
    #[inline(always)]
    fn coefficients(&self, sample: usize) -> impl Fn(usize) -> (u64, f64, f64) {
        let is_weighted = self.units.exchange == Exchange::Weights;
        let share = self.observed_sizes[sample] / self.observed_sizes.iter().sum::<f64>();
        let (units, planes) = (&self.units.units[..], &self.planes[..]);
        #[inline(always)]
        move |unit| match is_weighted {
            true => {
                let plus = signed_membership(&units[unit], sample, share);
                (planes[2 * unit], plus, -plus)
            }
            false => (planes[sample * units.len() + unit], 1.0, 0.0),
        }
    }

    /// The sum of some units' numbers, each times the unit's coefficient for this sample.
    pub fn sum(&self, sample: usize, numbers: impl Iterator<Item = (usize, f64)>) -> Lanes<f64> {
        let coefficients = self.coefficients(sample);
        self.isa.run(
            #[inline(always)]
            || {
                let (mut sums, mut common) = ([0.0; LANES], 0.0);
                for (unit, number) in numbers {
                    let (word, with, without) = coefficients(unit);
                    add_where(&mut sums, word, number * (with - without));
                    common += number * without;
                }
                sums.iter_mut().for_each(|sum| *sum += common);
                sums
            },
        )
    }

    /// Each sample's size in each lane.
    pub fn sizes(&self) -> Vec<Lanes<f64>> {
        let masses = || self.units.units.iter().map(|unit| unit.mass).enumerate();
        let size = |sample: usize| match self.units.exchange {
            Exchange::Weights => [self.observed_sizes[sample]; LANES],
            _ => self.sum(sample, masses()),
        };
        (0..self.samples()).map(size).collect()
    }

    /// For each stratum, the mean of a sample's coefficients over its observations.
    fn means(&self, sample: usize) -> Vec<Lanes<f64>> {
        let mut first = 0;
        let mean = |stratum: &[Unit]| {
            let masses = || stratum.iter().map(|unit| unit.mass);
            let (sums, mass) = (self.sum(sample, (first..).zip(masses())), masses().sum::<f64>());
            first += stratum.len();
            sums.map(|sum| sum / mass)
        };
        self.units.units.chunk_by(|a, b| a.stratum == b.stratum).map(mean).collect()
    }

    /// A sample's count in each block, less its expectation.
    pub fn departures(&self, sample: usize, blocks: usize) -> Vec<Lanes<f64>> {
        let mut rows = vec![[0.0; LANES]; blocks + 1];
        self.accumulate(sample, &self.means(sample), 0, &mut rows);
        let step = |pair: &[Lanes<f64>]| std::array::from_fn(|lane| pair[1][lane] - pair[0][lane]);
        rows.windows(2).map(step).collect()
    }

    fn accumulate(
        &self,
        sample: usize,
        means: &[Lanes<f64>],
        first: usize,
        rows: &mut [Lanes<f64>],
    ) {
        let coefficients = self.coefficients(sample);
        self.isa.run(
            #[inline(always)]
            || {
                let mut gaps = rows[0];
                for (block, row) in (first..).zip(&mut rows[1..]) {
                    for part in self.units.parts_of(block) {
                        let unit = part.unit as usize;
                        let (word, with, without) = coefficients(unit);
                        let mean = &means[self.units.units[unit].stratum as usize];
                        for lane in 0..LANES {
                            gaps[lane] += part.mass * (without - mean[lane]);
                        }
                        add_where(&mut gaps, word, part.mass * (with - without));
                    }
                    *row = gaps;
                }
            },
        );
    }
}

pub(super) struct UnitGaps<'a> {
    labels: UnitLabels<'a>,
    /// By sample and stratum.
    means: Vec<Vec<Lanes<f64>>>,
}

impl<'a> UnitGaps<'a> {
    pub fn new(labels: UnitLabels<'a>) -> Self {
        let means = (0..free_samples(labels.samples())).map(|it| labels.means(it)).collect();
        UnitGaps { labels, means }
    }
}

impl Gaps for UnitGaps<'_> {
    fn sizes(&self) -> Vec<Lanes<f64>> {
        self.labels.sizes()
    }

    fn fill(&mut self, sample: usize, first_block: usize, rows: &mut [Lanes<f64>]) {
        self.labels.accumulate(sample, &self.means[sample], first_block, rows);
    }
}
