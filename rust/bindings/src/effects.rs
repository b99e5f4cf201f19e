//! The submodule `samedist._core.effects`: what effect sizes and their intervals are made from.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use samedist_effects::differences::{self, Tally};
use samedist_effects::distance::{Distance, Question, distance};
use samedist_runtime::ensure;

use crate::call::{Runtime, owned};
use crate::engine::{Problem, Vector};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Differences>()?;
    module.add_function(wrap_pyfunction!(distances, module)?)
}

#[pyfunction]
fn distances<'py>(
    py: Python<'py>,
    problem: &Problem,
    nominal: bool,
    sample: Option<usize>,
    tolerance: f64,
    alpha: f64,
    runtime: Runtime,
) -> PyResult<[Vector<'py, f64>; 5]> {
    let (columns, question) = (&problem.0.columns, Question { nominal, sample, tolerance, alpha });
    let found = runtime.run(py, |job| {
        job.map_with(columns.len(), || (), |(), column| distance(&columns[column], question, job))
    })?;
    let fields: [fn(&Distance) -> f64; 5] =
        [|d| d.estimate, |d| d.low, |d| d.high, |d| d.log_above, |d| d.log_below];
    Ok(fields.map(|field| PyArray1::from_iter(py, found.iter().map(field))))
}

/// The differences between one sample of a problem's first column and the others pooled.
#[pyclass(frozen, module = "samedist._core.effects")]
struct Differences(differences::Differences);

#[pymethods]
impl Differences {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &Problem,
        sample: usize,
        values: Option<PyReadonlyArray1<f64>>,
        runtime: Runtime,
    ) -> PyResult<Differences> {
        let (columns, values) = (&problem.0.columns, values.as_ref().map(owned));
        runtime.run(py, |_| {
            let exists = columns.first().is_some_and(|column| sample < column.design.samples());
            ensure!(exists, "there is no such sample");
            let pooled = &columns[0];
            let values = values.as_ref().unwrap_or(&pooled.values);
            ensure!(values.len() == pooled.values.len(), "there must be one value for each block");
            let own = pooled.observed.cumulative(sample)[1..].iter().map(|&count| count as u32);
            let rest = pooled.design.bounds()[1..].iter().zip(own.clone()).map(|(n, own)| n - own);
            let (x, y) = (Tally::new(values, own), Tally::new(values, rest));
            Ok(Differences(differences::Differences { x, y }))
        })
    }

    fn select(&self, py: Python<'_>, ranks: Vec<u64>, runtime: Runtime) -> PyResult<Vec<f64>> {
        runtime.run(py, |job| self.0.select(&ranks, job))
    }

    fn placements(&self, py: Python<'_>, shift: f64) -> [(f64, f64); 2] {
        py.detach(|| self.0.placements(shift)).map(|found| (found.variance, found.tie_variance))
    }

    fn order_statistics<'py>(
        &self,
        py: Python<'py>,
        of_rest: bool,
        ranks: PyReadonlyArray1<i64>,
    ) -> Vector<'py, f64> {
        let tally = if of_rest { &self.0.y } else { &self.0.x };
        PyArray1::from_iter(py, ranks.as_array().iter().map(|&rank| tally.order_statistic(rank)))
    }
}
