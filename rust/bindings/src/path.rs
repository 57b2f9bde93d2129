//! A Hill path, and the fits made from it.

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use tailcut_core::deviation::{self, LEAF};
use tailcut_core::fit::Fit;
use tailcut_core::notes::{Detail, Notes};
use tailcut_core::second_order::Bins;
use tailcut_core::select::{Method, ihs};
use tailcut_core::{Context, Error, memory, path};

use crate::errors::raise;
use crate::law::Law;
use crate::runtime::run;

type Array<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

#[pyclass(frozen, module = "tailcut._core")]
pub struct Path(pub path::Path);

impl Path {
    fn array<'py>(
        &self,
        py: Python<'py>,
        job: impl FnOnce(&path::Path, Context) -> Result<Vec<f64>, Error> + Send,
    ) -> Array<'py> {
        Ok(run(py, self.0.last(), |context| job(&self.0, context))?.into_pyarray(py))
    }
}

fn copied(
    values: &[f64],
    change: impl Fn(f64) -> f64 + Sync,
    context: Context,
) -> Result<Vec<f64>, Error> {
    let mut copy = memory::zeros(values.len())?;
    context.fill(&mut copy, |start, piece| {
        piece.iter_mut().zip(&values[start..]).for_each(|(out, &x)| *out = change(x));
    })?;
    Ok(copy)
}

#[pymethods]
impl Path {
    /// The first and the last usable k.
    fn span(&self) -> (usize, usize) {
        (self.0.first, self.0.last())
    }

    /// What turns a place on the path into a number of exceedances.
    fn censored(&self) -> usize {
        self.0.censored
    }

    fn values<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.array(py, |path, context| {
            copied(path.values(), |x| path.ordered.tail.orient(x), context)
        })
    }

    fn hill<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.array(py, |path, context| copied(&path.hill, |x| x, context))
    }

    /// The Hill estimator at a few k.
    fn hill_at(&self, ks: Vec<usize>) -> Vec<Option<f64>> {
        ks.iter().map(|k| self.0.hill.get(k.wrapping_sub(1)).copied()).collect()
    }

    /// Raises unless the path reaches `k`.
    fn require(&self, k: usize, method: &str) -> PyResult<()> {
        self.0.require(k, method).map_err(raise)
    }

    fn de_vries<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.array(py, path::Path::de_vries)
    }

    fn jackknife<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.array(py, path::Path::jackknife)
    }

    fn lower_mean<'py>(&self, py: Python<'py>) -> Array<'py> {
        self.array(py, path::Path::lower_mean)
    }

    fn upper_mean<'py>(&self, py: Python<'py>, upper: usize) -> Array<'py> {
        self.array(py, |path, context| path.upper_mean(upper, context))
    }

    fn bias<'py>(&self, py: Python<'py>, upper: usize) -> Array<'py> {
        self.array(py, |path, context| path.bias(upper, context))
    }

    fn ihs<'py>(&self, py: Python<'py>, positive: bool) -> Array<'py> {
        self.array(py, |path, context| ihs::curve(path, positive, context))
    }

    fn bias_is_positive(&self, py: Python<'_>) -> PyResult<bool> {
        run(py, self.0.last(), |context| ihs::bias_is_positive(&self.0, context))
    }

    #[pyo3(signature = (rho, leaf = LEAF))]
    fn deviation<'py>(&self, py: Python<'py>, rho: f64, leaf: usize) -> Array<'py> {
        self.array(py, |path, context| deviation::deviation(path, rho, leaf, context))
    }

    #[pyo3(signature = (rho, half_width, leaf = LEAF))]
    fn stable_point(
        &self,
        py: Python<'_>,
        rho: f64,
        half_width: usize,
        leaf: usize,
    ) -> PyResult<usize> {
        run(py, self.0.last(), |context| {
            Ok(deviation::stable_point(&self.0, rho, half_width, leaf, context)?.0)
        })
    }

    /// Runs a method, given as JSON, and returns the fields of a `TailFit`.
    fn fit<'py>(&self, py: Python<'py>, method: &str) -> PyResult<Bound<'py, PyDict>> {
        let method = Method::from_json(method).map_err(raise)?;
        let mut notes = Notes::wanted();
        let (fit, law) = run(py, method.effort(self.0.last()), |context| {
            let fit = Fit::new(&self.0, &method, &mut notes, context)?;
            let law = fit.law(&self.0, &notes)?;
            Ok((fit, law))
        })?;
        let (details, curves, fields) = (PyDict::new(py), PyDict::new(py), PyDict::new(py));
        for (name, detail) in notes.details {
            match detail {
                Detail::Count(count) => details.set_item(name, count)?,
                Detail::Real(value) => details.set_item(name, value)?,
                Detail::Word(word) => details.set_item(name, word)?,
            }
        }
        for curve in notes.curves {
            curves.set_item(curve.name, (curve.k, curve.values))?;
        }
        fields.set_item("k", fit.k)?;
        fields.set_item("threshold", law.tail.orient(fit.threshold))?;
        fields.set_item("gamma", fit.gamma)?;
        fields
            .set_item("warnings", fit.doubts.iter().map(ToString::to_string).collect::<Vec<_>>())?;
        fields.set_item("details", details)?;
        fields.set_item("curves", curves)?;
        fields.set_item("bins", Bins::new(&self.0).to_json())?;
        fields.set_item("law", Law(law))?;
        Ok(fields)
    }
}
