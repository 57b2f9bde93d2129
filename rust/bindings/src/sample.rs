//! A sample, and the fits made from it.

use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{IntoPyDict, PyBytes, PyDict, PyType};
use tailcut_core::fit::{Fit, Options};
use tailcut_core::model::Method;
use tailcut_core::notes::{Detail, Notes};
use tailcut_core::sample;
use tailcut_core::series::Dependence;

use crate::errors::raise;
use crate::law::Law;
use crate::path::Path;
use crate::runtime::run;

/// An `array.array`. In lists, an object for each number of the curves would slow a small fit.
fn array<'py>(py: Python<'py>, code: &str, items: &[[u8; 8]]) -> PyResult<Bound<'py, PyAny>> {
    static ARRAY: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    ARRAY.import(py, "array", "array")?.call1((code, PyBytes::new(py, items.as_flattened())))
}

#[pyclass(frozen, module = "tailcut._core")]
pub struct Sample(pub sample::Sample);

#[pymethods]
impl Sample {
    fn path(&self, py: Python<'_>) -> PyResult<Path> {
        run(py, self.0.points(), |context| Ok(Path(self.0.path(context)?.clone())))
    }

    /// The value beyond which all rows are censored, if they make a tail of their own.
    fn censored_beyond(&self) -> Option<f64> {
        Some(self.0.ordered.tail.orient(self.0.uneven()?.censored_beyond()?))
    }

    /// Runs a method, given as JSON, and returns the fields of a `TailFit`. Without `curves`,
    /// the details that take work are left out too.
    fn fit<'py>(
        &self,
        py: Python<'py>,
        method: &str,
        second_opinion: Option<bool>,
        factors: (f64, f64),
        curves: bool,
    ) -> PyResult<Bound<'py, PyDict>> {
        let method = Method::from_json(method).map_err(raise)?;
        let dependence = Dependence { shape: factors.0, count: factors.1 };
        let options = Options { second_opinion, dependence };
        let mut notes = if curves { Notes::wanted() } else { Notes::brief() };
        let (fit, law, evidence) = run(py, method.model().effort(self.0.points()), |context| {
            let fit = Fit::new(&self.0, &method, options, &mut notes, context)?;
            let law = fit.law()?;
            Ok((fit.headline, law, fit.estimate.evidence))
        })?;
        let (details, curves, fields) = (PyDict::new(py), PyDict::new(py), PyDict::new(py));
        for (name, detail) in notes.details {
            match detail {
                Detail::Count(count) => details.set_item(name, count)?,
                Detail::Real(value) => details.set_item(name, value)?,
                Detail::Word(word) => details.set_item(name, word)?,
                Detail::Chances(chances) => details.set_item(name, chances.into_py_dict(py)?)?,
            }
        }
        for curve in notes.curves {
            let k: Vec<_> = curve.k.iter().map(|&k| (k as u64).to_ne_bytes()).collect();
            let values: Vec<_> = curve.values.iter().map(|y| y.to_ne_bytes()).collect();
            curves.set_item(curve.name, (array(py, "Q", &k)?, array(py, "d", &values)?))?;
        }
        fields.set_item("k", fit.k)?;
        fields.set_item("threshold", law.tail.orient(fit.threshold))?;
        fields.set_item("gamma", fit.gamma)?;
        fields
            .set_item("warnings", fit.doubts.iter().map(ToString::to_string).collect::<Vec<_>>())?;
        fields.set_item("details", details)?;
        fields.set_item("curves", curves)?;
        fields.set_item("evidence", evidence.to_json())?;
        fields.set_item("law", Law(law))?;
        Ok(fields)
    }
}
