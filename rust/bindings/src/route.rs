//! The default way from a series to its peaks, with the fits left to Python.

use numpy::{PyArray1, PyArray2};
use pyo3::prelude::*;
use tailcut_core::record::Breaks;
use tailcut_core::series::{self, Extremes, Thinning};

use crate::callback::Calls;
use crate::runtime::run;
use crate::series::{Floats, event_rows, filled, one_each};

/// The usual threshold, and the events beyond it.
#[pyfunction]
pub fn extremes<'py>(
    values: Floats<'py>,
    lower: bool,
) -> PyResult<(f64, Bound<'py, PyArray2<isize>>)> {
    let (py, values, tail) = (values.py(), filled(&values)?, crate::tail(lower));
    let found = run(py, values.len(), |_| Extremes::of(values, tail))?;
    Ok((tail.orient(found.threshold), event_rows(py, &found.events)?))
}

/// What `fit` makes of the peaks' places, their window, whether that splits events, and the error
/// of their rate. `events` are a threshold and the count beyond it.
#[pyfunction]
pub fn thinned(
    values: Floats<'_>,
    dates: Option<Floats<'_>>,
    lower: bool,
    events: (f64, usize),
    window: usize,
    given: Option<f64>,
    fit: Py<PyAny>,
) -> PyResult<(Option<Py<PyAny>>, usize, bool, f64)> {
    let (py, values, tail) = (values.py(), filled(&values)?, crate::tail(lower));
    let dates = dates.as_ref().map(|dates| dates.as_slice()).transpose()?;
    one_each(dates.unwrap_or(values), values)?;
    let (threshold, given) = (tail.orient(events.0), given.map(|x| tail.orient(x)));
    let thinning = Thinning { values, tail, threshold, events: events.1, window, given };
    let calls = Calls::default();
    let found = run(py, values.len(), |_| {
        let breaks = Breaks::of(dates.unwrap_or_default())?;
        thinning.fit(
            |window| breaks.at(window),
            |places| calls.call(|py| fit.call1(py, (PyArray1::from_vec(py, places),))),
        )
    });
    calls.finish(found).map(|x| (x.fit, x.window, x.splits_events, x.rate_error))
}

/// How many of the highest peaks "auto" fits.
#[pyfunction]
pub fn most_peaks(years: f64) -> usize {
    series::most_peaks(years)
}

/// Whether so many events, at this extremal index, are too few to trust.
#[pyfunction]
pub fn are_few(events: usize, theta: f64) -> bool {
    series::are_few(events, theta)
}

/// The periods that a record can test, each with the chance that a year passes its level.
#[pyfunction]
pub fn checked_periods(rate: f64, years: usize, annual: bool) -> Vec<(f64, f64)> {
    series::checked_periods(rate, years, annual)
}
