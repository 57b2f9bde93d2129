//! The monitor of a stream. A call that can fail returns a new monitor, and leaves this one alone.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::model::Method;
use tailcut_core::monitor::{self, Settings};

use crate::errors::raise;
use crate::order::Ordered;
use crate::runtime::run;

/// With whether it is held: `step` takes no lock, and must not change one that is being replaced.
#[pyclass(module = "tailcut._core")]
pub struct Monitor(monitor::Monitor, bool);

#[pymethods]
impl Monitor {
    #[new]
    fn new(
        py: Python<'_>,
        p: f64,
        window: usize,
        warm_up: usize,
        lower: bool,
        method: &str,
        state: Option<&str>,
    ) -> PyResult<Self> {
        let (tail, method) = (crate::tail(lower), Method::from_json(method).map_err(raise)?);
        let settings = Settings { p, window, warm_up, tail, method };
        run(py, 0, |context| monitor::Monitor::new(settings, state, context))
            .map(|new| Self(new, false))
    }

    /// The score, or `None` for a value that must go through `after`.
    fn step(this: &Bound<'_, Self>, value: f64) -> Option<f64> {
        this.try_borrow_mut().ok().filter(|this| !this.1)?.0.step(value)
    }

    fn hold(&mut self, held: bool) {
        self.1 = held;
    }

    /// The count of values at which the law may next change.
    fn due(&self) -> usize {
        self.0.state.seen + self.0.until_refit()
    }

    fn after<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<(Bound<'py, PyArray1<f64>>, Self)> {
        let (py, values) = (values.py(), values.as_slice()?);
        let (scores, next) = run(py, values.len(), |context| self.0.after(values, context))?;
        Ok((scores.into_pyarray(py), Self(next, false)))
    }

    /// Why there is no law.
    fn problem(&self) -> Option<String> {
        self.0.law.as_ref().err().map(ToString::to_string)
    }

    fn level(&self, p: f64) -> f64 {
        self.0.law.as_ref().map_or(f64::NAN, |law| law.quantile(p))
    }

    fn ordered(&self) -> Ordered {
        Ordered(Arc::new(self.0.ordered()))
    }

    fn seen(&self) -> usize {
        self.0.state.seen
    }

    fn until_refit(&self) -> usize {
        self.0.until_refit()
    }

    /// Where each began and was found, and whether it was toward the tail.
    fn changes(&self) -> Vec<(usize, usize, bool)> {
        self.0.state.changes.iter().map(|c| (c.at, c.found_at, c.outward)).collect()
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }
}
