//! The pooled kernel matrix, for the kernel tests' limit law.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use samedist_numerics::vector::Isa;
use samedist_statistics::kernel::{self, VECTORS};

use crate::call::{Runtime, owned, to_python};
use crate::engine::Observed;

/// The kernel between each two of some weighted points, which on a line must ascend.
#[pyclass(frozen, module = "samedist._core.kernel")]
struct KernelMatrix(Arc<kernel::KernelMatrix>);

#[pymethods]
impl KernelMatrix {
    #[new]
    fn new(
        py: Python<'_>,
        points: PyReadonlyArray2<'_, f64>,
        weights: PyReadonlyArray1<'_, f64>,
        kernel: &str,
        scale: Option<f64>,
    ) -> PyResult<Self> {
        let (points, weights) = (owned(&points), owned(&weights));
        Runtime::default().run(py, |job| {
            let (kernel, isa) = (kernel.parse()?, Isa::selected()?);
            let matrix = kernel::KernelMatrix::new(points, weights, kernel, scale, isa, job)?;
            Ok(KernelMatrix(Arc::new(matrix)))
        })
    }

    /// The matrix that a multivariate statistic in space already has.
    #[staticmethod]
    fn of(py: Python<'_>, observed: &Observed) -> PyResult<Self> {
        let statistic = Runtime::default().run(py, |job| observed.0.statistic(0, job))?;
        let matrix = statistic.kernel_matrix().cloned().map(KernelMatrix);
        matrix.ok_or_else(|| PyValueError::new_err("this statistic keeps no kernel matrix"))
    }

    /// What the entries must be multiplied by to be in the statistic's unit.
    #[getter]
    fn unit(&self) -> f64 {
        self.0.unit()
    }

    /// The matrix times `VECTORS` columns, flattened in C order.
    fn product<'py>(
        &self,
        py: Python<'py>,
        vectors: PyReadonlyArray2<'_, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let vectors = owned(&vectors);
        let sums = Runtime::default().run(py, |job| self.0.product(vectors.as_chunks().0, job))?;
        Ok(sums.into_flattened().into_pyarray(py))
    }

    /// For each point, the sum of its entries over all observations.
    fn row_sums<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(Runtime::default().run(py, |job| self.0.row_sums(job))?.into_pyarray(py))
    }

    /// The same for the squares of the entries.
    fn row_squares<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray1<f64>>> {
        Ok(Runtime::default().run(py, |job| self.0.row_squares(job))?.into_pyarray(py))
    }
}

/// What a pair of observations subtracts from the statistic, for each unit of their kernel, by
/// the samples that they are in.
#[pyfunction]
fn coefficients(kernel: &str, sizes: Vec<f64>) -> PyResult<Vec<Vec<f64>>> {
    kernel.parse().and_then(|kernel| kernel::coefficients(kernel, &sizes)).map_err(to_python)
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_LANDMARKS", kernel::MAX_LANDMARKS)?;
    module.add("MAX_POINTS", kernel::MAX_POINTS)?;
    module.add("MAX_SAMPLES", kernel::MAX_SAMPLES)?;
    module.add("VECTORS", VECTORS)?;
    module.add_class::<KernelMatrix>()?;
    module.add_function(wrap_pyfunction!(coefficients, module)?)
}
