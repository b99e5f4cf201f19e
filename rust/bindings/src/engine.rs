//! The submodule `samedist._core.engine`: pooled data, observed statistics and permutations.

use std::collections::BTreeMap;
use std::sync::Arc;

use numpy::ndarray::Axis;
use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyIndexError, PyValueError};
use pyo3::prelude::*;
use samedist_designs::{Bins, Pooled, Unsorted};
use samedist_multiplicity::panel::{self, Member};
use samedist_nulls::exact;
use samedist_resampling::batch::{self, Rows};
use samedist_resampling::permutation::{self, Resamples};
use samedist_resampling::{quick, sampler, stopping};
use samedist_runtime::{Interrupt, Job};
use samedist_statistics::{Joins, LANES, Setting, Spec, centred};

use crate::call::{Runtime, append, owned};

pub type Vector<'py, T> = Bound<'py, PyArray1<T>>;

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("LANES", LANES)?;
    module.add_class::<Problem>()?;
    module.add_class::<Observed>()?;
    module.add_function(wrap_pyfunction!(stages, module)?)?;
    module.add_function(wrap_pyfunction!(resample, module)?)?;
    module.add_function(wrap_pyfunction!(combine, module)?)
}

#[derive(FromPyObject)]
enum PySetting<'py> {
    Text(String),
    Numbers(PyReadonlyArray1<'py, f64>),
    Number(f64),
}

/// A statistic's family and options.
#[derive(FromPyObject)]
pub struct PySpec<'py>(String, BTreeMap<String, PySetting<'py>>);

impl From<PySpec<'_>> for Spec {
    fn from(PySpec(family, options): PySpec) -> Spec {
        let convert = |setting| match setting {
            PySetting::Text(text) => Setting::Text(text),
            PySetting::Numbers(numbers) => Setting::Numbers(owned(&numbers).into()),
            PySetting::Number(number) => Setting::Number(number),
        };
        Spec { family, options: options.into_iter().map(|(k, v)| (k, convert(v))).collect() }
    }
}

/// Copies an array of column numbers. A negative one becomes too large to be valid.
pub fn indices(columns: &PyReadonlyArray1<i64>) -> Vec<usize> {
    columns.as_array().iter().map(|&column| column as usize).collect()
}

/// One array a sample, if given.
type Beside<'py, T> = Option<Vec<PyReadonlyArray1<'py, T>>>;

/// Python's `samedist._engine.problem.Data`.
#[derive(FromPyObject, Default)]
pub struct Data<'py> {
    rows: Vec<PyReadonlyArray2<'py, f64>>,
    counts: Beside<'py, u32>,
    strata: Beside<'py, u32>,
    paired: bool,
    clusters: Beside<'py, u32>,
    weights: Beside<'py, f64>,
    block_lengths: Option<PyReadonlyArray1<'py, u32>>,
}

impl Data<'_> {
    fn is_plain(&self) -> bool {
        let labels = [&self.counts, &self.strata, &self.clusters];
        let is_dependent = self.paired || self.block_lengths.is_some();
        labels.iter().all(|given| given.is_none()) && self.weights.is_none() && !is_dependent
    }
}

/// Copies the samples of a batch, with their scheme, in pieces so that Ctrl-C is seen.
pub fn owned_rows(data: &Data, stop: &dyn Interrupt) -> samedist_runtime::Result<Vec<Rows>> {
    const PIECE: usize = 1 << 22;
    let rows = |(index, sample): (usize, &PyReadonlyArray2<f64>)| {
        let (sample, mut values) = (sample.as_array(), Vec::with_capacity(sample.len()));
        let (axis, step) = match sample.nrows() {
            1 => (Axis(1), PIECE),
            _ => (Axis(0), PIECE.div_ceil(sample.ncols().max(1))),
        };
        for piece in sample.axis_chunks_iter(axis, step) {
            append(&mut values, piece);
            stop.check()?;
        }
        let own = |codes: &Beside<u32>| codes.as_ref().and_then(|all| all.get(index)).map(owned);
        Ok(Rows {
            values,
            length: sample.ncols(),
            counts: own(&data.counts),
            strata: own(&data.strata),
            paired: data.paired,
            clusters: own(&data.clusters),
            weights: data.weights.as_ref().and_then(|all| all.get(index)).map(owned),
            block_lengths: data.block_lengths.as_ref().map(owned),
        })
    };
    data.rows.iter().enumerate().map(rows).collect()
}

/// From this many values in a sample, a single test is worth sorting on several threads.
const LONG_SAMPLE: usize = 1 << 14;

/// Copies a single test's sample once, or not at all if it has few distinct values.
fn unsorted(
    sample: &PyReadonlyArray2<f64>,
    stop: &dyn Interrupt,
) -> samedist_runtime::Result<Unsorted> {
    if let Ok(values) = sample.as_slice() {
        return Unsorted::new(values, None, stop);
    }
    let rows = owned_rows(&Data { rows: vec![sample.clone()], ..Data::default() }, stop)?;
    Unsorted::new(&rows[0].values, None, stop)
}

