//! Null laws beyond plain resampling: the chance that a labelling is as extreme as the data.

pub mod approximation;
mod binomials;
pub mod exact;
mod particles;
pub mod tail;
