//! The tables of f and of the blocks' coefficients. For long samples their logarithms are most of
//! the cost of a test, so they are taken in vector code.

use samedist_designs::Design;
use samedist_numerics::vector::Isa;
use samedist_runtime::{Interrupt, Result};

use super::forms::{Block, FAR, Form};
use super::windows::CHUNK;

/// The entries between two checks for an interruption.
const RUN: usize = 1 << 18;

/// A sample's f, for the arguments within `reach` of either end. It is symmetric, and runs on for a
/// window's overshoot. The other entries are never touched, and so take neither time nor memory.
pub(super) fn of_sample<F: Form>(
    size: usize,
    reach: usize,
    stop: &dyn Interrupt,
) -> Result<Vec<f64>> {
    let last = F::argument(size as i32, size as i32) as usize;
    let (mut table, length) = (vec![0.0; last + CHUNK], reach.min(last / 2) + 1);
    let (near, far) = table[..length].split_at_mut(length.min(FAR));
    (0..).zip(near).for_each(|(at, f)| *f = F::of_sample(size as f64, f64::from(at)));
    for (run, first) in far.chunks_mut(RUN).zip((FAR as i32..).step_by(RUN)) {
        Isa::selected()?.run(
            #[inline(always)]
            || {
                let far_from_ends = F::far_from_ends(size as f64);
                for (at, f) in run.iter_mut().enumerate() {
                    *f = far_from_ends(f64::from(first + at as i32));
                }
            },
        );
        stop.check()?;
    }
    (0..length).for_each(|at| table[last - at] = table[at]);
    Ok(table)
}

/// A value for each block. Mark `value` `#[inline(always)]`.
pub(super) fn of_blocks(
    design: &Design,
    stop: &dyn Interrupt,
    value: impl Fn(Block) -> f64,
) -> Result<Vec<f64>> {
    let (bounds, blocks, total) = (design.bounds(), design.blocks(), design.total() as f64);
    let mut values = vec![0.0; blocks];
    for (run, first) in values[..blocks - 1].chunks_mut(RUN).zip((0..).step_by(RUN)) {
        let [starts, ends, next_ends] =
            [0, 1, 2].map(|ahead| &bounds[first + ahead..][..run.len()]);
        Isa::selected()?.run(
            #[inline(always)]
            || {
                for at in 0..run.len() {
                    let (start, end) = (f64::from(starts[at] as i32), f64::from(ends[at] as i32));
                    run[at] = value(Block {
                        start,
                        end,
                        next_end: f64::from(next_ends[at] as i32),
                        total,
                    });
                }
            },
        );
        stop.check()?;
    }
    values[blocks - 1] =
        value(Block { start: bounds[blocks - 1].into(), end: total, next_end: total, total });
    Ok(values)
}
