//! A Hill path, and the statistics along it.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use tailcut_core::deviation::{self, LEAF};
use tailcut_core::select::ihs;
use tailcut_core::{Context, Error, memory, path};

use crate::errors::raise;
use crate::runtime::run;

type Array<'py> = PyResult<Bound<'py, PyArray1<f64>>>;

#[pyclass(frozen, module = "tailcut._core")]
pub struct Path(pub Arc<path::Path>);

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

    /// The number of exceedances at a place on the path.
    fn rows(&self, k: usize) -> usize {
        self.0.risk.as_ref().map_or(k + self.0.censored, |risk| risk.rows_above(k))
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
            Ok(deviation::stable_point(&self.0, rho, half_width, leaf, &[], context)?.upper)
        })
    }
}
