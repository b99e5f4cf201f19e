//! Scoring in space, by tables of subset sums (the method of the four Russians).
//!
//! A sample's counts are mostly 0 or 1, so the matrix times the counts is a sum of chosen rows.
//! The 16 sums of each four rows are formed once for all lanes, and each lane then picks one: a
//! fifth of the arithmetic of a matrix product, on half of the matrix. Larger counts are taken one
//! binary digit at a time.

use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::contrasts::{Contrasts, Counts, Forms};
use super::dense::{Dense, PANEL, STRIP, Segment};
use super::multipole::plus;
use crate::labellings::{Aligned, TILE, Walk};

/// The rows whose subsets one table holds.
const CHUNK: usize = 4;

/// A strip with this many rows takes long enough to be worth a check for an interruption.
const LONG_STRIP: usize = 512;

const _: () = assert!(PANEL == TILE && PANEL == u32::BITS as usize);

type Tables = [[Segment; 1 << CHUNK]; PANEL / CHUNK];

/// For each panel, and each binary digit of its counts, the points that have it in each lane.
type Digits<const L: usize> = Vec<Vec<[u32; L]>>;

pub struct Space {
    dense: Dense,
    contrasts: Contrasts,
    /// Each point's kernel, summed over all observations.
    row_sums: Vec<f64>,
    /// For each panel, the number of binary digits of its largest weight.
    digits: Vec<u32>,
    /// The part of the contrasts' forms that depends on no labelling.
    constant: f64,
    /// Whether one observation stands against all the others, so that its row sum says everything.
    is_single: bool,
    isa: Isa,
}

impl Space {
    /// Also returns the kernel's sum over all pairs of observations.
    pub fn new(
        dense: Dense,
        weights: &[f64],
        contrasts: Contrasts,
        sizes: &[f64],
        isa: Isa,
        stop: &dyn Interrupt,
    ) -> Result<(Self, f64)> {
        let row_sums = dense.product(weights.as_chunks::<1>().0, false, isa, stop)?;
        let row_sums = row_sums.into_flattened();
        let pooled_sum: f64 = row_sums.iter().zip(weights).map(|(sum, weight)| sum * weight).sum();
        let digits = |panel: &[f64]| panel.iter().map(|&weight| (weight as u32).ilog2() + 1).max();
        let digits = weights.chunks(PANEL).filter_map(digits).collect();
        let shifts = contrasts.contrasts.iter().map(|it| it.weight * it.shift * it.shift);
        let constant = shifts.sum::<f64>() * pooled_sum;
        let is_single = sizes.len() == 2 && sizes.contains(&1.0);
        Ok((Space { dense, contrasts, row_sums, digits, constant, is_single, isa }, pooled_sum))
    }

    /// Adds what one sample, whose `potentials` in a strip are given, has with all the samples.
    #[inline(always)]
    fn add_pairs<const L: usize>(
        &self,
        sample: usize,
        potentials: &[Segment; L],
        (first_point, columns): (usize, std::ops::Range<usize>),
        counts: &[Counts<L>],
        pairs: &mut [f64; L],
    ) {
        let factors = &self.contrasts.matrix[sample];
        for point in columns {
            let mut partners = [0.0; L];
            for (&factor, counts) in factors.iter().zip(counts) {
                partners = plus(partners, factor, counts.at(point - first_point));
            }
            let with_pooled = factors[counts.len()] * self.row_sums[point];
            let own = counts[sample].at(point - first_point);
            for lane in 0..L {
                pairs[lane] +=
                    partners[lane] * potentials[lane][point % STRIP] + own[lane] * with_pooled;
            }
        }
    }
}

