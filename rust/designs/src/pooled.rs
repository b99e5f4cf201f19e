//! Samples merged into one order.

use std::sync::Arc;

use samedist_runtime::{Interrupt, Result, ensure};

use crate::design::{MAX_COUNTS, checked_total};
use crate::interleave::{self, Piece, RunPieces};
use crate::{Dependence, Design, Labelling, Scheme, Sorted};

/// One sample as given. NaN marks a missing value, which is left out.
#[derive(Clone, Copy, Debug)]
pub struct Sample<'a> {
    pub values: &'a [f64],
    /// How many observations each value stands for.
    pub counts: Option<&'a [u32]>,
    /// The stratum of each value.
    pub strata: Option<&'a [u32]>,
    /// It must be of one kind in all the samples.
    pub dependence: Dependence<'a>,
}

impl<'a> From<&'a [f64]> for Sample<'a> {
    fn from(values: &'a [f64]) -> Self {
        Sample { values, counts: None, strata: None, dependence: Dependence::None }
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
        // A weighted row counts once, unless its weight is 0.
        let present = |sample: &Sample| match sample.dependence {
            Dependence::Weights(weights) => {
                Some(weights.iter().map(|&weight| u32::from(weight > 0.0)).collect())
            }
            _ => None,
        };
        let present: Vec<Option<Vec<u32>>> = samples.iter().map(present).collect();
        let counted = samples.iter().zip(&present);
        let samples: Vec<Sample> = counted
            .map(|(sample, own)| Sample { counts: own.as_deref().or(sample.counts), ..*sample })
            .collect();
        let sorted = samples.iter().map(|sample| Sorted::new(sample.values, sample.counts, stop));
        let sorted = sorted.collect::<Result<Vec<_>>>()?;
        Pooled::merge(sorted, &in_turn(stop), stop)?.in_units(&samples, stop)
    }

    /// Pools samples that are already sorted, without strata.
    pub fn merge(samples: Vec<Sorted>, run: RunPieces, stop: &dyn Interrupt) -> Result<Pooled> {
        checked_total(&samples.iter().map(Sorted::size).collect::<Vec<_>>())?;
        merge(samples, run, stop)
    }

    /// The block that holds `value`.
    pub fn block_of(&self, value: f64) -> usize {
        self.values.partition_point(|&other| other < value)
    }
}

/// Runs the pieces of a merge one after another, on this thread.
pub(crate) fn in_turn(stop: &dyn Interrupt) -> impl Fn(Vec<Piece>) -> Result<Vec<usize>> {
    |pieces| pieces.into_iter().map(|piece| piece.run(stop)).collect()
}

pub(crate) fn merge(
    mut samples: Vec<Sorted>,
    run: RunPieces,
    stop: &dyn Interrupt,
) -> Result<Pooled> {
    let most_blocks = MAX_COUNTS / samples.len();
    let capacity = samples.iter().map(|sample| sample.keys.len()).sum::<usize>().min(most_blocks);
    let distinct = |sample: &Sorted| sample.keys.chunk_by(|a, b| a == b).count();
    ensure!(
        capacity < most_blocks || samples.iter().map(distinct).sum::<usize>() < most_blocks,
        "the number of samples times the number of distinct values exceeds {MAX_COUNTS}"
    );
    let (mut values, mut counts) = match &samples[..] {
        [first, second] => interleave::two([&first.keys, &second.keys], run)?,
        _ => interleave::several(&samples, capacity, stop)?,
    };
    let sizes = samples.iter().map(Sorted::size).collect();
    // Fresh pages are a large part of the cost, so the bounds take over the keys' memory.
    samples.iter_mut().for_each(|sample| sample.keys = Vec::new());
    let mut bounds = vec![0; values.len() + 1];
    for (sample, counts) in samples.iter().zip(&mut counts) {
        sample.weigh(counts);
        bounds.iter_mut().zip(&*counts).for_each(|(bound, &count)| *bound += count as u32);
    }
    if 2 * bounds.len() < capacity {
        values.shrink_to_fit();
        counts.iter_mut().for_each(Vec::shrink_to_fit);
    }
    let design = Arc::new(Design { sizes, bounds, scheme: Scheme::Rows });
    Ok(Pooled { design, values, observed: Labelling(counts) })
}

#[cfg(test)]
mod tests {
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use samedist_runtime::Uninterrupted;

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
                .map(|(values, counts)| Sample { counts: Some(counts), ..values[..].into() })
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
