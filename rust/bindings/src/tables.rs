//! The submodule `samedist._core.tables`.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedStr;
use samedist_tables::cells;

use crate::call::Runtime;

type Array<'py, T> = Bound<'py, PyArray1<T>>;

/// The cells of a delimited text.
#[pyclass(frozen, module = "samedist._core.tables")]
struct Cells(cells::Cells<PyBackedStr>);

#[pymethods]
impl Cells {
    #[new]
    fn new(py: Python<'_>, text: PyBackedStr, separator: u8) -> PyResult<Self> {
        Runtime::default().run(py, |job| cells::Cells::split(text, separator, job)).map(Cells)
    }

    #[getter]
    fn width(&self) -> usize {
        self.0.width
    }

    #[getter]
    fn unclosed_line(&self) -> Option<u32> {
        self.0.unclosed_line
    }

    #[getter]
    fn comment_lines(&self) -> Vec<u32> {
        self.0.comment_lines.clone()
    }

    fn lines<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        PyArray1::from_iter(py, self.0.lines.iter().copied().map(i64::from))
    }

    fn widths<'py>(&self, py: Python<'py>) -> Array<'py, i64> {
        PyArray1::from_iter(py, self.0.widths().map(i64::from))
    }

    fn get(&self, row: usize, column: usize) -> &str {
        self.0.get(row, column)
    }

    fn numbers<'py>(&self, py: Python<'py>) -> PyResult<(Array<'py, u8>, Array<'py, f64>)> {
        let (forms, values) = Runtime::default().run(py, |job| self.0.numbers(job))?;
        Ok((forms.into_pyarray(py), values.into_pyarray(py)))
    }

    fn labels<'py>(
        &self,
        py: Python<'py>,
        column: usize,
    ) -> PyResult<(Vec<&str>, Array<'py, u32>)> {
        let (distinct, codes) = Runtime::default().run(py, |job| self.0.labels(column, job))?;
        Ok((distinct, codes.into_pyarray(py)))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MAX_CELLS", cells::MAX_CELLS)?;
    module.add_class::<Cells>()
}
