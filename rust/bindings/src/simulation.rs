//! The submodule `samedist._core.simulation`: simulated experiments, for power studies.

use numpy::{PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use samedist_multiplicity::panel::Measure;
use samedist_resampling::permutation::Resamples;
use samedist_simulation::{self as simulation, Law, Panel, Source};
use samedist_statistics::Spec;

use crate::call::{Runtime, owned, to_python};
use crate::engine::{PySpec, Vector, indices};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Experiments>()?;
    module.add_function(wrap_pyfunction!(regions, module)?)?;
    module.add_function(wrap_pyfunction!(measure_null, module)?)
}

#[derive(FromPyObject)]
enum PySource<'py> {
    Drawn(String, Vec<f64>, f64, f64),
    Given(PyReadonlyArray2<'py, f64>),
}

impl PySource<'_> {
    fn convert(self) -> PyResult<Source> {
        Ok(match self {
            PySource::Drawn(name, shapes, location, scale) => {
                Source::Drawn(Law::new(&name, &shapes, location, scale).map_err(to_python)?)
            }
            PySource::Given(rows) => Source::Given(owned(&rows)),
        })
    }
}

fn flatten<'py, 'a>(
    py: Python<'py>,
    measures: impl Iterator<Item = &'a Measure>,
) -> Vector<'py, f64> {
    let mut pairs = Vec::new();
    measures.for_each(|measure| pairs.push([measure.extremity, measure.threshold]));
    PyArray1::from_vec(py, pairs.into_flattened())
}

/// A run of consecutive simulations.
#[pyclass(frozen, module = "samedist._core.simulation")]
struct Experiments(simulation::Experiments);

#[pymethods]
impl Experiments {
    #[new]
    fn new(samples: Vec<(PySource, usize)>, seed: u64, first: u64, count: usize) -> PyResult<Self> {
        let samples = samples.into_iter().map(|(source, size)| Ok((source.convert()?, size)));
        let samples = samples.collect::<PyResult<_>>()?;
        simulation::Experiments::new(samples, seed, first, count).map(Self).map_err(to_python)
    }

    fn sample<'py>(
        &self,
        py: Python<'py>,
        sample: usize,
        runtime: Runtime,
    ) -> PyResult<Vector<'py, f64>> {
        Ok(PyArray1::from_vec(py, runtime.run(py, |job| self.0.sample(sample, job))?))
    }

    fn measure<'py>(
        &self,
        py: Python<'py>,
        specs: Vec<PySpec>,
        runtime: Runtime,
    ) -> PyResult<(Vector<'py, bool>, Vector<'py, f64>)> {
        let specs: Vec<_> = specs.into_iter().map(Spec::from).collect();
        let rows = runtime.run(py, |job| simulation::measure(&self.0, &specs, job))?;
        let tied = PyArray1::from_iter(py, rows.iter().map(|&(tied, _)| tied));
        Ok((tied, flatten(py, rows.iter().flat_map(|(_, measures)| measures))))
    }

    fn permute<'py>(
        &self,
        py: Python<'py>,
        rows: PyReadonlyArray1<i64>,
        members: Vec<(PySpec, f64)>,
        rule: (f64, u64, bool),
        runtime: Runtime,
    ) -> PyResult<Vector<'py, f64>> {
        let members = members.into_iter().map(|(spec, weight)| (spec.into(), weight)).collect();
        let (rows, (alpha, resamples, randomize)) = (indices(&rows), rule);
        let panel = Panel { members, alpha, resamples, randomize };
        let chances = runtime.run(py, |job| simulation::permute(&self.0, &rows, &panel, job))?;
        Ok(PyArray1::from_vec(py, chances))
    }
}

#[pyfunction]
fn measure_null<'py>(
    py: Python<'py>,
    sizes: Vec<usize>,
    specs: Vec<PySpec>,
    seed: u64,
    resamples: (u64, u64),
    runtime: Runtime,
) -> PyResult<Vector<'py, f64>> {
    let specs: Vec<_> = specs.into_iter().map(Spec::from).collect();
    let resamples = Resamples { seed, range: resamples.0..resamples.1 };
    let rows = runtime.run(py, |job| simulation::measure_null(&sizes, &specs, &resamples, job))?;
    Ok(flatten(py, rows.iter().flatten()))
}

/// A region's critical values for certain rejection, those for its edge, and the chance between.
type Region = (Vec<f64>, Vec<f64>, f64);

#[pyfunction]
fn regions(
    py: Python<'_>,
    members: Vec<(PyReadonlyArray2<f64>, f64)>,
    levels: Vec<f64>,
) -> Vec<Region> {
    let read = |(pairs, weight): &(PyReadonlyArray2<f64>, f64)| {
        let measure = |&[extremity, threshold]: &[f64; 2]| Measure { extremity, threshold };
        (owned(pairs).as_chunks().0.iter().map(measure).collect::<Vec<_>>(), *weight)
    };
    let members: Vec<_> = members.iter().map(read).collect();
    let members: Vec<_> =
        members.iter().map(|(measures, weight)| (&measures[..], *weight)).collect();
    let found = py.detach(|| samedist_multiplicity::regions::regions(&members, &levels));
    found.into_iter().map(|region| (region.sure, region.edge, region.chance)).collect()
}
