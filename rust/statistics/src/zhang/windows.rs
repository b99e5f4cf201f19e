//! Terms that are looked up by a count.
//!
//! The lanes' counts lie close together. So the terms of that window of counts are computed by
//! vector instructions, and each lane then needs only one load and one addition a block.

use crate::labellings::{LANES, Lanes};
use crate::statistic::Fold;

/// The number of blocks that share the limits of a window.
pub(super) const BLOCKS: usize = 8;

/// The widest window. A place in it is one byte, and so needs no check of bounds.
pub(super) const SPAN: usize = 256;

/// Windows are filled this many terms at a time, which may overshoot their end.
pub(super) const CHUNK: usize = 16;

#[repr(C, align(64))]
pub(super) struct Windows {
    pub terms: [[f64; SPAN + CHUNK]; BLOCKS],
    /// Each lane's place in each block's window.
    pub places: [Lanes<u8>; BLOCKS],
}

impl Windows {
    pub const EMPTY: Windows =
        Windows { terms: [[0.0; SPAN + CHUNK]; BLOCKS], places: [[0; LANES]; BLOCKS] };

    /// Takes each lane's terms into its score, in the order of the blocks. This is kept out of the
    /// vector code, whose gather instruction is slower on many CPUs.
    #[inline(never)]
    pub fn fold(&self, fold: Fold, scores: &mut Lanes<f64>) {
        match fold {
            Fold::Sum => self.fold_by(scores, |score, term| Fold::Sum.apply(score, term)),
            Fold::Max => self.fold_by(scores, |score, term| Fold::Max.apply(score, term)),
        }
    }

    #[inline(always)]
    fn fold_by(&self, scores: &mut Lanes<f64>, combine: impl Fn(f64, f64) -> f64) {
        // Eight lanes at a time keep their scores in registers, and hide each other's latency.
        for (group, scores) in scores.as_chunks_mut::<8>().0.iter_mut().enumerate() {
            let mut folded = *scores;
            for (terms, places) in self.terms.iter().zip(&self.places) {
                for lane in 0..8 {
                    folded[lane] =
                        combine(folded[lane], terms[usize::from(places[8 * group + lane])]);
                }
            }
            *scores = folded;
        }
    }
}
