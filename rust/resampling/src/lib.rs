//! Null laws: random streams, labellings, the thread pool, enumeration and lattice methods.

pub mod job;
pub mod l_statistic;
mod pool;
pub mod spacings;
pub mod stream;
