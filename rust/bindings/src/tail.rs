//! The submodule `samedist._core.tail`: p-values too small for permutations to reach.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use samedist_nulls::tail::{self, Effort, Estimate, Kind};

use crate::call::Runtime;
use crate::engine::{Observed, Vector, indices};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(prospects, module)?)?;
    module.add_function(wrap_pyfunction!(log_bounds, module)?)?;
    module.add_function(wrap_pyfunction!(estimate, module)?)
}

/// Python's `samedist._pvalues.tail.Request`.
#[derive(FromPyObject)]
struct Request {
    kind: String,
    seed: u64,
    draws: usize,
    growth: usize,
    error: f64,
    work: f64,
    steps: usize,
    log_floor: Option<f64>,
}

impl Request {
    fn read(self) -> PyResult<(Kind, Effort)> {
        let Request { kind, seed, draws, growth, error, work, steps, log_floor } = self;
        let kind = match &*kind {
            "counts" => Kind::Counts,
            "line" => Kind::Line,
            "pairs" => Kind::Pairs,
            _ => return Err(PyValueError::new_err(format!("there is no kind called {kind:?}"))),
        };
        Ok((kind, Effort { seed, draws, growth, error, work, steps, log_floor }))
    }
}

#[pyfunction]
fn prospects<'py>(
    py: Python<'py>,
    observed: &Observed,
    columns: PyReadonlyArray1<i64>,
    request: Request,
    runtime: Runtime,
) -> PyResult<(Vector<'py, bool>, Vector<'py, i64>)> {
    let (columns, (kind, effort)) = (indices(&columns), request.read()?);
    let found = runtime.run(py, |job| {
        observed.0.per_law(&columns, job, |null, thresholds| {
            Ok(vec![tail::prospect(null, kind, &effort, job)?; thresholds.len()])
        })
    })?;
    let estimable = PyArray1::from_iter(py, found.iter().map(|prospect| prospect.estimable));
    Ok((estimable, PyArray1::from_iter(py, found.iter().map(|prospect| prospect.resamples as i64))))
}

#[pyfunction]
fn log_bounds<'py>(
    py: Python<'py>,
    observed: &Observed,
    columns: PyReadonlyArray1<i64>,
    is_maximum: bool,
    runtime: Runtime,
) -> PyResult<Vector<'py, f64>> {
    let columns = indices(&columns);
    let found = runtime.run(py, |job| {
        observed.0.per_law(&columns, job, |null, at| tail::log_bounds(null, is_maximum, at, job))
    })?;
    Ok(PyArray1::from_vec(py, found))
}

#[pyfunction]
fn estimate<'py>(
    py: Python<'py>,
    observed: &Observed,
    columns: PyReadonlyArray1<i64>,
    request: Request,
    runtime: Runtime,
) -> PyResult<([Vector<'py, f64>; 3], Vector<'py, i64>)> {
    let (columns, (kind, effort)) = (indices(&columns), request.read()?);
    let found = runtime.run(py, |job| {
        observed.0.per_law(&columns, job, |null, thresholds| {
            tail::estimate(null, kind, thresholds, &effort, job)
        })
    })?;
    let column = |field: fn(&Estimate) -> f64| PyArray1::from_iter(py, found.iter().map(field));
    let logs = [column(|e| e.log_pvalue), column(|e| e.log_low), column(|e| e.log_high)];
    Ok((logs, PyArray1::from_iter(py, found.iter().map(|estimate| estimate.draws as i64))))
}
