//! Samples merged into one order.

use std::collections::BTreeMap;
use std::sync::Arc;

use crate::design::{MAX_COUNTS, checked_total};
use crate::sorted::{END, value};
use crate::{Design, Interrupt, Labelling, Result, Sorted, Stratum, ensure};

/// One sample as given. NaN marks a missing value, which is left out.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub values: &'a [f64],
    /// How many observations each value stands for.
    pub counts: Option<&'a [u32]>,
    /// The stratum of each value.
    pub strata: Option<&'a [u32]>,
}

impl<'a> From<&'a [f64]> for Sample<'a> {
    fn from(values: &'a [f64]) -> Self {
        Sample { values, counts: None, strata: None }
    }
}

/// The data of one test, in a form that does not depend on the order of the observations.
#[derive(Clone, Debug)]
pub struct Pooled {
    pub design: Arc<Design>,
    /// Each block's value.
    pub values: Vec<f64>,
    pub observed: Labelling,
}

impl Pooled {
    pub fn new(samples: &[Sample], stop: &dyn Interrupt) -> Result<Pooled> {
        let sorted = samples.iter().map(|sample| Sorted::new(sample.values, sample.counts, stop));
        Pooled::merge(&sorted.collect::<Result<Vec<_>>>()?, stop)?.stratified(samples, stop)
    }

    /// Pools samples that are already sorted, without strata.
    pub fn merge(samples: &[Sorted], stop: &dyn Interrupt) -> Result<Pooled> {
        checked_total(&samples.iter().map(Sorted::size).collect::<Vec<_>>())?;
        merge(samples, stop)
    }

    /// Adds the strata, if any, of the samples that were pooled.
    pub fn stratified(mut self, samples: &[Sample], stop: &dyn Interrupt) -> Result<Pooled> {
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
            Arc::make_mut(&mut self.design).strata = strata;
        }
        Ok(self)
    }

    fn stratum(&self, part: &[(Vec<f64>, Vec<u32>)], stop: &dyn Interrupt) -> Result<Stratum> {
        stop.check()?;
        let sorted = part.iter().map(|(values, counts)| Sorted::new(values, Some(counts), stop));
        let pooled = merge(&sorted.collect::<Result<Vec<_>>>()?, stop)?;
        let mut stratum = pooled.design.as_stratum();
        for (cell, &value) in stratum.cells.iter_mut().zip(&pooled.values) {
            cell.block = self.block_of(value) as u32;
        }
        Ok(stratum)
    }

    /// The block that holds `value`.
    pub fn block_of(&self, value: f64) -> usize {
        self.values.partition_point(|&other| other < value)
    }
}

fn merge(samples: &[Sorted], stop: &dyn Interrupt) -> Result<Pooled> {
    let most_blocks = MAX_COUNTS / samples.len();
    let capacity = samples.iter().map(|sample| sample.keys.len()).sum::<usize>().min(most_blocks);
    let distinct = |sample: &Sorted| sample.keys.chunk_by(|a, b| a == b).count();
    ensure!(
        capacity < most_blocks || samples.iter().map(distinct).sum::<usize>() < most_blocks,
        "the number of samples times the number of distinct values exceeds {MAX_COUNTS}"
    );
    let (mut values, mut counts) = match samples {
        [first, second] => interleave_two(&first.keys, &second.keys, stop)?,
        _ => interleave(samples, capacity, stop)?,
    };
    let mut bounds = vec![0; values.len() + 1];
    for (sample, counts) in samples.iter().zip(&mut counts) {
        sample.weigh(counts);
        bounds.iter_mut().zip(&*counts).for_each(|(bound, &count)| *bound += count as u32);
    }
    if 2 * bounds.len() < capacity {
        values.shrink_to_fit();
        counts.iter_mut().for_each(Vec::shrink_to_fit);
    }
    let sizes = samples.iter().map(Sorted::size).collect();
    let design = Arc::new(Design { sizes, bounds, strata: Vec::new() });
    Ok(Pooled { design, values, observed: Labelling(counts) })
}

