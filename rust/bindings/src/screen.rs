//! The submodule `samedist._core.screen`: step-down adjustment of many columns.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use samedist_multiplicity::screen::{self, Scale};
use samedist_resampling::permutation::Resamples;

use crate::call::{Runtime, owned, to_python};
use crate::engine::{Data, Observed, Vector, indices, owned_rows};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(thresholds_and_laws, module)?)?;
    module.add_function(wrap_pyfunction!(scales, module)?)?;
    module.add_function(wrap_pyfunction!(heights, module)?)?;
    module.add_function(wrap_pyfunction!(running_maxima, module)?)?;
    module.add_function(wrap_pyfunction!(hits, module)?)
}

/// Distinct scales as their knots, and which of them each column has.
#[derive(FromPyObject)]
struct Scales<'py>(Vec<PyReadonlyArray1<'py, f64>>, PyReadonlyArray1<'py, i64>);

impl Scales<'_> {
    fn with<T>(&self, work: impl FnOnce(&[&Scale]) -> PyResult<T>) -> PyResult<T> {
        let read = |knots| Scale::new(owned(knots).as_chunks().0.to_vec()).map_err(to_python);
        let distinct = self.0.iter().map(read).collect::<PyResult<Vec<_>>>()?;
        let chosen: Option<Vec<_>> = indices(&self.1).iter().map(|&at| distinct.get(at)).collect();
        work(&chosen.ok_or_else(|| PyIndexError::new_err("there is no such scale"))?)
    }
}

#[pyfunction]
fn thresholds_and_laws<'py>(
    py: Python<'py>,
    observed: &Observed,
) -> (Vector<'py, f64>, Vector<'py, u64>) {
    let thresholds = observed.0.scores.iter().map(|score| score.threshold);
    (PyArray1::from_iter(py, thresholds), PyArray1::from_vec(py, screen::law_keys(&observed.0)))
}

#[pyfunction]
fn scales<'py>(
    py: Python<'py>,
    observed: &Observed,
    tail: bool,
    seed: u64,
    resamples: u64,
    runtime: Runtime,
) -> PyResult<Vec<Vector<'py, f64>>> {
    let columns = Vec::from_iter(0..observed.0.scores.len());
    let build = if tail { Scale::tail } else { Scale::standardized };
    let scales = runtime.run(py, |job| {
        observed.0.per_law(&columns, job, |null, thresholds| {
            Ok(vec![build(null, seed, resamples, job)?; thresholds.len()])
        })
    })?;
    Ok(scales.iter().map(|scale| PyArray1::from_slice(py, scale.knots().as_flattened())).collect())
}

#[pyfunction]
fn heights<'py>(
    py: Python<'py>,
    scales: Scales,
    thresholds: PyReadonlyArray1<f64>,
) -> PyResult<Vector<'py, f64>> {
    scales.with(|scales| {
        let pairs = scales.iter().zip(owned(&thresholds));
        Ok(PyArray1::from_iter(py, pairs.map(|(scale, threshold)| scale.height(threshold))))
    })
}

#[pyfunction]
fn running_maxima<'py>(
    py: Python<'py>,
    observed: &Observed,
    data: Data,
    scales: Scales,
    seed: u64,
    resamples: (u64, u64),
    runtime: Runtime,
) -> PyResult<(Vector<'py, f64>, Vector<'py, u64>)> {
    let samples = runtime.watch(py, |job| owned_rows(&data, job))?;
    let resamples = Resamples { seed, range: resamples.0..resamples.1 };
    let maxima = scales.with(|scales| {
        runtime
            .run(py, |job| screen::running_maxima(&observed.0, &samples, scales, &resamples, job))
    })?;
    Ok((PyArray1::from_vec(py, maxima.highest), PyArray1::from_vec(py, maxima.bits)))
}

#[pyfunction]
fn hits<'py>(
    py: Python<'py>,
    heights: PyReadonlyArray1<f64>,
    bits: PyReadonlyArray1<u64>,
    earlier: PyReadonlyArray1<f64>,
    runtime: Runtime,
) -> PyResult<Vector<'py, i64>> {
    let (heights, bits, earlier) = (owned(&heights), owned(&bits), owned(&earlier));
    let hits = runtime.run(py, |job| screen::hits(&heights, &bits, &earlier, job))?;
    Ok(PyArray1::from_iter(py, hits.into_iter().map(|hits| hits as i64)))
}
