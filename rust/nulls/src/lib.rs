//! Null laws beyond plain resampling: the chance that a labelling is as extreme as the data.

mod annealing;
pub mod approximation;
mod binomials;
mod edgeworth;
pub mod exact;
mod lattice;
pub mod limit_laws;
mod particles;
mod passage;
pub mod saddlepoint;
#[cfg(test)]
mod score_fixtures;
mod score_shape;
mod sorted_scores;
mod tables;
pub mod tail;
