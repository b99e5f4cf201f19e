//! The submodule `samedist._core.approximation`: quick p-values at any depth of the tail.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use samedist_nulls::approximation::{self, Approximation};

use crate::call::Runtime;
use crate::engine::{Observed, Vector, indices};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(pvalues, module)?)
}

#[pyfunction]
fn pvalues<'py>(
    py: Python<'py>,
    method: &str,
    observed: &Observed,
    columns: PyReadonlyArray1<i64>,
    seed: u64,
    runtime: Runtime,
) -> PyResult<([Vector<'py, f64>; 2], Vector<'py, i64>)> {
    let columns = indices(&columns);
    let found = runtime.run(py, |job| {
        let method = approximation::method(method)?;
        observed.0.per_law(&columns, job, |null, thresholds| method(null, thresholds, seed, job))
    })?;
    let column = |field: fn(Approximation) -> f64| {
        PyArray1::from_iter(py, found.iter().map(|answer| answer.map_or(f64::NAN, field)))
    };
    let draws = found.iter().map(|answer| answer.map_or(0, |answer| answer.draws as i64));
    Ok(([column(|a| a.log_pvalue), column(|a| a.error)], PyArray1::from_iter(py, draws)))
}
