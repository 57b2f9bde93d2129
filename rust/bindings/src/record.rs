//! A record's ascending times, in microseconds from 1970: its years observed, and its gaps.

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::order::Tail;
use tailcut_core::record::{self, Between, Blocks, Kind};

use crate::runtime::run;
use crate::series::{Floats, one_each};

/// The years, the kind of record, its reading, the clock, any doubt, and whether it is annual.
type Exposure<'py> = (f64, &'static str, String, Bound<'py, PyArray1<f64>>, Option<String>, bool);

/// From "regular", "events" or "auto".
pub fn told(kind: &str) -> Option<Kind> {
    match kind {
        "regular" => Some(Kind::Regular),
        "events" => Some(Kind::Events),
        _ => None,
    }
}

#[pyfunction]
pub fn exposure<'py>(
    times: Floats<'py>,
    values: Floats<'py>,
    elapsed: Option<Floats<'py>>,
    kind: &str,
) -> PyResult<Exposure<'py>> {
    let (py, times, values) = (times.py(), times.as_slice()?, values.as_slice()?);
    let elapsed = elapsed.as_ref().map(|elapsed| elapsed.as_slice()).transpose()?;
    one_each(times, values)?;
    one_each(elapsed.unwrap_or(times), values)?;
    let told = told(kind);
    let found = run(py, values.len(), |_| record::exposure(times, values, elapsed, told))?;
    let name = if found.kind == Kind::Events { "events" } else { "regular" };
    let clock = PyArray1::from_vec(py, found.clock);
    Ok((found.years, name, found.reading, clock, found.doubt, found.kind == Kind::Annual))
}

/// A year's number, the row of its maximum or −1, its share observed, and whether it is kept.
type Year = (i64, isize, f64, bool);

fn maxima(blocks: &Blocks, values: &[f64], lower: bool) -> Vec<Year> {
    let years = blocks.maxima(values, if lower { Tail::Lower } else { Tail::Upper });
    years
        .iter()
        .map(|x| (x.number, x.row.map_or(-1, |row| row as isize), x.share, x.kept))
        .collect()
}

#[pyfunction]
pub fn dated_maxima(
    values: Floats<'_>,
    lower: bool,
    times: Floats<'_>,
    months: PyReadonlyArray1<'_, i64>,
    first_month: u8,
    listed: bool,
    told: bool,
) -> PyResult<Vec<Year>> {
    let (py, times, values) = (times.py(), times.as_slice()?, values.as_slice()?);
    let months = months.as_slice()?;
    one_each(times, values)?;
    let between = if listed { Between::Observed { told } } else { Between::Unobserved };
    run(py, values.len(), |_| {
        Ok(maxima(&Blocks::dated(times, months, first_month, between)?, values, lower))
    })
}

#[pyfunction]
pub fn counted_maxima(values: Floats<'_>, lower: bool, per_year: f64) -> PyResult<Vec<Year>> {
    let (py, values) = (values.py(), values.as_slice()?);
    run(py, values.len(), |_| Ok(maxima(&Blocks::counted(values.len(), per_year)?, values, lower)))
}

/// The longest gap inside an event, with room for summer time and jitter.
#[pyfunction]
pub fn lenient_run(times: Floats<'_>, span: f64) -> PyResult<f64> {
    let (py, times) = (times.py(), times.as_slice()?);
    run(py, times.len(), |_| record::lenient_run(times, span))
}

/// Microseconds in words, such as "1.5 hours".
#[pyfunction]
pub fn span_text(span: f64) -> String {
    record::span_text(span)
}
