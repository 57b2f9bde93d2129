//! Many series in one call.

use numpy::prelude::*;
use numpy::{PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailcut_core::batch::{self, Batch, Row, Samples};
use tailcut_core::fit::Headline;
use tailcut_core::fleet;
use tailcut_core::model::{Hill, Method};
use tailcut_core::select::Selector;
use tailcut_core::select::rules::Fixed;

use crate::errors::raise;
use crate::fleet::Fleet;
use crate::order::Ordered;
use crate::runtime::run;
use crate::stretches::ranges;

/// Fits `values[start:end]` for each pair of `bounds`, by `method` or else at its own entry of `ks`.
/// Returns one column for each field of the results, and their `fleet`.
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
    let series = &ranges(&bounds, values, ks.as_ref().map(Vec::len))?;
    let samples = Samples::Stretches { values, series, in_time };
    let ties = ties.parse().map_err(raise)?;
    fitted(py, &Batch { samples, tail, k_max, ties, second_opinion }, method, ks)
}

/// Like `fit_slices`, for samples that are in order already.
#[pyfunction]
#[pyo3(signature = (samples, *, method, lower, k_max, ties, second_opinion))]
pub fn fit_ordered<'py>(
    py: Python<'py>,
    samples: Vec<PyRef<'py, Ordered>>,
    method: &str,
    lower: bool,
    k_max: Option<usize>,
    ties: &str,
    second_opinion: Option<bool>,
) -> PyResult<Bound<'py, PyDict>> {
    let (tail, ties) = (crate::tail(lower), ties.parse().map_err(raise)?);
    let samples: Vec<_> = samples.iter().map(|sample| sample.0.clone()).collect();
    if samples.iter().any(|sample| sample.tail != tail) {
        return Err(PyValueError::new_err("a sample holds the other tail"));
    }
    let samples = Samples::Ordered(&samples);
    fitted(py, &Batch { samples, tail, k_max, ties, second_opinion }, method, None)
}

fn fitted<'py>(
    py: Python<'py>,
    batch: &Batch,
    method: &str,
    ks: Option<Vec<usize>>,
) -> PyResult<Bound<'py, PyDict>> {
    let method = Method::from_json(method).map_err(raise)?;
    let method_for = |i: usize| match &ks {
        Some(ks) => Method::Hill(Hill(Selector::Fixed(Fixed { k: Some(ks[i]), threshold: None }))),
        None => method.clone(),
    };
    let (effort, tail) = (method.model().effort(batch.samples.points()), batch.tail);
    let rows = run(py, effort, |context| batch.fit(method_for, context))?;

    let count = |field: fn(&Row) -> usize| {
        PyArray1::from_iter(py, rows.iter().map(|row| field(row) as i64))
    };
    let real = |field: &dyn Fn(&Headline) -> f64| {
        PyArray1::from_iter(
            py,
            rows.iter().map(|row| row.fit.as_ref().map_or(f64::NAN, |fit| field(&fit.0))),
        )
    };
    let text = |field: fn(&Row) -> Option<String>| rows.iter().map(field).collect::<Vec<_>>();
    let columns = PyDict::new(py);
    columns.set_item("n", count(|row| row.counts.valid))?;
    columns.set_item("n_missing", count(|row| row.counts.missing))?;
    columns.set_item("k", count(|row| row.fit.as_ref().map_or(0, |fit| fit.0.k)))?;
    columns.set_item("threshold", real(&|fit| tail.orient(fit.threshold)))?;
    columns.set_item("gamma", real(&|fit| fit.gamma))?;
    columns.set_item("warning", text(warning))?;
    columns.set_item("error", text(|row| row.fit.as_ref().err().map(ToString::to_string)))?;
    let members = rows.into_iter().map(|row| row.fit.ok().map(|fit| fit.1));
    columns.set_item("fleet", Fleet(fleet::Fleet(members.collect())))?;
    Ok(columns)
}

fn warning(row: &Row) -> Option<String> {
    let doubts: Vec<_> = row.fit.as_ref().ok()?.0.doubts.iter().map(ToString::to_string).collect();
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
