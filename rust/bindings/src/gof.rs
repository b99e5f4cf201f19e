//! The submodule `samedist._core.gof`.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use samedist_l_statistics as l_statistic;

use crate::call::{Runtime, owned};

/// ln P(T > t) for each threshold t, where T is the L-statistic with these knots.
#[pyfunction]
fn log_upper_tails<'py>(
    py: Python<'py>,
    knots: PyReadonlyArray1<'py, f64>,
    thresholds: PyReadonlyArray1<'py, f64>,
    runtime: Runtime,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (knots, thresholds) = (owned(&knots), owned(&thresholds));
    let tails = runtime.run(py, |job| l_statistic::log_upper_tails(&knots, &thresholds, job))?;
    Ok(tails.into_pyarray(py))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(log_upper_tails, module)?)
}
