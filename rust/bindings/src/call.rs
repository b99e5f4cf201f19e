//! Running Rust work on behalf of a Python call.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

use numpy::ndarray::{ArrayView, Dimension};
use numpy::{Element, PyReadonlyArray, PyUntypedArrayMethods};
use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use samedist_runtime::{Error, Job, Result};

pub fn to_python(error: Error) -> PyErr {
    match error {
        Error::Invalid(message) => PyValueError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(()),
    }
}

/// Copies an aligned array in C order: Python may change the original once the GIL is released.
pub fn owned<T: Element + Copy, D: Dimension>(array: &PyReadonlyArray<'_, T, D>) -> Vec<T> {
    let mut copy = Vec::with_capacity(array.len());
    append(&mut copy, array.as_array());
    copy
}

pub fn append<T: Copy, D: Dimension>(copy: &mut Vec<T>, view: ArrayView<T, D>) {
    match view.as_slice() {
        Some(slice) => copy.extend_from_slice(slice),
        // `for_each` runs along each row, where `extend` would work out every index anew.
        None => view.iter().for_each(|&element| copy.push(element)),
    }
}

/// How a call runs: Python's `samedist._parallel.runtime.Runtime`.
#[derive(FromPyObject, Default)]
pub struct Runtime {
    workers: Option<usize>,
    /// Called with each increment of progress.
    advance: Option<Py<PyAny>>,
}

impl Runtime {
    /// Runs `work` without the GIL. An exception from a signal handler or from the progress
    /// callback stops it, and is raised here.
    pub fn run<T: Send>(
        &self,
        py: Python<'_>,
        work: impl FnOnce(&Job) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.watch(py, |job| py.detach(|| work(job)))
    }

    /// As [`Runtime::run`], but with the GIL held, for reading Python's own arrays.
    pub fn watch<T>(&self, py: Python<'_>, work: impl FnOnce(&Job) -> Result<T>) -> PyResult<T> {
        let raised = OnceLock::new();
        let poll = |progress| {
            let report = Python::try_attach(|py| self.report(py, progress));
            report.is_some_and(|report| report.map_err(|error| raised.set(error)).is_ok())
        };
        let job = Job::new(self.workers, &poll);
        let outcome = catch_unwind(AssertUnwindSafe(|| work(&job)));
        let progress = job.take_progress();
        if let Some(error) = raised.into_inner() {
            return Err(error);
        }
        self.report(py, progress)?;
        let bug = |_| PyRuntimeError::new_err("internal error in samedist; please report it");
        outcome.map_err(bug)?.map_err(to_python)
    }

    fn report(&self, py: Python<'_>, progress: u64) -> PyResult<()> {
        py.check_signals()?;
        if let Some(advance) = self.advance.as_ref().filter(|_| progress > 0) {
            advance.call1(py, (progress,))?;
        }
        Ok(())
    }
}
