//! Sorted samples, read side by side.

use std::hint::select_unpredictable;

use samedist_runtime::{Interrupt, Result};

use crate::Sorted;
use crate::sorted::{END, value};

/// The distinct values, and each sample's number of keys before each of them and after the last.
pub(crate) type Interleaved = (Vec<f64>, Vec<Vec<i32>>);

const STEPS_BETWEEN_CHECKS: usize = 1 << 14;

pub(crate) fn several(
    samples: &[Sorted],
    capacity: usize,
    stop: &dyn Interrupt,
) -> Result<Interleaved> {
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

/// Runs each [`Piece`], on any thread, and returns their answers in order.
pub type RunPieces<'a> = &'a dyn Fn(Vec<Piece>) -> Result<Vec<usize>>;

/// A piece takes this many of the longer sample's keys, and those tied with them.
const PIECE: usize = 1 << 17;

/// The usual case, several times faster for having no branch that depends on the data.
pub(crate) fn two(keys: [&[u64]; 2], run: RunPieces) -> Result<Interleaved> {
    let longer = keys[usize::from(keys[1].len() > keys[0].len())];
    let pivots = longer.iter().step_by(PIECE).skip(1).copied().chain([END]);
    let cuts = pivots.map(|pivot| keys.map(|keys| keys.partition_point(|&key| key < pivot)));
    let cuts: Vec<[usize; 2]> = [[0, 0]].into_iter().chain(cuts).collect();

    let steps = keys[0].len() + keys[1].len() - 2;
    let (mut values, mut first, mut second) =
        (vec![0.0; steps], vec![0; steps + 1], vec![0; steps + 1]);
    let mut room = (&mut values[..], [&mut first[1..], &mut second[1..]]);
    let pieces = cuts.windows(2).map(|cut| {
        let length = ..cut[1][0] + cut[1][1] - cut[0][0] - cut[0][1];
        let passed = room.1.each_mut().map(|rest| rest.split_off_mut(length).unwrap_or_default());
        let values = room.0.split_off_mut(length).unwrap_or_default();
        Piece { keys, start: cut[0][0] + cut[0][1], values, passed }
    });
    let lengths = run(pieces.collect())?;

    // Ties leave gaps between the pieces.
    let mut blocks = 0;
    for (start, length) in cuts.iter().map(|[i, j]| i + j).zip(lengths) {
        if start > blocks {
            values.copy_within(start..start + length, blocks);
            first.copy_within(start + 1..=start + length, blocks + 1);
            second.copy_within(start + 1..=start + length, blocks + 1);
        }
        blocks += length;
    }
    values.truncate(blocks);
    first.truncate(blocks + 1);
    second.truncate(blocks + 1);
    Ok((values, vec![first, second]))
}

/// The merging of two samples within a range of values, which has room for a block a key.
pub struct Piece<'a> {
    keys: [&'a [u64]; 2],
    /// The number of keys below the range.
    start: usize,
    values: &'a mut [f64],
    passed: [&'a mut [i32]; 2],
}

impl Piece<'_> {
    /// Returns the number of blocks.
    pub fn run(self, stop: &dyn Interrupt) -> Result<usize> {
        let Piece { keys, start, values, passed: [first, second] } = self;
        let runs = values.chunks_mut(STEPS_BETWEEN_CHECKS);
        for (index, run) in runs.zip(first.chunks_mut(STEPS_BETWEEN_CHECKS)).enumerate() {
            if index > 0 {
                stop.check()?;
            }
            take_least(keys, start + index * STEPS_BETWEEN_CHECKS, run);
        }
        for ((second, first), taken) in second.iter_mut().zip(&*first).zip(start as i32 + 1..) {
            *second = taken - first;
        }
        values.iter_mut().for_each(|key| *key = value(key.to_bits()));
        if !values.windows(2).fold(false, |tied, pair| tied | (pair[0] == pair[1])) {
            return Ok(values.len());
        }
        // Each block keeps its last step.
        let mut at = 0;
        for step in 1..values.len() {
            at += usize::from(values[step] != values[at]);
            (values[at], first[at], second[at]) = (values[step], first[step], second[step]);
        }
        Ok(at + 1)
    }
}

/// Each step of a merge waits for the one before, so this many stretches advance together.
const STRETCHES: usize = 4;

/// Records the bits of each key after the least `taken`, and how many keys of the first sample have
/// then been taken. Whatever else the loop did would push its variables out of the registers.
#[inline(never)]
fn take_least(
    [first, second]: [&[u64]; 2],
    taken: usize,
    (keys, passed): (&mut [f64], &mut [i32]),
) {
    let (length, stretch) = (keys.len(), keys.len() / STRETCHES);
    let passed = &mut passed[..length];
    let mut heads: [usize; STRETCHES] =
        std::array::from_fn(|index| from_first([first, second], taken + index * stretch));
    let mut step = |head: &mut usize, at: usize| {
        let (own, other) = (first[*head], second[taken + at - *head]);
        *head += usize::from(own <= other);
        (keys[at], passed[at]) = (f64::from_bits(own.min(other)), *head as i32);
    };
    for at in 0..stretch {
        for (index, head) in heads.iter_mut().enumerate() {
            step(head, index * stretch + at);
        }
    }
    (STRETCHES * stretch..length).for_each(|at| step(&mut heads[STRETCHES - 1], at));
}

/// How many of the least `taken` keys are the first sample's, which goes first in a tie.
fn from_first([first, second]: [&[u64]; 2], taken: usize) -> usize {
    let (mut low, mut high) = (taken.saturating_sub(second.len() - 1), taken.min(first.len() - 1));
    while low < high {
        let middle = low.midpoint(high);
        let is_taken = first[middle] <= second[taken - middle - 1];
        (low, high) = select_unpredictable(is_taken, (middle + 1, high), (low, middle));
    }
    low
}

#[cfg(test)]
mod tests {
    use super::*;
    use samedist_runtime::Uninterrupted;

    #[test]
    fn pieces_join_up_with_and_without_ties() {
        for distinct in [3, 100_003, usize::MAX] {
            let sample = |length: usize| {
                let values = (0..length).map(|at| (at * (length + 7) % distinct) as f64);
                let values: Vec<f64> = values.collect();
                Sorted::new(&values, Some(&vec![1; length]), &Uninterrupted).unwrap()
            };
            let samples = [sample(PIECE / 2 + 5), sample(3 * PIECE)];
            let run =
                |pieces: Vec<Piece>| pieces.into_iter().map(|p| p.run(&Uninterrupted)).collect();
            let pieced = two([&samples[0].keys, &samples[1].keys], &run);
            assert!(pieced == several(&samples, 0, &Uninterrupted));
        }
    }
}