/// The distinct values, and each sample's number of keys before each of them and after the last.
type Interleaved = (Vec<f64>, Vec<Vec<i32>>);

const STEPS_BETWEEN_CHECKS: usize = 1 << 14;

fn interleave(samples: &[Sorted], capacity: usize, stop: &dyn Interrupt) -> Result<Interleaved> {
    let mut values = Vec::with_capacity(capacity);
    let mut passed: Vec<Vec<i32>> = samples.iter().map(|_| Vec::with_capacity(capacity)).collect();
    let mut heads = vec![0; samples.len()];
    // No key is 0, so the first pass takes nothing.
    let mut least = 0;
    loop {
        let mut next = END;
        for ((sample, head), passed) in samples.iter().zip(&mut heads).zip(&mut passed) {
            while sample.keys[*head] == least {
                *head += 1;
            }
            next = next.min(sample.keys[*head]);
            passed.push(*head as i32);
        }
        if next == END {
            return Ok((values, passed));
        }
        values.push(value(next));
        least = next;
        if values.len() % STEPS_BETWEEN_CHECKS == 0 {
            stop.check()?;
        }
    }
}

/// The usual case, several times faster for having no branch that depends on the data.
fn interleave_two(first: &[u64], second: &[u64], stop: &dyn Interrupt) -> Result<Interleaved> {
    let steps = first.len() + second.len() - 2;
    let mut values = vec![0.0; steps];
    let (mut passed_first, mut passed_second) = (vec![0; steps + 1], vec![0; steps + 1]);
    let (mut i, mut j, mut blocks, mut last) = (0, 0, 0, 0);
    for step in 0..steps {
        let (least, from_first) = (first[i].min(second[j]), first[i] <= second[j]);
        (i, j) = (i + usize::from(from_first), j + usize::from(!from_first));
        blocks += usize::from(least != last);
        last = least;
        (values[blocks - 1], passed_first[blocks], passed_second[blocks]) =
            (value(least), i as i32, j as i32);
        if (step + 1) % STEPS_BETWEEN_CHECKS == 0 {
            stop.check()?;
        }
    }
    values.truncate(blocks);
    passed_first.truncate(blocks + 1);
    passed_second.truncate(blocks + 1);
    Ok((values, vec![passed_first, passed_second]))
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::Uninterrupted;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..ProptestConfig::default()
        })]

        #[test]
        fn counts_match_their_definition(samples in vec(vec((-6..6i8, 1..4u32), 1..20), 2..5)) {
            let columns: Vec<(Vec<f64>, Vec<u32>)> = samples
                .iter()
                .map(|rows| rows.iter().map(|&(value, count)| (f64::from(value), count)).unzip())
                .collect();
            let given: Vec<_> = columns
                .iter()
                .map(|(values, counts)| Sample { values, counts: Some(counts), strata: None })
                .collect();
            let pooled = Pooled::new(&given, &Uninterrupted).unwrap();
            prop_assert!(pooled.values.is_sorted_by(|a, b| a < b));
            for (sample, rows) in samples.iter().enumerate() {
                for (block, &value) in pooled.values.iter().enumerate() {
                    let up_to = rows.iter().filter(|row| f64::from(row.0) <= value);
                    let expected = up_to.map(|row| row.1 as i32).sum::<i32>();
                    prop_assert_eq!(pooled.observed.cumulative(sample)[block + 1], expected);
                }
            }
        }
    }

    #[test]
    fn zeros_tie_infinities_order_and_nan_is_left_out() {
        let (x, y) = ([0.0, f64::INFINITY, f64::NAN], [-0.0, f64::NEG_INFINITY, -f64::NAN]);
        let pooled = Pooled::new(&[x[..].into(), y[..].into()], &Uninterrupted).unwrap();
        assert_eq!(pooled.values, [f64::NEG_INFINITY, 0.0, f64::INFINITY]);
        assert_eq!(*pooled.design, Design::new(&[2, 2], [1, 2, 1]).unwrap());
    }
}
