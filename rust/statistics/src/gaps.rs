//! The gaps between distribution functions, as whole numbers.

use samedist_designs::Design;
use samedist_numerics::elementary::larger;

use crate::labellings::{LANES, Labellings, Lanes, Walk};
use crate::words::{RUN, Words, add_where};

/// N·C − n·B, as a function of a sample's count C up to the end of a block, where n is its size and
/// B is the pooled count. This is n·N times the gap between the sample's distribution function and
/// the pooled one, and for two samples n₁·n₂ times the gap between theirs. It is a whole number.
#[inline(always)]
pub(crate) fn gap(design: &Design, sample: usize, block: usize) -> impl Fn(i32) -> f64 + use<> {
    let total = f64::from(design.total() as i32);
    let expected = f64::from(design.sizes()[sample] as i32) * f64::from(design.bounds()[block + 1]);
    #[inline(always)]
    move |count| total * f64::from(count) - expected
}

/// The largest rounding error of [`gap`], or of the sum of two: none below 2⁵³.
pub(crate) fn gap_error(design: &Design) -> f64 {
    let largest = 2.0 * (design.total() as f64).powi(2);
    if largest < 2f64.powi(53) { 0.0 } else { f64::EPSILON * largest }
}

/// The largest [`gap`] above zero and below it, for two samples whose gaps suit 32-bit lanes.
#[inline(always)]
pub(crate) fn widest_gaps(labellings: &Labellings) -> Option<[Lanes<f64>; 2]> {
    let design = labellings.design;
    let (size, total) = (design.sizes()[0] as i32, design.total() as i32);
    let untied = !design.has_ties() && total.checked_mul(RUN as i32).is_some();
    match Words::of(labellings, 0).filter(|_| untied) {
        Some(words) => Some(in_words(words, size, total)),
        None => in_tiles(labellings, size, total),
    }
}

/// Each run is measured from its own start, so the samples may be long.
#[inline(always)]
fn in_words(words: Words, size: i32, total: i32) -> [Lanes<f64>; 2] {
    let [mut start, mut above, mut below] = [[0.0; LANES]; 3];
    words.each_run(
        #[inline(always)]
        |_, run| {
            let [mut gap, mut highest, mut lowest] = [[0; LANES]; 3];
            for &word in run {
                add_where(&mut gap, word, total);
                for lane in 0..LANES {
                    gap[lane] -= size;
                    highest[lane] = highest[lane].max(gap[lane]);
                    lowest[lane] = lowest[lane].min(gap[lane]);
                }
            }
            for lane in 0..LANES {
                above[lane] = larger(start[lane] + f64::from(highest[lane]), above[lane]);
                below[lane] = larger(-start[lane] - f64::from(lowest[lane]), below[lane]);
                start[lane] += f64::from(gap[lane]);
            }
        },
    );
    [above, below]
}

#[inline(always)]
fn in_tiles(labellings: &Labellings, size: i32, total: i32) -> Option<[Lanes<f64>; 2]> {
    // The products may wrap around, but their difference is at most this one.
    size.checked_mul(total - size)?;
    let mut extremes = ([0; LANES], [0; LANES]);
    labellings.walk(
        0..1,
        #[inline(always)]
        |tile| {
            let (mut highest, mut lowest) = extremes;
            let pooled = &labellings.design.bounds()[tile.first_block + 1..];
            for (after, &pooled) in tile.rows[1..].iter().zip(pooled) {
                let expected = size.wrapping_mul(pooled as i32);
                for lane in 0..LANES {
                    let gap = total.wrapping_mul(after[lane]).wrapping_sub(expected);
                    (highest[lane], lowest[lane]) = (highest[lane].max(gap), lowest[lane].min(gap));
                }
            }
            extremes = (highest, lowest);
        },
    );
    Some([extremes.0.map(f64::from), extremes.1.map(|gap| f64::from(-gap))])
}
