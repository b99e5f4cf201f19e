//! The scheme of strata: labels are permuted only among observations of one stratum.

use std::collections::BTreeMap;
use std::sync::Arc;

use samedist_runtime::{Interrupt, Result};

use crate::pooled::{in_turn, merge};
use crate::{Design, Pooled, Sample, Scheme, Sorted};

/// Observations whose labels are permuted among themselves.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Stratum {
    pub sizes: Vec<usize>,
    pub cells: Vec<Cell>,
}

/// The observations of one stratum in one block of ties.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Cell {
    pub block: u32,
    pub width: u32,
}

impl Stratum {
    pub fn total(&self) -> usize {
        self.sizes.iter().sum()
    }
}

impl Design {
    /// Whether some stratum divides its observations otherwise than all the rows are divided.
    pub fn has_unequal_shares(&self) -> bool {
        let Scheme::Strata(strata) = &self.scheme else { return false };
        strata.iter().any(|stratum| {
            let (own_total, total) = (stratum.total() as u64, self.total() as u64);
            let mut sizes = stratum.sizes.iter().zip(&self.sizes);
            sizes.any(|(&own, &size)| own as u64 * total != size as u64 * own_total)
        })
    }

    /// A sample's mean count in each block, over the labellings of the rows within their strata.
    pub fn expected_counts(&self, sample: usize) -> Vec<f64> {
        let mut counts = vec![0.0; self.blocks()];
        for stratum in self.exchangeable_sets().iter() {
            let share = stratum.sizes[sample] as f64 / stratum.total() as f64;
            for cell in &stratum.cells {
                counts[cell.block as usize] += share * f64::from(cell.width);
            }
        }
        counts
    }
}

impl Pooled {
    /// Adds the strata, if any, of the samples that were pooled.
    pub(crate) fn stratified(mut self, samples: &[Sample], stop: &dyn Interrupt) -> Result<Pooled> {
        let mut parts = BTreeMap::<u32, Vec<(Vec<f64>, Vec<u32>)>>::new();
        for (index, sample) in samples.iter().enumerate() {
            for (row, &stratum) in sample.strata.unwrap_or_default().iter().enumerate() {
                let part = parts.entry(stratum).or_default();
                part.resize(samples.len(), Default::default());
                part[index].0.push(sample.values[row]);
                part[index].1.push(sample.counts.map_or(1, |counts| counts[row]));
                if row % 65_536 == 0 {
                    stop.check()?;
                }
            }
        }
        let strata = parts.values().map(|part| self.stratum(part, stop));
        let mut strata = strata.collect::<Result<Vec<_>>>()?;
        strata.retain(|stratum| stratum.total() > 0);
        if strata.len() > 1 {
            // What the strata were called must not change a seeded result.
            strata.sort_unstable();
            Arc::make_mut(&mut self.design).scheme = Scheme::Strata(strata);
        }
        Ok(self)
    }

    fn stratum(&self, part: &[(Vec<f64>, Vec<u32>)], stop: &dyn Interrupt) -> Result<Stratum> {
        stop.check()?;
        let sorted = part.iter().map(|(values, counts)| Sorted::new(values, Some(counts), stop));
        let pooled = merge(sorted.collect::<Result<Vec<_>>>()?, &in_turn(stop), stop)?;
        let mut stratum = pooled.design.as_stratum();
        for (cell, &value) in stratum.cells.iter_mut().zip(&pooled.values) {
            cell.block = self.block_of(value) as u32;
        }
        Ok(stratum)
    }
}
