//! Many series in one call.

use numpy::prelude::*;
use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailcut_core::batch::{self, Batch, Row};
use tailcut_core::fit::Headline;
use tailcut_core::model::{Hill, Method};
use tailcut_core::select::Selector;
use tailcut_core::select::rules::Fixed;

use crate::errors::raise;
use crate::runtime::run;

/// Fits `values[start:end]` for each pair of `bounds`, by `method` or else at its own entry of `ks`.
/// Returns one column for each field of the results.
#[pyfunction]
#[pyo3(signature = (values, bounds, *, method, ks, lower, k_max, ties, second_opinion, in_time))]
#[expect(clippy::too_many_arguments, reason = "Python passes them by keyword")]
pub fn fit_slices<'py>(
    values: PyReadonlyArray1<'py, f64>,
    bounds: PyReadonlyArray2<'py, usize>,
    method: &str,
    ks: Option<Vec<usize>>,
    lower: bool,
    k_max: Option<usize>,
    ties: &str,
    second_opinion: Option<bool>,
    in_time: bool,
) -> PyResult<Bound<'py, PyDict>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let series: Vec<_> = bounds.as_slice()?.chunks_exact(2).map(|pair| pair[0]..pair[1]).collect();
    if series.iter().any(|range| values.get(range.clone()).is_none())
        || ks.as_ref().is_some_and(|ks| ks.len() != series.len())
    {
        return Err(PyValueError::new_err("the bounds of the series do not match the values"));
    }
    let method = Method::from_json(method).map_err(raise)?;
    let method_for = |i: usize| match &ks {
        Some(ks) => Method::Hill(Hill(Selector::Fixed(Fixed { k: Some(ks[i]), threshold: None }))),
        None => method.clone(),
    };
    let effort = method.model().effort(series.iter().map(|range| range.len() + 1).sum());
    let batch = Batch {
        values,
        series: &series,
        tail,
        k_max,
        ties: ties.parse().map_err(raise)?,
        second_opinion,
        in_time,
    };
    let rows = run(py, effort, |context| batch.fit(method_for, context))?;

    let count = |field: fn(&Row) -> usize| {
        PyArray1::from_iter(py, rows.iter().map(|row| field(row) as i64))
    };
    let real = |field: &dyn Fn(&Headline) -> f64| {
        PyArray1::from_iter(py, rows.iter().map(|row| row.fit.as_ref().map_or(f64::NAN, field)))
    };
    let text = |field: fn(&Row) -> Option<String>| rows.iter().map(field).collect::<Vec<_>>();
    let columns = PyDict::new(py);
    columns.set_item("n", count(|row| row.counts.valid))?;
    columns.set_item("n_missing", count(|row| row.counts.missing))?;
    columns.set_item("k", count(|row| row.fit.as_ref().map_or(0, |fit| fit.k)))?;
    columns.set_item("threshold", real(&|fit| tail.orient(fit.threshold)))?;
    columns.set_item("gamma", real(&|fit| fit.gamma))?;
    columns.set_item("warning", text(warning))?;
    columns.set_item("error", text(|row| row.fit.as_ref().err().map(ToString::to_string)))?;
    Ok(columns)
}

fn warning(row: &Row) -> Option<String> {
    let doubts: Vec<_> = row.fit.as_ref().ok()?.doubts.iter().map(ToString::to_string).collect();
    (!doubts.is_empty()).then(|| doubts.join(" "))
}

/// The Hill path of each row, with NaN past its last k.
#[pyfunction]
pub fn hill_paths<'py>(matrix: PyReadonlyArray2<'py, f64>) -> PyResult<Bound<'py, PyArray2<f64>>> {
    if !matrix.is_c_contiguous() {
        return Err(PyValueError::new_err("the matrix must be C-contiguous"));
    }
    let (py, values, dims) = (matrix.py(), matrix.as_slice()?, matrix.dims());
    let (rows, width) = (dims[0], dims[1]);
    let paths = run(py, values.len(), |context| batch::hill_paths(values, width, context))?;
    paths.into_pyarray(py).reshape([rows, width - 1])
}
