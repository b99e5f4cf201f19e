//! The rank sum without ties, for balanced or very unbalanced sizes.
//!
//! The labellings with each value of U are the coefficients of Π (1 − qⁿ⁺ⁱ)/(1 − qⁱ), for i up to
//! the smaller size. In floats that product loses every digit to cancellation once both samples
//! have a few hundred observations, so it is worked out in long integers.

use std::f64::consts::LN_2;

use samedist_runtime::{Interrupt, Job, Result};
use samedist_statistics::Side;

use super::count::{Count, ln_binomial};
use super::paths::Paths;

const COST_PER_WORD: f64 = 1.6;
const MOST_WORDS: f64 = (1u64 << 25) as f64;

#[derive(Clone, Copy)]
pub(super) struct RankSum {
    smaller: usize,
    larger: usize,
    /// The change in the score for one unit of U.
    spacing: f64,
}

impl RankSum {
    /// Recognises equally spaced scores of single observations.
    pub fn of(paths: Paths, scores: &[f64]) -> Option<RankSum> {
        let (smaller, larger) = (paths.first.min(paths.second), paths.first.max(paths.second));
        let spacing = scores.get(1)? - scores[0];
        let affordable = smaller as f64 * larger as f64 <= 2.0 * MOST_WORDS;
        let even = || scores.windows(2).all(|pair| pair[1] - pair[0] == spacing);
        (affordable && scores.len() == paths.total() && spacing != 0.0 && even())
            .then_some(RankSum { smaller, larger, spacing: spacing.abs() })
    }

    fn pairs(self) -> usize {
        self.smaller * self.larger
    }

    /// Every score that can occur, in ascending order.
    pub fn scores(self) -> impl ExactSizeIterator<Item = f64> {
        (0..self.pairs() + 1).map(move |u| (u as f64 - self.pairs() as f64 / 2.0) * self.spacing)
    }

    /// The law is symmetric, so each side's tail is that of so many of the lowest values of U.
    fn values_in_tail(self, threshold: f64) -> usize {
        let highest = (self.pairs() as f64 / 2.0 - threshold / self.spacing).floor();
        ((highest + 1.0) as usize).min(self.pairs() + 1)
    }

    fn words(self, factors: usize) -> usize {
        ((ln_binomial(self.larger + factors, factors) / LN_2 + 1.0) / 64.0) as usize + 1
    }

    pub fn cost(self, threshold: f64) -> f64 {
        let (values, words) = (self.values_in_tail(threshold) as f64, self.words(self.smaller));
        if values * words as f64 > MOST_WORDS {
            return f64::INFINITY;
        }
        COST_PER_WORD * self.smaller as f64 * values * (words + 1) as f64
    }

    pub fn tails(self, side: Side, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
        let length = self.values_in_tail(thresholds[0]).max(1);
        let stride = self.words(self.smaller);
        let mut numbers = vec![0u64; length * stride];
        numbers[0] = 1;
        for factor in 1..=self.smaller {
            let (words, lag) = (self.words(factor), self.larger + factor);
            let used = length.min(factor * self.larger + 1);
            // In between, a number may wrap below zero.
            for at in (lag..used).rev() {
                combine(&mut numbers, [at * stride, (at - lag) * stride], words, u64::MAX);
            }
            for at in factor..used {
                combine(&mut numbers, [at * stride, (at - factor) * stride], words, 0);
            }
            job.check()?;
        }
        (1..length)
            .for_each(|at| combine(&mut numbers, [at * stride, (at - 1) * stride], stride, 0));

        let total = Count::binomial(self.smaller + self.larger, self.smaller);
        let tail = |&threshold: &f64| match self.values_in_tail(threshold) {
            0 => Count::ZERO,
            values if values > self.pairs() => Count::ONE,
            values if side == Side::Either && 2 * values > self.pairs() => Count::ONE,
            values => {
                let count = rounded(&numbers[(values - 1) * stride..][..stride]);
                (if side == Side::Either { count + count } else { count }) / total
            }
        };
        Ok(thresholds.iter().map(tail).collect())
    }
}

/// Adds the number at `source` to that at `target`, or subtracts it if `flip` is all ones.
#[inline(always)]
fn combine(numbers: &mut [u64], [target, source]: [usize; 2], words: usize, flip: u64) {
    let (earlier, later) = numbers.split_at_mut(target);
    let mut carry = u128::from(flip & 1);
    for (word, &other) in later[..words].iter_mut().zip(&earlier[source..]) {
        let sum = u128::from(*word) + u128::from(other ^ flip) + carry;
        (*word, carry) = (sum as u64, sum >> 64);
    }
}

fn rounded(words: &[u64]) -> Count {
    let place = |(index, &word): (usize, &u64)| {
        Count { mantissa: word as f64, exponent: 64 * index as i64 }.normalised()
    };
    words.iter().enumerate().map(place).sum()
}
