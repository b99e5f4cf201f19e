//! Schemes that exchange something other than single rows: pairs, clusters and weights.
//!
//! Each reduces to a plain design whose "observations" are *units*: the measurements of a subject,
//! whole clusters, or the two signs of a weighted observation. That design is sampled and
//! enumerated like any other, and the statistic turns its labellings back into ones of the rows.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use samedist_runtime::{Interrupt, Result};

use crate::{Design, Labelling, Pooled, Sample, Scheme, clusters, pairs, weights};

/// How one sample's rows depart from independent observations of equal weight.
#[derive(Clone, Copy, Debug, Default)]
pub enum Dependence<'a> {
    #[default]
    None,
    /// Row i of every sample is one subject.
    Paired,
    /// Each row's cluster.
    Clusters(&'a [u32]),
    /// The rows are a series, whose clusters are runs of this many.
    Series(u32),
    /// Each row's sampling weight. A row of weight 0 is left out.
    Weights(&'a [f64]),
}

/// What a unit is.
#[derive(Clone, Debug, PartialEq)]
pub enum Exchange {
    /// An observation, exchanged with the others of its subject. This holds the design of the rows,
    /// with each subject as a stratum.
    Pairs(Arc<Design>),
    /// A cluster, exchanged with the others of its stratum. The samples' sizes may then vary.
    Clusters,
    /// An observation, which keeps its sample and gets a random sign. Unit u has the positions 2u
    /// and 2u + 1 of the exchanged design, and its sign is + if the first sample has the former.
    Weights,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Unit {
    /// Its number of observations, or its weight.
    pub mass: f64,
    /// The sample that has it in the data.
    pub sample: u32,
    pub stratum: u32,
    /// Its first row, counting through the samples in turn.
    pub first_row: u32,
}

/// What one unit has of one block of ties.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    pub unit: u32,
    pub mass: f64,
}

/// The units, in an order that does not depend on that of the rows or on what anything was called.
#[derive(Clone, Debug, PartialEq)]
pub struct Units {
    pub exchange: Exchange,
    pub units: Vec<Unit>,
    /// The design that is resampled, and the data's labelling of it.
    pub exchanged: Arc<Design>,
    pub observed: Labelling,
    parts: Vec<Part>,
    /// The part at which each block starts, and then their number.
    starts: Vec<u32>,
}

// No mass is NaN.
impl Eq for Units {}

impl Hash for Units {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.parts.iter().for_each(|part| part.unit.hash(state));
    }
}

impl Units {
    /// `parts` holds each part with its block, in ascending order of unit.
    pub(crate) fn new(
        exchange: Exchange,
        units: Vec<Unit>,
        exchanged: Design,
        mut parts: Vec<(u32, Part)>,
    ) -> Units {
        let labels: Vec<usize> = match exchange {
            Exchange::Weights => (0..exchanged.total()).map(|position| position % 2).collect(),
            _ => units.iter().map(|unit| unit.sample as usize).collect(),
        };
        parts.sort_by_key(|&(block, _)| block);
        let mut starts = vec![0];
        for block in parts.chunk_by(|a, b| a.0 == b.0) {
            starts.push(starts[starts.len() - 1] + block.len() as u32);
        }
        let parts = parts.into_iter().map(|(_, part)| part).collect();
        let observed = Labelling::from_labels(&exchanged, &labels);
        Units { exchange, units, exchanged: Arc::new(exchanged), observed, parts, starts }
    }

    #[inline(always)]
    pub fn parts_of(&self, block: usize) -> &[Part] {
        &self.parts[self.starts[block] as usize..self.starts[block + 1] as usize]
    }

    /// The parts of all the blocks, in the pooled order.
    pub fn parts(&self) -> &[Part] {
        &self.parts
    }

    /// The mass of each stratum.
    pub fn stratum_masses(&self) -> Vec<f64> {
        self.by_stratum(self.units.iter().map(|unit| unit.mass))
    }

    /// Adds up a number for each unit within the strata, whose units are adjacent.
    pub fn by_stratum(&self, numbers: impl Iterator<Item = f64>) -> Vec<f64> {
        let mut sums = vec![0.0; self.units.last().map_or(0, |unit| unit.stratum as usize + 1)];
        numbers.zip(&self.units).for_each(|(number, unit)| sums[unit.stratum as usize] += number);
        sums
    }

    /// Each unit's total of a score that the observations of a block share.
    pub fn totals(&self, scores: &[f64]) -> Vec<f64> {
        let mut totals = vec![0.0; self.units.len()];
        for (block, score) in scores.iter().enumerate() {
            let parts = self.parts_of(block).iter();
            parts.for_each(|part| totals[part.unit as usize] += part.mass * score);
        }
        totals
    }
}

/// One row that has a value.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub block: u32,
    pub sample: u32,
    /// Its place in its own sample, and in all the samples in turn.
    pub place: usize,
    pub number: u32,
}

impl Pooled {
    /// Adds the units, if any, of the samples that were pooled.
    pub(crate) fn in_units(mut self, samples: &[Sample], stop: &dyn Interrupt) -> Result<Pooled> {
        let build = match samples[0].dependence {
            Dependence::None => return self.stratified(samples, stop),
            Dependence::Paired => pairs::units,
            Dependence::Clusters(_) | Dependence::Series(_) => clusters::units,
            Dependence::Weights(_) => weights::units,
        };
        let (mut rows, mut number) = (Vec::with_capacity(self.design.total()), 0);
        for (sample, given) in (0..).zip(samples) {
            for (place, &value) in given.values.iter().enumerate() {
                if !value.is_nan() && given.counts.is_none_or(|counts| counts[place] > 0) {
                    rows.push(Row { block: self.block_of(value) as u32, sample, place, number });
                }
                number += 1;
                if number % 65_536 == 0 {
                    stop.check()?;
                }
            }
        }
        let units = build(&self.design, samples, rows)?;
        Arc::make_mut(&mut self.design).scheme = Scheme::Units(Arc::new(units));
        Ok(self)
    }

    /// The data's labelling of the design that is resampled.
    pub fn exchanged_labelling(&self) -> &Labelling {
        self.design.scheme().units().map_or(&self.observed, |units| &units.observed)
    }
}
