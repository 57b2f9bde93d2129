//! The clusters and the rounding of a backtest's series, each of which ends before one of `ends`.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::backtest;

use crate::runtime::run;
use crate::series::Floats;

type Places<'py> = PyReadonlyArray1<'py, isize>;

fn ascending(places: &Places<'_>, most: usize) -> PyResult<Vec<usize>> {
    let places: Vec<usize> = places.as_array().iter().map(|at| at.cast_unsigned()).collect();
    if !places.is_sorted() || places.last().is_some_and(|&last| last > most) {
        return Err(PyValueError::new_err("the places must ascend, and lie among the values"));
    }
    Ok(places)
}

/// Tests that the hits lie at random within each series.
#[pyfunction]
pub fn cluster_pvalue(hits: Places<'_>, ends: Places<'_>) -> PyResult<f64> {
    let (py, hits, ends) =
        (hits.py(), ascending(&hits, usize::MAX)?, ascending(&ends, usize::MAX)?);
    run(py, hits.len(), |_| Ok(backtest::cluster_pvalue(&hits, &ends)))
}

/// For each level in turn, the possible value below it and the one above, or NaN.
#[pyfunction]
pub fn rounding_cells<'py>(
    values: Floats<'py>,
    ends: Places<'py>,
    levels: Floats<'py>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, values, levels) = (values.py(), values.as_slice()?, levels.as_slice()?);
    let ends = ascending(&ends, values.len())?;
    let cells = run(py, values.len(), |_| backtest::rounding_cells(values, &ends, levels))?;
    Ok(PyArray1::from_vec(py, cells.into_flattened()))
}
