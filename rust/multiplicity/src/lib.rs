//! Adjustments for many tests at once, from resamples that the tests share.

pub mod panel;
pub mod regions;
pub mod screen;
