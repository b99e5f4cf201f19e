//! The methods that give a p-value at about the cost of a sort, at any depth of the tail.

use samedist_resampling::permutation::Null;
use samedist_runtime::{Error, Job, Result};

/// A p-value that is not exact.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Approximation {
    /// The natural logarithm of the p-value: finite, and at most 0.
    pub log_pvalue: f64,
    /// How far that logarithm may be from the truth: its standard error if labellings were drawn,
    /// and otherwise an estimate of the method's own error. While small, it is the p-value's
    /// relative error.
    pub error: f64,
    /// The number of labellings drawn, or 0.
    pub draws: u64,
}

/// Approximates the chance of reaching each of the ascending thresholds, given a seed. It gives
/// `None` where it does not apply. An answer depends only on the seed, the null law and its own
/// threshold: not on the other thresholds, the threads, the instruction set or the clock.
pub type Method = fn(Null, &[f64], u64, &Job) -> Result<Vec<Option<Approximation>>>;

#[rustfmt::skip]
const METHODS: &[(&str, Method)] = &[
    ("lattice", crate::lattice::pvalues),
    ("saddlepoint", crate::saddlepoint::pvalues),
    ("edgeworth", crate::edgeworth::pvalues),
    ("annealing", crate::annealing::pvalues),
    ("passage", crate::passage::pvalues),
    ("particles", crate::particles::pvalues),
    ("tables", crate::tables::pvalues),
];

pub fn method(name: &str) -> Result<Method> {
    let found = METHODS.iter().find(|method| method.0 == name).map(|method| method.1);
    found.ok_or_else(|| Error::Invalid(format!("there is no approximation called {name:?}")))
}
