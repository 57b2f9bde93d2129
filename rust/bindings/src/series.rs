//! Values in the order of time: their dependence, extremal index, events, peaks and years.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::series::{self, Dependence};

use crate::runtime::run;

type Floats<'py> = PyReadonlyArray1<'py, f64>;

/// The rows whose time is not NaN, in its order.
#[pyfunction]
pub fn time_order<'py>(
    times: Floats<'py>,
    values: Floats<'py>,
) -> PyResult<Bound<'py, PyArray1<isize>>> {
    let (py, times, values) = (times.py(), times.as_slice()?, values.as_slice()?);
    let order = run(py, times.len(), |context| series::time_order(times, values, context))?;
    Ok(PyArray1::from_iter(py, order.into_iter().map(usize::cast_signed)))
}

/// The factors by which clustering multiplies the variances of the shape and of a count.
#[pyfunction]
pub fn dependence(values: Floats<'_>, lower: bool, parts: usize) -> PyResult<(f64, f64)> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let found = run(py, values.len(), |context| Dependence::of(values, tail, parts, context))?;
    Ok((found.shape, found.count))
}

/// The value that at most `count` others pass.
#[pyfunction]
pub fn level(values: Floats<'_>, lower: bool, count: usize) -> PyResult<f64> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    if count >= values.len() {
        return Err(PyValueError::new_err("the count must be less than the number of values"));
    }
    run(py, values.len(), |_| series::level(values, tail, count)).map(|x| tail.orient(x))
}

/// Theta, its standard error, the number of exceedances and the run length.
#[pyfunction]
pub fn extremal_index(
    values: Floats<'_>,
    lower: bool,
    threshold: f64,
    run_length: Option<usize>,
) -> PyResult<(f64, f64, usize, usize)> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let found = run(py, values.len(), |_| {
        series::extremal_index(values, tail, tail.orient(threshold), run_length)
    })?;
    Ok((found.theta, found.standard_error, found.exceedances, found.run))
}

/// One row an event: the positions of its start, its peak and its end, and its exceedances.
#[pyfunction]
pub fn events<'py>(
    values: Floats<'py>,
    times: Option<Floats<'py>>,
    lower: bool,
    threshold: f64,
    gap: f64,
) -> PyResult<Bound<'py, PyArray2<isize>>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let times = times.as_ref().map(|times| times.as_slice()).transpose()?;
    if times.is_some_and(|times| times.len() != values.len()) {
        return Err(PyValueError::new_err("the times do not match the values"));
    }
    let found = run(py, values.len(), |_| {
        Ok(series::events(values, times, tail, tail.orient(threshold), gap))
    })?;
    let cells =
        found.iter().flat_map(|event| [event.start, event.peak, event.end, event.exceedances]);
    PyArray1::from_iter(py, cells.map(usize::cast_signed)).reshape([found.len(), 4])
}

/// The values beyond `floor` that are the most extreme within `window` observations.
#[pyfunction]
pub fn peaks<'py>(
    values: Floats<'py>,
    breaks: Vec<usize>,
    lower: bool,
    window: usize,
    floor: f64,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let found = run(py, values.len(), |_| {
        Ok(series::peaks(values, &breaks, tail, window, tail.orient(floor)))
    })?;
    Ok(PyArray1::from_vec(py, found))
}

/// A trend's slope a year, and whether the maxima show it.
type Trend = Option<(f64, bool)>;

/// The most extreme value of each whole year, and any trend.
#[pyfunction]
pub fn yearly(
    values: Floats<'_>,
    clock: Floats<'_>,
    lower: bool,
    events: bool,
) -> PyResult<(Vec<f64>, Trend)> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let clock = clock.as_slice()?;
    if clock.len() != values.len() {
        return Err(PyValueError::new_err("the times do not match the values"));
    }
    run(py, values.len(), |_| {
        let years = series::whole_years(values, clock, tail, events)?;
        let trend = series::trend(&years).map(|x| (tail.orient(x.slope), x.in_maxima));
        Ok((years.iter().map(|year| tail.orient(year.maximum)).collect(), trend))
    })
}
