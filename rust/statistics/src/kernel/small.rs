//! The contrasts of small samples, summed over the pairs of each sample's own observations.
//!
//! With k samples of equal size there are N²/2k such pairs in all, so this gets cheaper as the
//! samples get more, where a form for each sample gets dearer.

use samedist_runtime::Interrupt;

use super::contrasts::{Forms, SmallSample};
use super::function::Function;
use super::multipole::plus;
use super::panel::{STRIP, Segment};
use super::points::Points;
use crate::labellings::{Aligned, Walk};

/// A sample with this many coordinates takes long enough to be worth checks for an interruption.
const LONG_SAMPLE: usize = 256;

/// Nanoseconds for the kernel of one pair.
pub fn cost_of_a_pair(dimension: usize) -> f64 {
    0.9 + 0.06 * dimension as f64
}

pub struct SmallSamples {
    /// In ascending order.
    pub samples: Vec<SmallSample>,
    pub points: Points,
    pub function: Function,
    /// Each point's kernel, summed over all observations.
    pub row_sums: Vec<f64>,
    /// The kernel's sum over all pairs of observations.
    pub pooled_sum: f64,
}

/// Room for one sample in [`STRIP`] lanes.
#[derive(Default)]
struct Scratch {
    /// By observation and axis.
    coordinates: Vec<Aligned<Segment>>,
    /// From one observation to each before it.
    distances: Vec<Segment>,
}

impl SmallSamples {
    /// For each sample and each of its observations, the point in each lane.
    #[inline(always)]
    fn members<const L: usize>(&self, labellings: &impl Walk<L>) -> Vec<Vec<[u32; L]>> {
        let last = self.samples[self.samples.len() - 1].sample;
        let mut members = vec![Vec::new(); last + 1];
        self.samples.iter().for_each(|it| members[it.sample] = vec![[0; L]; it.size]);
        labellings.walk(
            self.samples[0].sample..last + 1,
            #[inline(always)]
            |tile| {
                let own = &mut members[tile.sample];
                if own.is_empty() {
                    return;
                }
                for (point, before, after) in tile.steps() {
                    let mut lanes = 0u64;
                    for lane in 0..L {
                        lanes |= u64::from(after[lane] != before[lane]) << lane;
                    }
                    while lanes != 0 {
                        let lane = lanes.trailing_zeros() as usize;
                        own[before[lane] as usize][lane] = point as u32;
                        for tied in before[lane] + 1..after[lane] {
                            own[tied as usize][lane] = point as u32;
                        }
                        lanes &= lanes - 1;
                    }
                }
            },
        );
        members
    }

    /// Half of a contrast's form, less its constant, in the lanes from `first` on.
    #[inline(always)]
    fn half<const L: usize>(
        &self,
        (members, shift): (&[[u32; L]], f64),
        first: usize,
        Scratch { coordinates, distances }: &mut Scratch,
        stop: &dyn Interrupt,
    ) -> Segment {
        let dimension = self.points.dimension;
        coordinates.resize_with(members.len() * dimension, || Aligned([0.0; STRIP]));
        let (mut with_pooled, mut pairs) = ([0.0; STRIP], [0.0; STRIP]);
        for (member, axes) in members.iter().zip(coordinates.chunks_exact_mut(dimension)) {
            for (lane, &point) in member[first..].iter().take(STRIP).enumerate() {
                with_pooled[lane] += self.row_sums[point as usize];
                let own = self.points.at(point as usize);
                axes.iter_mut().zip(own).for_each(|(axis, &x)| axis.0[lane] = x);
            }
        }
        distances.resize(members.len(), [0.0; STRIP]);
        for (index, own) in coordinates.chunks_exact(dimension).enumerate().skip(1) {
            if index * dimension >= LONG_SAMPLE && stop.check().is_err() {
                break;
            }
            let distances = &mut distances[..index];
            for (lanes, other) in distances.iter_mut().zip(coordinates.chunks_exact(dimension)) {
                *lanes = distance(own, other);
            }
            self.function.evaluate(distances.as_flattened_mut());
            let mut row = [0.0; STRIP];
            for &kernel in &*distances {
                row = plus(row, 1.0, kernel);
            }
            pairs = plus(pairs, 1.0, row);
        }
        plus(pairs, shift, with_pooled)
    }
}

#[inline(always)]
fn distance(a: &[Aligned<Segment>], b: &[Aligned<Segment>]) -> Segment {
    // On a line the squares may underflow.
    if let ([a], [b]) = (a, b) {
        let mut lengths = plus(a.0, -1.0, b.0);
        lengths.iter_mut().for_each(|length| *length = length.abs());
        return lengths;
    }
    let mut squares = [0.0; STRIP];
    for (a, b) in a.iter().zip(b) {
        for (lane, square) in squares.iter_mut().enumerate() {
            *square += (a.0[lane] - b.0[lane]) * (a.0[lane] - b.0[lane]);
        }
    }
    squares.iter_mut().for_each(|square| *square = square.sqrt());
    squares
}

impl Forms for SmallSamples {
    #[inline(always)]
    fn evaluate<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
    ) -> [f64; L] {
        let (members, mut scratch) = (self.members(labellings), Scratch::default());
        let mut scores = [0.0; L];
        for &SmallSample { sample, weight, shift, .. } in &self.samples {
            for first in (0..L).step_by(STRIP) {
                let halves = self.half((&members[sample], shift), first, &mut scratch, stop);
                for (score, half) in scores[first..].iter_mut().zip(halves) {
                    *score -= weight * (2.0 * half + shift * shift * self.pooled_sum);
                }
            }
        }
        scores
    }
}
