//! The submodule `samedist._core.screen`: step-down adjustment and effect sizes of many columns.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyIndexError;
use pyo3::prelude::*;
use samedist_multiplicity::screen::{self, Scale};
use samedist_resampling::permutation::Resamples;

use samedist_statistics::effects::{largest_gap, superiority};

use crate::call::{Runtime, owned, to_python};
use crate::engine::{Batch, Codes, Pool, Vector, indices, owned_rows};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(effects, module)?)?;
    module.add_function(wrap_pyfunction!(standing, module)?)?;
    module.add_function(wrap_pyfunction!(scales, module)?)?;
    module.add_function(wrap_pyfunction!(levels, module)?)?;
    module.add_function(wrap_pyfunction!(reach, module)?)?;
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
fn effects<'py>(
    py: Python<'py>,
    pool: &Pool,
    runtime: Runtime,
) -> PyResult<(Vector<'py, f64>, Vector<'py, f64>)> {
    let tests = &pool.0.tests;
    let measure =
        |(): &mut (), test: usize| Ok((largest_gap(&tests[test]), superiority(&tests[test])));
    let measured = runtime.run(py, |job| job.map_with(tests.len(), || (), measure))?;
    let (gaps, superiorities) = measured.into_iter().unzip();
    Ok((PyArray1::from_vec(py, gaps), PyArray1::from_vec(py, superiorities)))
}

#[pyfunction]
fn standing<'py>(py: Python<'py>, batch: &Batch) -> (Vector<'py, f64>, Vector<'py, u64>) {
    let thresholds = batch.0.observed.iter().map(|observed| observed.threshold);
    (PyArray1::from_iter(py, thresholds), PyArray1::from_vec(py, screen::law_keys(&batch.0)))
}

#[pyfunction]
fn scales<'py>(
    py: Python<'py>,
    batch: &Batch,
    tail: bool,
    seed: u64,
    resamples: u64,
    runtime: Runtime,
) -> PyResult<Vec<Vector<'py, f64>>> {
    let tests = Vec::from_iter(0..batch.0.observed.len());
    let build = if tail { Scale::tail } else { Scale::standardized };
    let scales = runtime.run(py, |job| {
        batch.0.per_law(&tests, job, |null, thresholds| {
            Ok(vec![build(null, seed, resamples, job)?; thresholds.len()])
        })
    })?;
    Ok(scales.iter().map(|scale| PyArray1::from_slice(py, scale.knots().as_flattened())).collect())
}

#[pyfunction]
fn levels<'py>(
    py: Python<'py>,
    scales: Scales,
    thresholds: PyReadonlyArray1<f64>,
) -> PyResult<Vector<'py, f64>> {
    scales.with(|scales| {
        let pairs = scales.iter().zip(owned(&thresholds));
        Ok(PyArray1::from_iter(py, pairs.map(|(scale, threshold)| scale.level(threshold))))
    })
}

#[pyfunction]
fn reach<'py>(
    py: Python<'py>,
    batch: &Batch,
    data: (Vec<PyReadonlyArray2<f64>>, Codes, Codes),
    scales: Scales,
    seed: u64,
    resamples: (u64, u64),
    runtime: Runtime,
) -> PyResult<(Vector<'py, f64>, Vector<'py, u64>)> {
    let samples = runtime.watch(py, |job| owned_rows(&data.0, (&data.1, &data.2), job))?;
    let resamples = Resamples { seed, range: resamples.0..resamples.1 };
    let reach = scales.with(|scales| {
        runtime.run(py, |job| screen::reach(&batch.0, &samples, scales, &resamples, job))
    })?;
    Ok((PyArray1::from_vec(py, reach.highest), PyArray1::from_vec(py, reach.bits)))
}

#[pyfunction]
fn hits<'py>(
    py: Python<'py>,
    levels: PyReadonlyArray1<f64>,
    bits: PyReadonlyArray1<u64>,
    earlier: PyReadonlyArray1<f64>,
    runtime: Runtime,
) -> PyResult<Vector<'py, i64>> {
    let (levels, bits, earlier) = (owned(&levels), owned(&bits), owned(&earlier));
    let hits = runtime.run(py, |job| screen::hits(&levels, &bits, &earlier, job))?;
    Ok(PyArray1::from_iter(py, hits.into_iter().map(|hits| hits as i64)))
}
