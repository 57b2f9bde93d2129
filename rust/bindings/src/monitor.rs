//! The monitor of a stream. A call that can fail returns a new monitor, and leaves this one alone.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::model::Method;
use tailcut_core::monitor::{self, Cycle, Settings};

use crate::errors::raise;
use crate::order::Ordered;
use crate::runtime::run;

type Floats<'py> = Bound<'py, PyArray1<f64>>;

/// With whether it is held: `step` takes no lock, and must not change one that is being replaced.
#[pyclass(module = "tailcut._core")]
pub struct Monitor(monitor::Monitor, bool);

#[pymethods]
impl Monitor {
    /// A cycle is a length, with whether that is in microseconds and not in rows.
    #[new]
    fn new(
        py: Python<'_>,
        sizes: (f64, usize, usize),
        lower: bool,
        method: &str,
        cycles: Vec<(f64, bool)>,
        follow: bool,
        state: Option<&str>,
    ) -> PyResult<Self> {
        let (tail, method) = (crate::tail(lower), Method::from_json(method).map_err(raise)?);
        let cycle =
            |(length, timed)| if timed { Cycle::Lasting(length) } else { Cycle::Counted(length) };
        let ((p, window, warm_up), cycles) = (sizes, cycles.into_iter().map(cycle).collect());
        let settings = Settings { p, window, warm_up, tail, method, cycles, follow };
        run(py, 0, |context| monitor::Monitor::new(settings, state, context))
            .map(|new| Self(new, false))
    }

    /// The score, or `None` for a value that must go through `after`.
    fn step(this: &Bound<'_, Self>, value: f64, time: f64) -> Option<f64> {
        this.try_borrow_mut().ok().filter(|this| !this.1)?.0.step(value, time)
    }

    fn hold(&mut self, held: bool) {
        self.1 = held;
    }

    /// The scores, the level that each value met if `traced`, and the monitor that has seen them.
    fn after<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
        times: PyReadonlyArray1<'py, f64>,
        traced: bool,
    ) -> PyResult<(Floats<'py>, Floats<'py>, Self)> {
        let (py, values, times) = (values.py(), values.as_slice()?, times.as_slice()?);
        let (scores, levels, next) = run(py, values.len(), |context| {
            let mut levels = vec![0.0; if traced { values.len() } else { 0 }];
            let (scores, next) = self.0.after(values, times, &mut levels, context)?;
            Ok((scores, levels, next))
        })?;
        Ok((scores.into_pyarray(py), levels.into_pyarray(py), Self(next, false)))
    }

    fn copy(&self) -> Self {
        Self(self.0.clone(), false)
    }

    fn scores<'py>(&self, values: PyReadonlyArray1<'py, f64>) -> PyResult<Floats<'py>> {
        let (py, values) = (values.py(), values.as_slice()?);
        Ok(run(py, values.len(), |context| self.0.scores(values, context))?.into_pyarray(py))
    }

    /// Why there is no law.
    fn problem(&self) -> Option<String> {
        self.0.window.law.as_ref().err().map(ToString::to_string)
    }

    fn level(&self, time: f64) -> f64 {
        self.0.level(time)
    }

    /// What the method was fitted to, unless the law is not its own.
    fn ordered(&self) -> Option<Ordered> {
        self.0.window.is_fitted.then(|| Ordered(Arc::new(self.0.window.ordered())))
    }

    fn seen(&self) -> usize {
        self.0.window.state.seen
    }

    fn until_refit(&self) -> usize {
        self.0.window.until_refit()
    }

    /// Where each began and was found, and whether it was toward the tail.
    fn changes(&self) -> Vec<(usize, usize, bool)> {
        self.0.window.state.changes.iter().map(|c| (c.at, c.found_at, c.outward)).collect()
    }

    /// The start, end, count, peak and score of each, and whether it is still open.
    fn incidents(&self) -> Vec<(usize, usize, usize, f64, f64, bool)> {
        self.0
            .incidents()
            .map(|(x, open)| (x.start, x.end, x.count, x.peak, x.score, open))
            .collect()
    }

    /// For each: when it was found, its kind, and its figures.
    fn notices(&self) -> Vec<(usize, &'static str, Vec<f64>)> {
        let found = self.0.notices();
        let flood = found.flood.map(|(at, factor)| (at, "flood", vec![factor]));
        let ceiling = found.ceiling.map(|(at, top, share)| (at, "ceiling", vec![top, share]));
        let cycle = found.cycle.map(|(at, length)| (at, "cycle", vec![length as f64]));
        let excess =
            found.excess.map(|x| (x.found_at, "excess", vec![x.since as f64, x.alarms as f64]));
        [flood, excess, ceiling, cycle].into_iter().flatten().collect()
    }

    fn to_json(&self) -> String {
        self.0.to_json()
    }
}
