//! The submodule `samedist._core.spacings`.

use numpy::{PyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::prelude::*;
use samedist_runtime::{Result, ensure};
use samedist_spacings::{self as spacings, Ratio, Rule, Tally, Value};

use crate::call::{Runtime, owned, to_python};

type Column<'py> = Bound<'py, PyArray1<f64>>;

/// A numerator and a denominator.
type Fraction = (u32, u32);

fn region((numerator, denominator): Fraction, rule: &str) -> Result<(Ratio, Rule)> {
    ensure!(matches!(rule, "exact" | "paper"), "there is no rule {rule:?}");
    let rule = if rule == "exact" { Rule::Exact } else { Rule::Paper };
    Ok((Ratio::new(numerator, denominator)?, rule))
}

/// Tests row against row. Returns the steps, the hits, their null mean and variance, and whether
/// the samples changed parts.
#[pyfunction]
fn tally<'py>(
    py: Python<'py>,
    samples: [PyReadonlyArray2<'py, f64>; 2],
    p0: Fraction,
    rule: &str,
    shuffle: bool,
    seed: u64,
    runtime: Runtime,
) -> PyResult<[Column<'py>; 5]> {
    let (tests, [x, y]) = (samples[0].shape()[0], samples.each_ref().map(owned));
    let tallies = runtime.run(py, |job| {
        spacings::tally_rows([&x, &y], tests, region(p0, rule)?, shuffle, seed, job)
    })?;
    let column = |field: fn(&Tally) -> f64| PyArray1::from_iter(py, tallies.iter().map(field));
    Ok([
        column(|tally| tally.steps.into()),
        column(|tally| tally.hits.into()),
        column(|tally| tally.expected),
        column(|tally| tally.variance),
        column(|tally| tally.swapped.into()),
    ])
}

/// A monitor's state after the steps that it could take.
#[pyclass(frozen, get_all, module = "samedist._core.spacings")]
struct Evidence {
    steps: u32,
    hits: u32,
    log_evalue: f64,
    log_peak: f64,
    rejected_at: Option<u32>,
}

/// The sequential test. An observation is a pair: the nearest float, and the remainder.
#[pyclass(module = "samedist._core.spacings")]
struct Monitor(spacings::Monitor);

#[pymethods]
impl Monitor {
    #[new]
    fn new(alpha: f64, theta: Fraction, p0: Fraction, rule: &str, seed: u64) -> PyResult<Self> {
        let theta = Ratio::new(theta.0, theta.1);
        let monitor = || spacings::Monitor::new(alpha, theta?, region(p0, rule)?, seed);
        monitor().map(Monitor).map_err(to_python)
    }

    /// Queues observations, one a row.
    fn receive(&mut self, samples: [PyReadonlyArray2<'_, f64>; 2]) -> PyResult<()> {
        let [x, y] = samples.each_ref().map(owned);
        self.0.receive(x.as_chunks().0, y.as_chunks().0).map_err(to_python)
    }

    /// The numbers of observations received.
    fn sizes(&self) -> (usize, usize) {
        self.0.received().each_ref().map(Vec::len).into()
    }

    /// Both streams so far, with their pairs flattened.
    fn received<'py>(&self, py: Python<'py>) -> [Column<'py>; 2] {
        let flat = |stream: &Vec<Value>| PyArray1::from_slice(py, stream.as_flattened());
        self.0.received().each_ref().map(flat)
    }

    /// Takes every step that the queues allow.
    fn catch_up(&mut self, py: Python<'_>) -> PyResult<Evidence> {
        let spacings::Evidence { steps, hits, log_evalue, log_peak, rejected_at, .. } =
            Runtime::default().run(py, |job| self.0.catch_up(job))?;
        Ok(Evidence { steps, hits, log_evalue, log_peak, rejected_at })
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(tally, module)?)?;
    module.add_class::<Evidence>()?;
    module.add_class::<Monitor>()
}
