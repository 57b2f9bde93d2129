//! Values in the order of time: their dependence, extremal index, events, peaks and years.

use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::series::{self, Dependence, Event};

use crate::runtime::run;

pub type Floats<'py> = PyReadonlyArray1<'py, f64>;

pub fn one_each(times: &[f64], values: &[f64]) -> PyResult<()> {
    if times.len() != values.len() {
        return Err(PyValueError::new_err("the times do not match the values"));
    }
    Ok(())
}

pub fn filled<'a>(values: &'a Floats<'_>) -> PyResult<&'a [f64]> {
    match values.as_slice()? {
        [] => Err(PyValueError::new_err("there are no values")),
        values => Ok(values),
    }
}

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
    times.map_or(Ok(()), |times| one_each(times, values))?;
    let found = run(py, values.len(), |_| {
        Ok(series::events(values, times, tail, tail.orient(threshold), gap))
    })?;
    event_rows(py, &found)
}

pub fn event_rows<'py>(py: Python<'py>, found: &[Event]) -> PyResult<Bound<'py, PyArray2<isize>>> {
    let cells =
        found.iter().flat_map(|event| [event.start, event.peak, event.end, event.exceedances]);
    PyArray1::from_iter(py, cells.map(usize::cast_signed)).reshape([found.len(), 4])
}

/// The places of the values beyond `floor` that are the most extreme within `window` observations.
#[pyfunction]
pub fn peaks<'py>(
    values: Floats<'py>,
    breaks: Vec<usize>,
    lower: bool,
    window: usize,
    floor: f64,
) -> PyResult<Bound<'py, PyArray1<usize>>> {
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
    one_each(clock, values)?;
    run(py, values.len(), |_| {
        let years = series::whole_years(values, clock, tail, events)?;
        let trend = series::trend(&years).map(|x| (tail.orient(x.slope), x.in_maxima));
        Ok((years.iter().map(|year| tail.orient(year.maximum)).collect(), trend))
    })
}

/// The level that large events pass, the recent years that differ, and the two rates a year.
type Change = (f64, Option<usize>, [f64; 2]);

#[pyfunction]
pub fn change_of_rate(
    values: Floats<'_>,
    clock: Floats<'_>,
    years: f64,
    lower: bool,
) -> PyResult<Option<Change>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let clock = clock.as_slice()?;
    one_each(clock, values)?;
    let found = run(py, values.len(), |_| series::change_of_rate(values, clock, years, tail))?;
    Ok(found.map(|x| (tail.orient(x.level), x.recent, x.rates)))
}

/// The threshold of the events, where none is given.
#[pyfunction]
pub fn usual_level(values: Floats<'_>, lower: bool) -> PyResult<f64> {
    let (py, values, tail) = (values.py(), filled(&values)?, crate::tail(lower));
    run(py, values.len(), |_| series::usual_level(values, tail)).map(|x| tail.orient(x))
}

/// A threshold, theta and its standard error, around the threshold that `count` values pass.
#[pyfunction]
pub fn profile(
    values: Floats<'_>,
    lower: bool,
    count: usize,
    run_length: Option<usize>,
) -> PyResult<Vec<(f64, f64, f64)>> {
    let (py, values, tail) = (values.py(), filled(&values)?, crate::tail(lower));
    let found = run(py, values.len(), |_| series::profile(values, tail, count, run_length))?;
    Ok(found.iter().map(|(level, x)| (tail.orient(*level), x.theta, x.standard_error)).collect())
}

/// The extremal index of the top values, if it is clearly below one.
#[pyfunction]
pub fn clear_index(values: Floats<'_>, lower: bool) -> PyResult<Option<f64>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    run(py, values.len(), |_| series::clear_index(values, tail))
}

/// The window of the peaks, or zero if the extremes do not cluster.
#[pyfunction]
pub fn window(values: Floats<'_>, lower: bool, threshold: f64, years: f64) -> PyResult<usize> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    run(py, values.len(), |_| series::window(values, tail, tail.orient(threshold), years))
}

/// The share of the record that holds all the extremes, if that is too small for chance.
#[pyfunction]
pub fn crowded(
    values: Floats<'_>,
    lower: bool,
    threshold: f64,
    theta: f64,
) -> PyResult<Option<f64>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    run(py, values.len(), |_| Ok(series::crowded(values, tail, tail.orient(threshold), theta)))
}

/// The first row, the least value and the greatest of each stretch of time.
#[pyfunction]
pub fn outline(
    values: Floats<'_>,
    times: Floats<'_>,
) -> PyResult<(Vec<usize>, Vec<f64>, Vec<f64>)> {
    let (py, values, times) = (values.py(), values.as_slice()?, times.as_slice()?);
    one_each(times, values)?;
    run(py, values.len(), |_| Ok(series::outline(values, times).into_iter().collect()))
}

/// Which of the levels, each with its chance a year, the maxima contradict, and how many pass it.
#[pyfunction]
pub fn contradicted(
    mut maxima: Vec<f64>,
    lower: bool,
    years: usize,
    mut levels: Vec<(f64, f64)>,
    slack: f64,
) -> Option<(usize, usize)> {
    let values = maxima.iter_mut().chain(levels.iter_mut().map(|level| &mut level.0));
    values.for_each(|value| *value = crate::tail(lower).orient(*value));
    series::contradicted(&maxima, years, &levels, slack)
}
