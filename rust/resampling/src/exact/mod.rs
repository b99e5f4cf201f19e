//! Exact p-values, conditional on the ties.

mod count;
mod enumeration;

use samedist_ranks::Result;

pub use count::Count;

use crate::job::Job;
use crate::permutation::Null;

/// Roughly how many nanoseconds each threshold's tail would take, alone.
pub fn costs(null: Null, thresholds: &[f64]) -> Vec<f64> {
    vec![enumeration::cost(null.design); thresholds.len()]
}

/// The share of labellings whose extremity reaches each of the ascending `thresholds`.
pub fn tails(null: Null, thresholds: &[f64], job: &Job) -> Result<Vec<Count>> {
    enumeration::tails(null, thresholds, job)
}
