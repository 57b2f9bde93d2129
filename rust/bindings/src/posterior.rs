//! Confidence intervals, from the binned spacings that a fit keeps.

use pyo3::prelude::*;
use tailcut_core::second_order::{self, Bins};

use crate::errors::raise;

#[pyclass(frozen, module = "tailcut._core")]
pub struct Posterior(second_order::Posterior);

#[pymethods]
impl Posterior {
    #[new]
    fn new(py: Python<'_>, bins: &str) -> PyResult<Self> {
        let bins = Bins::from_json(bins).map_err(raise)?;
        Ok(Self(py.detach(|| second_order::Posterior::for_intervals(bins))))
    }

    fn gamma_interval(&self, py: Python<'_>, level: f64) -> (f64, f64) {
        py.detach(|| self.0.gamma_interval(level)).into()
    }

    /// Oriented, or `None` in the body.
    fn quantile_interval(&self, py: Python<'_>, p: f64, level: f64) -> Option<(f64, f64)> {
        py.detach(|| self.0.quantile_interval(p, level)).map(Into::into)
    }
}

/// The edges of the bins for `size` positive values.
#[pyfunction]
pub fn bin_edges(size: usize) -> Vec<usize> {
    second_order::edges(size)
}

/// Raises unless `bins` could have come from a fit.
#[pyfunction]
pub fn check_bins(bins: &str) -> PyResult<()> {
    Bins::from_json(bins).map(drop).map_err(raise)
}
