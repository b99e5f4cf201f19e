//! Backward passes over the lattice of a score that is a sum of terms.
//!
//! A pass finds, for each cell, the sum of e^(tilt·S) over the paths from there to the end. The
//! ratios of these sums are the step probabilities of the exactly tilted walk. They are held as
//! logarithms, since one row can span thousands of orders of magnitude.

use samedist_designs::Design;
use samedist_numerics::elementary::{exp, larger, ln, nearest};
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};
use samedist_statistics::Lattice;

use super::band::{Band, Steps};
use super::ladder::{Rung, Tilts};
use crate::binomials::Binomials;

/// The logarithm of zero, kept finite so that differences of it are numbers.
const NEVER: f64 = -1e200;

/// Step probabilities are whole multiples of one over this.
pub const CERTAIN: u32 = 1 << 31;

/// The paths within a band, scored by `sign` times the sum of their terms.
#[derive(Clone, Copy)]
pub struct Paths<'a> {
    pub design: &'a Design,
    pub lattice: &'a dyn Lattice,
    pub sign: f64,
    pub band: &'a Band,
    pub binomials: &'a Binomials,
    pub isa: Isa,
    pub stop: &'a dyn Interrupt,
}

/// For each count at one block boundary, a summary of the paths from there on.
#[derive(Default)]
struct Row {
    log_sums: Vec<f64>,
    means: Vec<f64>,
}

/// Room for one block's steps.
#[derive(Default)]
struct Scratch {
    /// By rise, then count.
    terms: Vec<f64>,
    weights: Vec<f64>,
    /// By count.
    totals: Vec<f64>,
}

