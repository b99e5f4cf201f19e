//! The submodule `samedist._core.tail`: p-values too small for permutations to reach.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use samedist_resampling::tail::{self, Effort, Estimate};

use crate::call::Runtime;
use crate::engine::{Batch, Vector, indices};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(estimate, module)?)
}

/// Python's `samedist._null.tail.Effort`.
#[derive(FromPyObject)]
struct PyEffort {
    seed: u64,
    draws: usize,
    error: f64,
    work: f64,
    steps: usize,
}

#[pyfunction]
fn estimate<'py>(
    py: Python<'py>,
    batch: &Batch,
    tests: PyReadonlyArray1<i64>,
    effort: PyEffort,
    runtime: Runtime,
) -> PyResult<([Vector<'py, f64>; 3], Vector<'py, i64>)> {
    let PyEffort { seed, draws, error, work, steps } = effort;
    let (tests, effort) = (indices(&tests), Effort { seed, draws, error, work, steps });
    let found = runtime.run(py, |job| {
        batch
            .0
            .per_law(&tests, job, |null, thresholds| tail::estimate(null, thresholds, &effort, job))
    })?;
    let column = |field: fn(&Estimate) -> f64| PyArray1::from_iter(py, found.iter().map(field));
    let logs = [column(|e| e.log_pvalue), column(|e| e.log_low), column(|e| e.log_high)];
    Ok((logs, PyArray1::from_iter(py, found.iter().map(|estimate| estimate.draws as i64))))
}
