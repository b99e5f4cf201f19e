//! Many columns of the same rows: Westfall and Young's step-down adjustment.
//!
//! Each column's statistic is put on a common [`Scale`], on which the data have a *height*. With
//! the columns in ascending order of height, a resample of whole rows is a hit for a column if that
//! column or any before it reaches the column's height.

mod rows;
mod scale;
mod step_down;

pub use scale::{Scale, law_keys};
pub use step_down::{RunningMaxima, hits, running_maxima};

use samedist_numerics::stream::mix;

/// The adjustment is exact only if the scales do not depend on the resamples that they measure.
#[derive(Clone, Copy)]
enum Draws {
    Rows = 1,
    Scales = 2,
}

impl Draws {
    fn seed(self, seed: u64) -> u64 {
        mix(mix(0, seed), self as u64)
    }
}
