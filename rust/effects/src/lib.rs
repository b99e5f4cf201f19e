//! Effect sizes and their confidence limits, which do not assume that the samples share a law.

pub mod differences;
pub mod distance;
mod proportions;