fn integers(py: Python<'_>, values: impl IntoIterator<Item = usize>) -> Vector<'_, i64> {
    PyArray1::from_iter(py, values.into_iter().map(|value| value as i64))
}

/// The pooled data of a batch of columns.
#[pyclass(frozen, module = "samedist._core.engine")]
pub struct Problem(pub Arc<batch::Problem>);

impl Problem {
    fn column(&self, column: usize) -> PyResult<&Pooled> {
        self.0.columns.get(column).ok_or_else(|| PyIndexError::new_err("there is no such column"))
    }

    fn measure<'py>(
        &self,
        py: Python<'py>,
        runtime: &Runtime,
        effect: impl Fn(&Pooled, &dyn Interrupt) -> samedist_runtime::Result<f64> + Sync,
    ) -> PyResult<Vector<'py, f64>> {
        let (columns, effect) = (&self.0.columns, &effect);
        let each = |job: &Job| {
            job.map_with(columns.len(), || (), |(), column| effect(&columns[column], job))
        };
        Ok(PyArray1::from_vec(py, runtime.run(py, each)?))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(py: Python<'_>, data: Data, runtime: Runtime) -> PyResult<Problem> {
        let samples = &data.rows;
        let columns = samples.first().map_or(0, |sample| sample.shape()[0]);
        let long = samples.iter().any(|sample| sample.len() >= LONG_SAMPLE);
        if long && columns == 1 && data.is_plain() {
            let copies =
                runtime.watch(py, |job| samples.iter().map(|s| unsorted(s, job)).collect())?;
            return Ok(Problem(Arc::new(
                runtime.run(py, move |job| batch::Problem::single(copies, job))?,
            )));
        }
        let samples = runtime.watch(py, |job| owned_rows(&data, job))?;
        Ok(Problem(Arc::new(
            runtime.run(py, move |job| batch::Problem::new(&samples, columns, job))?,
        )))
    }

    fn sizes<'py>(&self, py: Python<'py>) -> Vector<'py, i64> {
        integers(py, self.0.columns.iter().flat_map(|column| column.design.sizes()).copied())
    }

    fn blocks<'py>(&self, py: Python<'py>) -> Vector<'py, i64> {
        integers(py, self.0.columns.iter().map(|column| column.design.blocks()))
    }

    fn is_unrestricted(&self) -> bool {
        self.0.columns.iter().all(|column| column.design.scheme().is_unrestricted())
    }

    fn exchanged_sizes<'py>(&self, py: Python<'py>) -> Vector<'py, i64> {
        let designs = self.0.columns.iter().map(|column| column.design.exchanged());
        integers(py, designs.flat_map(|design| design.sizes()).copied())
    }

    fn effective_sizes<'py>(&self, py: Python<'py>) -> Vector<'py, f64> {
        let columns = self.0.columns.iter();
        PyArray1::from_iter(py, columns.flat_map(|it| centred::Masses::of(&it.design).sizes))
    }

    fn log_labellings<'py>(&self, py: Python<'py>) -> Vector<'py, f64> {
        PyArray1::from_iter(py, self.0.columns.iter().map(|it| exact::log_labellings(&it.design)))
    }

    fn log_symmetries<'py>(&self, py: Python<'py>) -> Vector<'py, f64> {
        PyArray1::from_iter(py, self.0.columns.iter().map(|it| exact::log_symmetries(&it.design)))
    }

    fn resample_costs<'py>(&self, py: Python<'py>) -> Vector<'py, i64> {
        integers(py, self.0.columns.iter().map(|column| sampler::resample_cost(&column.design)))
    }

    fn first_alike<'py>(&self, py: Python<'py>) -> Vector<'py, i64> {
        integers(py, self.0.first_alike.iter().copied())
    }

    fn largest_gaps<'py>(&self, py: Python<'py>, runtime: Runtime) -> PyResult<Vector<'py, f64>> {
        self.measure(py, &runtime, centred::largest_gap)
    }

    fn superiorities<'py>(
        &self,
        py: Python<'py>,
        sample: usize,
        runtime: Runtime,
    ) -> PyResult<Vector<'py, f64>> {
        self.measure(py, &runtime, |pooled, stop| centred::superiority(pooled, sample, stop))
    }

    fn suits_joins(&self) -> PyResult<bool> {
        Ok(Joins::suit(&self.column(0)?.design))
    }

    fn bins<'py>(&self, py: Python<'py>) -> PyResult<(Vector<'py, f64>, Vec<Vector<'py, u32>>)> {
        let Bins { values, counts } = Bins::of(self.column(0)?);
        let counts = counts.into_iter().map(|counts| PyArray1::from_vec(py, counts));
        Ok((PyArray1::from_vec(py, values), counts.collect()))
    }

    fn widths<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Vector<'py, i64>> {
        Ok(integers(py, self.column(column)?.design.widths()))
    }

    fn values<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Vector<'py, f64>> {
        Ok(PyArray1::from_slice(py, &self.column(column)?.values))
    }

    fn cumulative<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Vec<Vector<'py, i32>>> {
        let Pooled { design, observed, .. } = self.column(column)?;
        let ends = |sample| PyArray1::from_slice(py, &observed.cumulative(sample)[1..]);
        Ok((0..design.samples()).map(ends).collect())
    }
}

