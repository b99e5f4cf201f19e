//! The submodule `samedist._core.exact`: exact p-values and null laws.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use samedist_resampling::exact;

use crate::call::Runtime;
use crate::engine::{Batch, Vector, indices};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(seconds, module)?)?;
    module.add_function(wrap_pyfunction!(pvalues, module)?)
}

#[pyfunction]
fn seconds<'py>(
    py: Python<'py>,
    batch: &Batch,
    tests: PyReadonlyArray1<i64>,
    runtime: Runtime,
) -> PyResult<Vector<'py, f64>> {
    let tests = indices(&tests);
    let costs = runtime.run(py, |job| {
        batch.0.per_law(&tests, job, |null, thresholds| Ok(exact::costs(null, thresholds)))
    })?;
    Ok(PyArray1::from_iter(py, costs.iter().map(|nanoseconds| nanoseconds / 1e9)))
}

#[pyfunction]
fn pvalues<'py>(
    py: Python<'py>,
    batch: &Batch,
    tests: PyReadonlyArray1<i64>,
    runtime: Runtime,
) -> PyResult<(Vector<'py, f64>, Vector<'py, f64>)> {
    let tests = indices(&tests);
    let tails = runtime.run(py, |job| {
        batch.0.per_law(&tests, job, |null, thresholds| exact::tails(null, thresholds, job))
    })?;
    let values = PyArray1::from_iter(py, tails.iter().map(|tail| tail.value()));
    Ok((values, PyArray1::from_iter(py, tails.iter().map(|tail| tail.ln()))))
}