impl Forms for Space {
    #[inline(always)]
    fn evaluate<const L: usize>(
        &self,
        labellings: &impl Walk<L>,
        stop: &dyn Interrupt,
    ) -> [f64; L] {
        let mut chosen: Vec<Digits<L>> = vec![Vec::new(); self.contrasts.samples.len()];
        let mut tables = Aligned([[[0.0; STRIP]; 1 << CHUNK]; PANEL / CHUNK]);
        let (mut room, mut pairs) = (Vec::new(), [0.0; L]);
        self.contrasts.walk(
            labellings,
            stop,
            #[inline(always)]
            |points, counts| {
                if self.is_single {
                    let factor = self.contrasts.matrix[0][1];
                    for (place, row_sum) in self.row_sums[points].iter().enumerate() {
                        for (pair, own) in pairs.iter_mut().zip(counts[0].at(place)) {
                            *pair += own * (factor * row_sum);
                        }
                    }
                    return;
                }
                for (chosen, counts) in chosen.iter_mut().zip(counts) {
                    chosen.push(digits_of(counts, points.len(), self.digits[points.start / PANEL]));
                }
                for first in points.clone().step_by(STRIP) {
                    let panels = self.dense.strip(first / STRIP, &mut room, self.isa);
                    for (sample, chosen) in chosen.iter().enumerate() {
                        if first >= LONG_STRIP && stop.check().is_err() {
                            return;
                        }
                        let mut potentials = Aligned([[0.0; STRIP]; L]);
                        for (panel, digits) in panels.iter().zip(chosen) {
                            tabulate(&panel.0, &mut tables.0);
                            add_chosen(
                                &tables.0,
                                digits,
                                panel.0.as_ptr_range().end,
                                &mut potentials.0,
                            );
                        }
                        let columns = (points.start, first..points.end.min(first + STRIP));
                        self.add_pairs(sample, &potentials.0, columns, counts, &mut pairs);
                    }
                }
            },
        );
        plus([-self.constant; L], -2.0, pairs)
    }
}

#[inline(always)]
fn digits_of<const L: usize>(counts: &Counts<L>, points: usize, digits: u32) -> Vec<[u32; L]> {
    let mut masks = vec![[0; L]; digits as usize];
    for (digit, masks) in masks.iter_mut().enumerate() {
        for point in 0..points {
            for (mask, count) in masks.iter_mut().zip(counts.whole_at(point)) {
                *mask |= (count as u32 >> digit & 1) << point;
            }
        }
    }
    masks
}

/// The sum of the empty subset is never written, and stays 0.
#[inline(always)]
fn tabulate(panel: &[Segment; PANEL], tables: &mut Tables) {
    for (table, &[a, b, c, d]) in tables.iter_mut().zip(panel.as_chunks::<CHUNK>().0) {
        let (low, high) = ([a, b, plus(a, 1.0, b)], [c, d, plus(c, 1.0, d)]);
        for i in 0..3 {
            table[i + 1] = low[i];
            table[4 * (i + 1)] = high[i];
            for j in 0..3 {
                table[4 * (i + 1) + j + 1] = plus(high[i], 1.0, low[j]);
            }
        }
    }
}

/// Adds each lane's rows to its sum, while the `next` panel arrives from memory.
#[inline(always)]
fn add_chosen<const L: usize>(
    tables: &Tables,
    digits: &[[u32; L]],
    next: *const Segment,
    sums: &mut [Segment; L],
) {
    for (digit, masks) in digits.iter().enumerate() {
        let value = f64::from(1u32 << (digit % 32));
        for (lane, (sum, &mask)) in sums.iter_mut().zip(masks).enumerate() {
            prefetch(next.cast::<[u8; 64]>().wrapping_add(lane));
            let subset = |chunk: usize| (mask as usize >> (CHUNK * chunk)) % (1 << CHUNK);
            let row = |chunk: usize| tables[chunk][subset(chunk)];
            let two = |chunk: usize| plus(row(chunk), 1.0, row(chunk + 1));
            let four = |chunk: usize| plus(two(chunk), 1.0, two(chunk + 2));
            *sum = plus(*sum, value, plus(four(0), 1.0, four(4)));
        }
    }
}

#[inline(always)]
#[allow(unsafe_code, unused_variables)]
fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has this instruction, and it faults on no address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T1>(address.cast());
    }
}
