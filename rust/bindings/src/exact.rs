//! The submodule `samedist._core.exact`: exact p-values and null laws.
//!
//! Python states costs in seconds, and the core in nanoseconds.

use numpy::{PyArray1, PyArray2, PyReadonlyArray1};
use pyo3::prelude::*;
use samedist_multiplicity::panel;
use samedist_nulls::exact;
use samedist_resampling::batch;
use samedist_resampling::permutation::Null;
use samedist_runtime::{Job, Result};

use crate::call::{Runtime, owned};
use crate::engine::{Observed, Vector, cores, indices};

const NANOSECONDS: f64 = 1e9;

type Pair<'py> = (Vector<'py, f64>, Vector<'py, f64>);

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(seconds, module)?)?;
    module.add_function(wrap_pyfunction!(pvalues, module)?)?;
    module.add_function(wrap_pyfunction!(other_labellings, module)?)?;
    module.add_function(wrap_pyfunction!(table, module)?)?;
    module.add_function(wrap_pyfunction!(tail_at, module)?)?;
    module.add_function(wrap_pyfunction!(orient, module)?)
}

fn unzip(py: Python<'_>, pairs: impl Iterator<Item = (f64, f64)>) -> Pair<'_> {
    let (first, second) = pairs.unzip();
    (PyArray1::from_vec(py, first), PyArray1::from_vec(py, second))
}

#[pyfunction]
fn seconds<'py>(
    py: Python<'py>,
    observed: &Observed,
    columns: PyReadonlyArray1<i64>,
    limit: f64,
    runtime: Runtime,
) -> PyResult<Vector<'py, f64>> {
    let (columns, limit) = (indices(&columns), limit * NANOSECONDS);
    let costs = runtime.run(py, |job| {
        observed
            .0
            .per_law(&columns, job, |null, thresholds| Ok(exact::costs(null, thresholds, limit)))
    })?;
    Ok(PyArray1::from_iter(py, costs.iter().map(|cost| cost / NANOSECONDS)))
}

#[pyfunction]
fn pvalues<'py>(
    py: Python<'py>,
    observed: &Observed,
    columns: PyReadonlyArray1<i64>,
    limit: f64,
    runtime: Runtime,
) -> PyResult<Pair<'py>> {
    let (columns, limit) = (indices(&columns), limit * NANOSECONDS);
    let tails = runtime.run(py, |job| {
        observed
            .0
            .per_law(&columns, job, |null, thresholds| exact::tails(null, thresholds, limit, job))
    })?;
    Ok(unzip(py, tails.iter().map(|tail| (tail.value(), tail.ln()))))
}

/// Asks one question of the first column's null law.
fn of_first<T: Clone + Send>(
    py: Python<'_>,
    observed: &Observed,
    runtime: &Runtime,
    ask: impl Fn(Null, &Job) -> Result<T> + Send + Sync,
) -> PyResult<T> {
    let answer = |job: &Job| observed.0.per_law(&[0], job, |null, _| Ok(vec![ask(null, job)?]));
    Ok(runtime.run(py, answer)?.swap_remove(0))
}

#[pyfunction]
fn table<'py>(
    py: Python<'py>,
    observed: &Observed,
    limit: f64,
    runtime: Runtime,
) -> PyResult<Option<Pair<'py>>> {
    let limit = limit * NANOSECONDS;
    let table = of_first(py, observed, &runtime, |null, job| exact::table(null, limit, job))?;
    Ok(table.map(|rows| unzip(py, rows.into_iter())))
}

#[pyfunction]
fn tail_at(
    py: Python<'_>,
    observed: &Observed,
    threshold: f64,
    limit: f64,
    runtime: Runtime,
) -> PyResult<Option<f64>> {
    let (thresholds, limit) = ([threshold], limit * NANOSECONDS);
    of_first(py, observed, &runtime, |null, job| {
        let affordable = exact::costs(null, &thresholds, limit)[0] <= limit;
        affordable.then(|| Ok(exact::tails(null, &thresholds, limit, job)?[0].value())).transpose()
    })
}

#[pyfunction]
fn orient<'py>(
    py: Python<'py>,
    observed: &Observed,
    scores: PyReadonlyArray1<f64>,
) -> PyResult<Pair<'py>> {
    let scores = owned(&scores);
    let oriented = of_first(py, observed, &Runtime::default(), |Null { statistic, .. }, _| {
        let orient = |&score: &f64| (statistic.side().extremity(score), statistic.tolerance(score));
        Ok(scores.iter().map(orient).collect::<Vec<_>>())
    })?;
    Ok(unzip(py, oriented.into_iter()))
}

#[pyfunction]
fn other_labellings<'py>(
    py: Python<'py>,
    members: Vec<PyRef<Observed>>,
    most: u64,
    runtime: Runtime,
) -> PyResult<Option<Bound<'py, PyArray2<f64>>>> {
    let members = cores(&members)?;
    let scores = runtime.run(py, |job| {
        let (design, statistics) =
            (members[0].problem.columns[0].design.exchanged(), batch::statistics(&members, job)?);
        let of_member = |at: usize| {
            exact::every_score(Null { design, statistic: &*statistics[at] }, most + 1, job)
        };
        let Some(mut scores) =
            (0..members.len()).map(of_member).collect::<Result<Option<Vec<_>>>>()?
        else {
            return Ok(None);
        };
        let member = |at: usize| panel::Member {
            statistic: &*statistics[at],
            observed: members[at].scores[0].score,
            resampled: &scores[at],
            weight: 1.0,
        };
        let own = panel::place_of_data(&(0..members.len()).map(member).collect::<Vec<_>>())?;
        scores.iter_mut().for_each(|scores| _ = scores.swap_remove(own));
        Ok(Some(scores))
    })?;
    Ok(scores.map(|scores| PyArray2::from_vec2(py, &scores)).transpose()?)
}
