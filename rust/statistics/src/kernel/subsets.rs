//! A panel times a sample's counts, by tables of subset sums (the method of the four Russians).
//!
//! The counts are mostly 0 or 1, so the product is a sum of chosen rows. The 16 sums of each four
//! rows are formed once for all lanes, and each lane then picks one: a fifth of the arithmetic of a
//! matrix product. Larger counts are taken one binary digit at a time.

use super::contrasts::Counts;
use super::multipole::plus;
use super::panel::{LINE, PANEL, Panel, STRIP, Segment, prefetch};
use crate::labellings::TILE;

/// The rows whose subsets one table holds.
const CHUNK: usize = 4;

/// Nanoseconds for one entry of a matrix and one labelling.
pub const COST_OF_AN_ENTRY: f64 = 0.011;

const _: () = assert!(PANEL == TILE && PANEL == u32::BITS as usize);

/// For each binary digit of one panel's counts, the points that have it in each lane.
pub type Digits<const L: usize> = Vec<[u32; L]>;

/// The digits of the counts at one panel's points, which have these weights.
#[inline(always)]
pub fn digits_of<const L: usize>(counts: &Counts<L>, weights: &[f64]) -> Digits<L> {
    let largest = weights.iter().fold(1, |largest, &weight| largest.max(weight as u32));
    let mut masks = vec![[0; L]; largest.ilog2() as usize + 1];
    for (digit, masks) in masks.iter_mut().enumerate() {
        for point in 0..weights.len() {
            for (mask, count) in masks.iter_mut().zip(counts.whole_at(point)) {
                *mask |= (count as u32 >> digit & 1) << point;
            }
        }
    }
    masks
}

#[repr(align(64))]
pub struct Tables([[Segment; 1 << CHUNK]; PANEL / CHUNK]);

impl Tables {
    /// The sum of the empty subset is never written, and stays 0.
    pub const EMPTY: Tables = Tables([[[0.0; STRIP]; 1 << CHUNK]; PANEL / CHUNK]);

    #[inline(always)]
    pub fn fill(&mut self, panel: &Panel) {
        for (table, &[a, b, c, d]) in self.0.iter_mut().zip(panel.as_chunks::<CHUNK>().0) {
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
    pub fn add_chosen<const L: usize, T>(
        &self,
        digits: &Digits<L>,
        next: *const T,
        sums: &mut [Segment; L],
    ) {
        for (digit, masks) in digits.iter().enumerate() {
            let value = f64::from(1u32 << (digit % 32));
            for (lane, (sum, &mask)) in sums.iter_mut().zip(masks).enumerate() {
                prefetch(next.cast::<[u8; LINE]>().wrapping_add(lane));
                let subset = |chunk: usize| (mask as usize >> (CHUNK * chunk)) % (1 << CHUNK);
                let row = |chunk: usize| self.0[chunk][subset(chunk)];
                let two = |chunk: usize| plus(row(chunk), 1.0, row(chunk + 1));
                let four = |chunk: usize| plus(two(chunk), 1.0, two(chunk + 2));
                *sum = plus(*sum, value, plus(four(0), 1.0, four(4)));
            }
        }
    }
}
