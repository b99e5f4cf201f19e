//! Random labellings, and how many of them are as extreme as the data, for a batch of tests.

pub mod batch;
pub mod permutation;
pub mod quick;
pub mod sampler;
pub mod short_rows;
pub mod stopping;
