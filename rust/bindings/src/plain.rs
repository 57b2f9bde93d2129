//! The quick way through blocks of delimited text.

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::text::plain;

use crate::runtime::run;

type Scanned<'py> = (Bound<'py, PyArray1<f64>>, bool);

/// A plain block's values and whether a cell may open with a `watched` word, or else None.
#[pyfunction]
pub fn scan_plain<'py>(
    py: Python<'py>,
    block: &[u8],
    separator: u8,
    width: usize,
    column: usize,
    opens_with_figure: bool,
    watched: Vec<[u8; 3]>,
) -> PyResult<Option<Scanned<'py>>> {
    if column >= width {
        return Err(PyValueError::new_err("the column lies beyond the table"));
    }
    let shape = plain::Shape { separator, width, column, opens_with_figure, watched };
    let found = run(py, block.len() / 16, |context| shape.scan(block, context))?;
    Ok(found.map(|found| (found.values.into_pyarray(py), found.worded)))
}

/// Each line of a plain block as CSV, followed by that line of `added`.
#[pyfunction]
pub fn paste_lines<'py>(
    py: Python<'py>,
    block: &[u8],
    separator: u8,
    added: &[u8],
) -> PyResult<Bound<'py, PyArray1<u8>>> {
    let mut out = vec![0; block.len() + added.len()];
    let used = py.detach(|| plain::paste(block, separator, added, &mut out));
    out.truncate(used.ok_or_else(|| PyValueError::new_err("the numbers of lines differ"))?);
    Ok(out.into_pyarray(py))
}

#[pyfunction]
pub fn count_lines(text: &[u8]) -> usize {
    plain::count_lines(text)
}

#[pyfunction]
pub fn has_lone_return(text: &[u8]) -> bool {
    plain::has_lone_return(text)
}
