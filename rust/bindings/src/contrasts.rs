//! The submodule `samedist._core.contrasts`: many pairs of groups from one sort of each column.

use std::collections::BTreeMap;
use std::sync::Arc;

use numpy::{Element, PyArray1, PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::{PyIndexError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use samedist_contrasts::{self as core, Answer, Column, Contrast, Plan, Shortcut};
use samedist_resampling::batch;
use samedist_statistics::Side;

use crate::call::{Runtime, owned, to_python};
use crate::engine::{Problem, Vector, indices};

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("METHODS", Answer::METHODS)?;
    module.add_class::<Table>()?;
    module.add_class::<Block>()
}

#[derive(FromPyObject)]
enum Values<'py> {
    Single(PyReadonlyArray1<'py, f32>),
    Double(PyReadonlyArray1<'py, f64>),
}

/// SciPy's `indptr`, `indices` and `data`.
type Compressed<'py> = (PyReadonlyArray1<'py, i64>, PyReadonlyArray1<'py, i32>, Values<'py>);

enum Stored {
    Single(core::Table<f32>),
    Double(core::Table<f64>),
}

/// A copy of a table's stored values, by column.
#[pyclass(frozen, module = "samedist._core.contrasts")]
struct Table(Stored);

#[pymethods]
impl Table {
    #[staticmethod]
    fn of_dense(columns: PyReadonlyArray2<f64>) -> PyResult<Table> {
        Ok(Table(Stored::Double(core::Table::of_dense(columns.shape()[1], columns.as_slice()?))))
    }

    #[staticmethod]
    fn of_columns(rows: usize, matrix: Compressed) -> PyResult<Table> {
        let (starts, indices, values) = matrix;
        let (starts, indices) = (starts.as_slice()?, indices.as_slice()?);
        let stored = match values {
            Values::Single(values) => {
                core::Table::of_columns(rows, (starts, indices, values.as_slice()?))
                    .map(Stored::Single)
            }
            Values::Double(values) => {
                core::Table::of_columns(rows, (starts, indices, values.as_slice()?))
                    .map(Stored::Double)
            }
        };
        stored.map(Table).map_err(to_python)
    }

    #[staticmethod]
    fn of_rows(
        py: Python<'_>,
        columns: usize,
        parts: &Bound<'_, PyAny>,
        runtime: Runtime,
    ) -> PyResult<Table> {
        let mut stored = None;
        for part in parts.try_iter()? {
            let (starts, indices, values): Compressed = part?.extract()?;
            let (starts, indices) = (starts.as_slice()?, indices.as_slice()?);
            let table = stored.get_or_insert_with(|| match values {
                Values::Single(_) => Stored::Single(core::Table::new(columns)),
                Values::Double(_) => Stored::Double(core::Table::new(columns)),
            });
            match (table, &values) {
                (Stored::Single(table), Values::Single(values)) => {
                    let part = (starts, indices, values.as_slice()?);
                    runtime.watch(py, |job| table.extend(part, job))?
                }
                (Stored::Double(table), Values::Double(values)) => {
                    let part = (starts, indices, values.as_slice()?);
                    runtime.watch(py, |job| table.extend(part, job))?
                }
                _ => return Err(PyTypeError::new_err("the parts must have one type")),
            }
        }
        stored.map(Table).ok_or_else(|| PyValueError::new_err("the table has no rows"))
    }
}

fn shortcut(name: &str, alternative: &str) -> PyResult<Shortcut> {
    let side = match alternative {
        "greater" => Side::Large,
        "less" => Side::Small,
        _ => Side::Either,
    };
    Ok(match name {
        "none" => Shortcut::None,
        "normal_law" => Shortcut::NormalLaw(side),
        "mann_whitney" => Shortcut::MannWhitney(side),
        "anderson_darling" => Shortcut::AndersonDarling,
        _ => return Err(PyValueError::new_err(format!("there is no shortcut called {name:?}"))),
    })
}

/// The contrasts of some columns, numbered column by column.
#[pyclass(frozen, module = "samedist._core.contrasts")]
struct Block {
    plan: Plan,
    columns: Vec<Column>,
}

impl Block {
    fn field<'py, T: Element>(&self, py: Python<'py>, of: fn(&Contrast) -> T) -> Vector<'py, T> {
        let mut values = Vec::with_capacity(self.columns.len() * self.plan.pairs.len());
        self.columns.iter().for_each(|column| values.extend(column.contrasts.iter().map(of)));
        PyArray1::from_vec(py, values)
    }
}

#[pymethods]
impl Block {
    #[new]
    fn new(
        py: Python<'_>,
        table: &Table,
        columns: (usize, usize),
        groups: (PyReadonlyArray1<u32>, usize),
        pairs: Vec<(usize, Option<usize>)>,
        test: (String, String, f64, bool),
        runtime: Runtime,
    ) -> PyResult<Block> {
        let (group_of, shortcut) = (owned(&groups.0), shortcut(&test.0, &test.1)?);
        let (largest_error, pools_all) = (test.2, test.3);
        let plan = Plan { group_of, groups: groups.1, pairs, shortcut, largest_error, pools_all };
        let columns = runtime.run(py, |job| match &table.0 {
            Stored::Single(table) => plan.examine(table, columns.0..columns.1, job),
            Stored::Double(table) => plan.examine(table, columns.0..columns.1, job),
        })?;
        Ok(Block { plan, columns })
    }

    fn fields<'py>(&self, py: Python<'py>) -> BTreeMap<&'static str, Bound<'py, PyAny>> {
        BTreeMap::from([
            ("size", self.field(py, |c| c.sizes[0]).into_any()),
            ("other_size", self.field(py, |c| c.sizes[1]).into_any()),
            ("blocks", self.field(py, |c| c.blocks).into_any()),
            ("mean", self.field(py, |c| c.means[0]).into_any()),
            ("other_mean", self.field(py, |c| c.means[1]).into_any()),
            ("superiority", self.field(py, |c| c.superiority).into_any()),
            ("effect", self.field(py, |c| c.gap).into_any()),
            ("statistic", self.field(py, |c| c.statistic).into_any()),
            ("log_pvalue", self.field(py, |c| c.answer.log_pvalue).into_any()),
            ("relative_error", self.field(py, |c| c.answer.error).into_any()),
            ("method", self.field(py, |c| c.answer.method).into_any()),
        ])
    }

    fn problem(
        &self,
        py: Python<'_>,
        contrasts: PyReadonlyArray1<i64>,
        runtime: Runtime,
    ) -> PyResult<Problem> {
        let (contrasts, pairs) = (indices(&contrasts), self.plan.pairs.len());
        if contrasts.iter().any(|&at| at >= self.columns.len() * pairs) {
            return Err(PyIndexError::new_err("there is no such contrast"));
        }
        let problem = runtime.run(py, |job| {
            let pool = |(): &mut (), at: usize| {
                self.plan.pooled(&self.columns[contrasts[at] / pairs], contrasts[at] % pairs, job)
            };
            Ok(batch::Problem::of(job.map_with(contrasts.len(), || (), pool)?))
        })?;
        Ok(Problem(Arc::new(problem)))
    }
}
