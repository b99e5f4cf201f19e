//! Null laws: random streams, labellings, the thread pool, enumeration and lattice methods.

pub mod batch;
pub mod exact;
pub mod job;
pub mod l_statistic;
pub mod panel;
pub mod permutation;
mod pool;
pub mod sampler;
pub mod screen;
mod short_rows;
pub mod simulation;
pub mod spacings;
pub mod stream;
pub mod tail;
