//! `tailcut._core`: borrows arrays, releases the GIL, calls the core and maps its errors.

mod errors;
mod law;
mod path;
mod runtime;

use pyo3::prelude::*;
use tailcut_core::order::Tail;

fn tail(lower: bool) -> Tail {
    if lower { Tail::Lower } else { Tail::Upper }
}

/// The vector instructions in use.
#[pyfunction]
fn simd() -> &'static str {
    tailcut_core::simd::name()
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    tailcut_core::simd::arch();
    tailcut_core::deviation::prepare();
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<path::Path>()?;
    module.add_class::<law::Law>()?;
    module.add_function(wrap_pyfunction!(simd, module)?)?;
    Ok(())
}