/// A statistic's observed value in each column of a problem.
#[pyclass(frozen, module = "samedist._core.engine")]
pub struct Observed(pub batch::Observed);

#[pymethods]
impl Observed {
    #[new]
    fn new(
        py: Python<'_>,
        problem: &Problem,
        specs: Vec<PySpec>,
        runtime: Runtime,
    ) -> PyResult<Observed> {
        let specs = specs.into_iter().map(Spec::from).collect();
        Ok(Observed(runtime.run(py, |job| batch::Observed::new(problem.0.clone(), specs, job))?))
    }

    fn statistic<'py>(&self, py: Python<'py>) -> Vector<'py, f64> {
        PyArray1::from_iter(py, self.0.scores.iter().map(|observed| observed.reported))
    }

    fn details<'py>(&self, py: Python<'py>) -> BTreeMap<&'static str, Vector<'py, f64>> {
        let mut details = BTreeMap::<_, Vec<f64>>::new();
        for &(name, value) in self.0.scores.iter().flat_map(|observed| &observed.details) {
            details.entry(name).or_default().push(value);
        }
        details.into_iter().map(|(name, values)| (name, PyArray1::from_vec(py, values))).collect()
    }

    fn law_of<'py>(&self, py: Python<'py>) -> Vector<'py, i64> {
        integers(py, self.0.law_of.iter().copied())
    }

    fn permute<'py>(
        &self,
        py: Python<'py>,
        columns: PyReadonlyArray1<i64>,
        seed: u64,
        resamples: (u64, u64),
        stop_after: Option<u64>,
        runtime: Runtime,
    ) -> PyResult<(Vector<'py, i64>, Vector<'py, i64>)> {
        let (columns, resamples) =
            (indices(&columns), Resamples { seed, range: resamples.0..resamples.1 });
        let tallies = runtime.run(py, |job| {
            self.0.per_law(&columns, job, |null, thresholds| {
                permutation::count(null, thresholds, &resamples, stop_after, job)
            })
        })?;
        let hits = PyArray1::from_iter(py, tallies.iter().map(|tally| tally.hits as i64));
        Ok((hits, PyArray1::from_iter(py, tallies.iter().map(|tally| tally.resamples as i64))))
    }

    fn reported<'py>(
        &self,
        py: Python<'py>,
        scores: PyReadonlyArray1<f64>,
    ) -> PyResult<Vector<'py, f64>> {
        let statistic = Runtime::default().run(py, |job| self.0.statistic(0, job))?;
        Ok(PyArray1::from_iter(py, scores.as_array().iter().map(|&s| statistic.reported(s))))
    }
}

/// The members of a panel, which must share one design.
pub fn cores<'a>(members: &'a [PyRef<Observed>]) -> PyResult<Vec<&'a batch::Observed>> {
    let design =
        |member: &'a PyRef<Observed>| member.0.problem.columns.first().map(|column| &column.design);
    let first = members.first().and_then(design);
    if first.is_none() || members.iter().any(|member| design(member) != first) {
        return Err(PyValueError::new_err("the members must share one design"));
    }
    Ok(members.iter().map(|member| &member.0).collect())
}

#[pyfunction]
fn resample<'py>(
    py: Python<'py>,
    members: Vec<PyRef<Observed>>,
    seed: u64,
    resamples: (u64, u64),
    pinned: bool,
    runtime: Runtime,
) -> PyResult<Bound<'py, PyArray2<f64>>> {
    let (members, resamples) =
        (cores(&members)?, Resamples { seed, range: resamples.0..resamples.1 });
    let scores = runtime.run(py, |job| {
        let statistics = batch::statistics(&members, job)?;
        let statistics: Vec<_> = statistics.iter().map(|statistic| &**statistic).collect();
        let scores = if pinned { permutation::scores } else { quick::scores };
        scores(&members[0].problem.columns[0].design, &statistics, &resamples, job)
    })?;
    Ok(PyArray2::from_vec2(py, &scores)?)
}

#[pyfunction]
fn stages(resamples: u64, enough: u64, alpha: f64) -> Vec<(u64, f64)> {
    stopping::stages(resamples, enough, alpha)
}

#[pyfunction]
fn combine(
    py: Python<'_>,
    members: Vec<PyRef<Observed>>,
    scores: Vec<PyReadonlyArray1<f64>>,
    weights: Vec<f64>,
    runtime: Runtime,
) -> PyResult<(Vec<u64>, Vec<f64>)> {
    let (members, scores) = (cores(&members)?, scores.iter().map(owned).collect::<Vec<_>>());
    runtime.run(py, |job| {
        let statistics = batch::statistics(&members, job)?;
        let member = |i: usize| Member {
            statistic: &*statistics[i],
            observed: members[i].scores[0].score,
            resampled: &scores[i],
            weight: weights[i],
        };
        panel::combine(&(0..members.len()).map(member).collect::<Vec<_>>(), job)
    })
}