impl Paths<'_> {
    /// Fills `terms`, by rise and then count, for the steps that stay in the band.
    #[inline(always)]
    pub fn terms(&self, block: usize, steps: &Steps, terms: &mut Vec<f64>) {
        terms.resize(steps.len(), 0.0);
        for (rise, terms) in steps.rises.clone().zip(terms.chunks_mut(steps.from.len())) {
            let starts = steps.starts(rise);
            let terms = &mut terms[starts.start - steps.from.start..][..starts.len()];
            self.lattice.terms(block, starts.start as i32, (starts.start + rise) as i32, terms);
        }
    }

    /// Each block's steps, from the last block to the first.
    fn backwards(&self, mut visit: impl FnMut(usize, &Steps)) -> Result<()> {
        let mut unchecked = 0;
        for block in (0..self.design.blocks()).rev() {
            let steps = self.band.steps(self.design, block);
            unchecked += steps.len();
            if unchecked > 1 << 16 {
                self.stop.check()?;
                unchecked = 0;
            }
            visit(block, &steps);
        }
        Ok(())
    }

    /// `keep` sees each block's steps once their weights are known.
    fn pass(&self, tilt: f64, mut keep: impl FnMut(&Steps, &mut Scratch)) -> Result<Rung> {
        let mut next = Row { log_sums: vec![0.0], means: vec![0.0] };
        let (mut row, mut scratch) = (Row::default(), Scratch::default());
        self.backwards(|block, steps| {
            self.terms(block, steps, &mut scratch.terms);
            self.isa.run(
                #[inline(always)]
                || {
                    self.weigh(block, steps, tilt, &next, &mut row, &mut scratch);
                    self.add_up(steps, &next, &mut row, &mut scratch);
                },
            );
            keep(steps, &mut scratch);
            std::mem::swap(&mut row, &mut next);
        })?;
        let log_labellings = self.binomials.log_choose(self.design.total(), self.design.sizes()[0]);
        Ok(Rung { tilt, log_mgf: next.log_sums[0] - log_labellings, mean: next.means[0] })
    }

    /// Finds the logarithm of each step's weight, and puts each count's largest in the row.
    #[inline(always)]
    fn weigh(
        &self,
        block: usize,
        steps: &Steps,
        tilt: f64,
        next: &Row,
        row: &mut Row,
        scratch: &mut Scratch,
    ) {
        let (counts, width) = (steps.from.len(), self.design.positions(block).len());
        let slope = self.sign * tilt;
        reset(&mut row.log_sums, counts, NEVER);
        scratch.weights.resize(steps.len(), 0.0);
        for (index, rise) in steps.rises.clone().enumerate() {
            let (first, landing, length) = overlap(steps, rise);
            let terms = &scratch.terms[index * counts + first..][..length];
            let weights = &mut scratch.weights[index * counts + first..][..length];
            let onward = &next.log_sums[landing..][..length];
            let peaks = &mut row.log_sums[first..][..length];
            let ways = self.binomials.log_choose(width, rise);
            for i in 0..length {
                weights[i] = slope * terms[i] + ways + onward[i];
                peaks[i] = larger(peaks[i], weights[i]);
            }
        }
    }

    /// Turns the logarithms into weights relative to each count's largest, and completes the row.
    #[inline(always)]
    fn add_up(&self, steps: &Steps, next: &Row, row: &mut Row, scratch: &mut Scratch) {
        let (counts, sign) = (steps.from.len(), self.sign);
        reset(&mut row.means, counts, 0.0);
        reset(&mut scratch.totals, counts, 0.0);
        for (index, rise) in steps.rises.clone().enumerate() {
            let (first, landing, length) = overlap(steps, rise);
            let terms = &scratch.terms[index * counts + first..][..length];
            let weights = &mut scratch.weights[index * counts + first..][..length];
            let (peaks, onward) =
                (&row.log_sums[first..][..length], &next.means[landing..][..length]);
            let totals = &mut scratch.totals[first..][..length];
            let means = &mut row.means[first..][..length];
            for i in 0..length {
                weights[i] = exp(weights[i] - peaks[i]);
            }
            for i in 0..length {
                totals[i] += weights[i];
                means[i] += weights[i] * (sign * terms[i] + onward[i]);
            }
        }
        let cells = row.log_sums.iter_mut().zip(&mut row.means).zip(&mut scratch.totals);
        for ((log_sum, mean), total) in cells {
            // Only a dead end has a total below 1.
            *total = larger(*total, 1.0);
            *log_sum += ln(*total);
            *mean /= *total;
        }
    }

    /// The tilted walk's step probabilities, from the last block to the first. A block has, for
    /// each rise but its last and each count, the probability of rising by no more than that.
    pub fn probabilities(&self, tilt: f64) -> Result<Vec<u32>> {
        let size = |block| self.band.steps(self.design, block);
        let size = (0..self.design.blocks()).map(size).map(|steps| steps.len() - steps.from.len());
        let (mut table, mut sums) = (Vec::with_capacity(size.sum()), Vec::new());
        self.pass(tilt, |steps, Scratch { weights, totals, .. }| {
            let counts = steps.from.len();
            reset(&mut sums, counts, 0.0);
            totals.iter_mut().for_each(|total| *total = f64::from(CERTAIN) / *total);
            for (index, rise) in (steps.rises.start..steps.rises.end - 1).enumerate() {
                let (first, _, length) = overlap(steps, rise);
                let weights = &weights[index * counts + first..][..length];
                sums[first..].iter_mut().zip(weights).for_each(|(sum, weight)| *sum += weight);
                table.extend(sums.iter().zip(&*totals).map(|(sum, scale)| nearest(sum * scale)));
            }
        })?;
        Ok(table)
    }
}

impl Tilts for Paths<'_> {
    fn rung(&self, tilt: f64) -> Result<Rung> {
        self.pass(tilt, |_, _| ())
    }

    fn largest(&self) -> Result<f64> {
        let (mut next, mut row, mut terms) = (vec![0.0], Vec::new(), Vec::new());
        self.backwards(|block, steps| {
            self.terms(block, steps, &mut terms);
            reset(&mut row, steps.from.len(), NEVER);
            for (rise, terms) in steps.rises.clone().zip(terms.chunks(steps.from.len())) {
                let (first, landing, length) = overlap(steps, rise);
                let onward = terms[first..].iter().zip(&next[landing..][..length]);
                for (best, (term, onward)) in row[first..].iter_mut().zip(onward) {
                    *best = larger(*best, self.sign * term + onward);
                }
            }
            std::mem::swap(&mut row, &mut next);
        })?;
        Ok(next[0])
    }
}

/// Where the steps of one rise begin in their own row and in the next, and how many there are.
#[inline(always)]
fn overlap(steps: &Steps, rise: usize) -> (usize, usize, usize) {
    let starts = steps.starts(rise);
    (starts.start - steps.from.start, starts.start + rise - steps.to.start, starts.len())
}

#[inline(always)]
fn reset(values: &mut Vec<f64>, length: usize, value: f64) {
    values.clear();
    values.resize(length, value);
}
