//! Labellings read straight from their bits.
//!
//! A kernel that keeps its running counts in registers is more than twice as fast as one that
//! reads tiles. The price is a second form of the statistic, so only the most used have one.

use std::ops::Add;

use samedist_runtime::Interrupt;

use crate::labellings::{Labellings, Lanes, Storage};

/// The most words in a run. What a kernel adds up within one then fits in narrow lanes.
pub(crate) const RUN: usize = 128;

const RUNS_BETWEEN_CHECKS: usize = 256;

/// For each position, a word whose bit `lane` says whether one sample has that observation.
pub(crate) struct Words<'a> {
    plane: &'a [u64],
    order: Option<&'a [u32]>,
    stop: &'a dyn Interrupt,
}

impl<'a> Words<'a> {
    /// The sample's words, if the labellings are held as bits.
    #[inline(always)]
    pub fn of(labellings: &Labellings<'a>, sample: usize) -> Option<Words<'a>> {
        let Storage::Bits { planes, order } = labellings.storage else {
            return None;
        };
        let plane = planes.chunks(labellings.design.total()).nth(sample)?;
        Some(Words { plane, order, stop: labellings.stop })
    }

    /// Visits each run in order, with its first position. An interrupted visit ends early.
    #[inline(always)]
    pub fn each_run(self, mut visit: impl FnMut(usize, &[u64])) {
        let mut gathered = [0; RUN];
        for (index, run) in self.plane.chunks(RUN).enumerate() {
            if (index + 1) % RUNS_BETWEEN_CHECKS == 0 && self.stop.check().is_err() {
                return;
            }
            let run = match self.order {
                None => run,
                Some(order) => gather(self.plane, &order[index * RUN..], &mut gathered),
            };
            visit(index * RUN, run);
        }
    }
}

/// Kept out of the vector code, whose gather instruction is slower on many CPUs.
#[inline(never)]
fn gather<'a>(plane: &[u64], order: &[u32], run: &'a mut [u64; RUN]) -> &'a [u64] {
    run.iter_mut().zip(order).for_each(|(word, &at)| *word = plane[at as usize]);
    &run[..order.len().min(RUN)]
}

/// Adds `step` in each lane whose bit of `word` is set.
#[inline(always)]
pub(crate) fn add_where<T: Copy + Add<Output = T>>(lanes: &mut Lanes<T>, word: u64, step: T) {
    let (low, high) = (word as u32, (word >> 32) as u32);
    let stepped = |value: T, set: bool| if set { value + step } else { value };
    for lane in 0..32 {
        lanes[lane] = stepped(lanes[lane], low & (1 << lane) != 0);
        lanes[lane + 32] = stepped(lanes[lane + 32], high & (1 << lane) != 0);
    }
}
