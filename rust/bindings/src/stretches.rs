//! Where each of many series lies in one array.

use std::ops::Range;

use numpy::PyReadonlyArray2;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// The stretches of `values` that `bounds` names, which must be `count` in number if that is given.
pub fn ranges(
    bounds: &PyReadonlyArray2<'_, usize>,
    values: &[f64],
    count: Option<usize>,
) -> PyResult<Vec<Range<usize>>> {
    let series: Vec<_> = bounds.as_slice()?.chunks_exact(2).map(|pair| pair[0]..pair[1]).collect();
    if series.iter().any(|range| values.get(range.clone()).is_none())
        || count.is_some_and(|count| count != series.len())
    {
        return Err(PyValueError::new_err("the bounds of the series do not match the values"));
    }
    Ok(series)
}
