//! The extension module `samedist._core`: it converts arguments, releases the GIL and maps errors.

mod approximation;
mod call;
mod contrasts;
mod effects;
mod engine;
mod exact;
mod gof;
mod kernel;
mod screen;
mod simulation;
mod spacings;
mod tables;
mod tail;

use pyo3::prelude::*;
use samedist_numerics::vector::Isa;

/// Return the instruction set that the kernels use: "avx512", "avx2" or "portable".
///
/// It is the widest that the CPU has, unless ``SAMEDIST_SIMD`` names another. No result depends on
/// it. A ``ValueError`` is raised if that variable names a set that the CPU lacks.
#[pyfunction]
fn instruction_set() -> PyResult<&'static str> {
    Ok(Isa::selected().map_err(call::to_python)?.name())
}

type Register = fn(&Bound<'_, PyModule>) -> PyResult<()>;

#[rustfmt::skip]
const SUBMODULES: &[(&str, Register)] = &[
    ("approximation", approximation::register),
    ("contrasts", contrasts::register),
    ("effects", effects::register),
    ("engine", engine::register),
    ("exact", exact::register),
    ("gof", gof::register),
    ("kernel", kernel::register),
    ("screen", screen::register),
    ("simulation", simulation::register),
    ("spacings", spacings::register),
    ("tables", tables::register),
    ("tail", tail::register),
];

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    let py = module.py();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_function(wrap_pyfunction!(instruction_set, module)?)?;
    for &(name, register) in SUBMODULES {
        let path = format!("samedist._core.{name}");
        let part = PyModule::new(py, &path)?;
        register(&part)?;
        module.add(name, &part)?;
        // Python imports a submodule of an extension only if it is listed here.
        py.import("sys")?.getattr("modules")?.set_item(path, part)?;
    }
    Ok(())
}
