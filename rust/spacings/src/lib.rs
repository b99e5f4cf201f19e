//! Blumenthal's shortest-spacings test.
//!
//! The Y's seen so far cut the line into intervals, and an interval's weight is its number of X's
//! plus one. Under the null hypothesis the next Y is equally likely to take each rank, so it lands
//! in an interval with probability weight / total. The test counts the Y's that land in the region
//! of lightest intervals, which holds a share `p0` of the weight.

mod arrivals;
mod evidence;
mod fixed;
mod monitor;
mod rank_set;
mod rank_tree;
mod region;
#[cfg(test)]
mod tests;

use samedist_runtime::{Interrupt, Result};

pub use evidence::Evidence;
pub use fixed::{Tally, tally_rows};
pub use monitor::{Monitor, Value};
pub use region::{Ratio, Rule};

/// Looks for an interruption once in every few thousand values of a loop's `count`.
#[inline]
fn check_at(count: usize, interrupt: &impl Interrupt) -> Result<()> {
    if (count + 1).is_multiple_of(1 << 12) { interrupt.check() } else { Ok(()) }
}
