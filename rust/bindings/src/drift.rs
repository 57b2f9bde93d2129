//! The trend of a series' extremes. Times are in years.

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::series::drift::{self, Form, Kind, Misfit};

use crate::runtime::run;
use crate::series::{Floats, one_each};

/// The stored trend, its whole years, whether it is clear, and any bend (1 or -1) or jump's time.
type Found = (String, usize, bool, Option<(&'static str, f64)>);

/// `listed` is the years observed, if the record is a list of events.
#[pyfunction]
pub fn fit_drift(
    values: Floats<'_>,
    clock: Floats<'_>,
    times: Floats<'_>,
    lower: bool,
    annual: bool,
    listed: Option<f64>,
) -> PyResult<Found> {
    let (py, values) = (values.py(), values.as_slice()?);
    let when = [clock.as_slice()?, times.as_slice()?];
    when.iter().try_for_each(|times| one_each(times, values))?;
    if values.is_empty() {
        return Err(PyValueError::new_err("there are no values"));
    }
    let kind = if annual { Kind::Annual } else { listed.map_or(Kind::Regular, Kind::Events) };
    run(py, values.len(), |context| {
        let found = drift::estimate(values, when, crate::tail(lower), kind, context)?;
        let misfit = found.misfit.map(|misfit| match misfit {
            Misfit::Bend(outward) => ("bend", if outward { 1.0 } else { -1.0 }),
            Misfit::Jump(time) => ("jump", time),
        });
        Ok((found.drift.to_json()?, found.years, found.clear, misfit))
    })
}

/// The values with their ties spread.
#[pyfunction]
pub fn unrounded(values: Floats<'_>, lower: bool) -> PyResult<Bound<'_, PyArray1<f64>>> {
    let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
    let spread = run(py, values.len(), |context| drift::unrounded(values, tail, context))?;
    Ok(PyArray1::from_vec(py, spread))
}

#[pyclass(frozen, module = "tailcut._core")]
pub struct Drift(drift::Drift);

#[pymethods]
impl Drift {
    #[new]
    fn new(py: Python<'_>, stored: &str) -> PyResult<Self> {
        run(py, 0, |_| drift::Drift::from_json(stored)).map(Self)
    }

    /// The form, and the yearly growth of the spread as a logarithm.
    fn outline(&self) -> (&'static str, f64) {
        let form = match self.0.form {
            Form::Shift => "shift",
            Form::Scale => "scale",
            Form::Both => "both",
        };
        (form, self.0.growth())
    }

    /// Each value, taken from its time in `start` to that in `end`.
    fn moved<'py>(
        &self,
        values: Floats<'py>,
        start: Floats<'py>,
        end: Floats<'py>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, values) = (values.py(), values.as_slice()?);
        let (start, end) = (start.as_slice()?, end.as_slice()?);
        one_each(start, values)?;
        one_each(end, values)?;
        let moved = run(py, values.len(), |_| {
            Ok((0..values.len()).map(|i| self.0.moved(values[i], start[i], end[i])).collect())
        })?;
        Ok(PyArray1::from_vec(py, moved))
    }

    /// For rows of a level, its two ends, their time and the time wanted: the ends at that time.
    fn intervals(&self, py: Python<'_>, rows: Vec<[f64; 5]>, z: f64) -> PyResult<Vec<[f64; 2]>> {
        run(py, 10_000 * rows.len(), |context| {
            let ends = |&[level, low, high, from, to]: &[f64; 5]| {
                context.check().map(|()| self.0.interval(level, [low, high], [from, to], z))
            };
            rows.iter().map(ends).collect()
        })
    }
}
