//! Confidence intervals, from the evidence that a fit keeps.

use pyo3::prelude::*;
use tailcut_core::Error;
use tailcut_core::bounds::Bounds;
use tailcut_core::interval::Level;
use tailcut_core::model::{Evidence, gpd, second_order};
use tailcut_core::order::Counts;
use tailcut_core::return_levels::ReturnLevels;

use crate::errors::raise;
use crate::law::Law;

#[pyclass(frozen, module = "tailcut._core")]
pub struct Intervals {
    pub bounds: Bounds,
    law: Py<Law>,
}

#[pymethods]
impl Intervals {
    #[new]
    fn new(evidence: &str, law: Py<Law>, k: usize) -> PyResult<Self> {
        let evidence = Evidence::from_json(evidence).map_err(raise)?;
        Ok(Self { bounds: Bounds::new(evidence, &law.get().0.family, k).map_err(raise)?, law })
    }

    fn gamma(&self, py: Python<'_>, kind: &str, level: f64, z: f64) -> PyResult<(f64, f64)> {
        let ends = py.detach(|| self.bounds.gamma(kind.parse()?, Level { coverage: level, z }));
        ends.map(Into::into).map_err(raise)
    }

    fn quantile(
        &self,
        py: Python<'_>,
        p: f64,
        kind: &str,
        level: f64,
        z: f64,
    ) -> PyResult<(f64, f64)> {
        let (law, level) = (&self.law.get().0, Level { coverage: level, z });
        let ends = py.detach(|| self.bounds.quantile(law, p, kind.parse()?, level));
        ends.map(Into::into).map_err(raise)
    }

    /// For the levels that events pass with these chances, at a rate whose logarithm has this error.
    /// The `rules` say whether the ends are kept rising, and within the order statistics.
    fn return_levels(
        &self,
        py: Python<'_>,
        chances: Vec<f64>,
        kind: &str,
        level: (f64, f64),
        rate_error: f64,
        rules: (bool, bool),
    ) -> PyResult<Vec<[f64; 2]>> {
        let (bounds, law) = (&self.bounds, &self.law.get().0);
        let (rising, counted) = rules;
        let level = Level { coverage: level.0, z: level.1 };
        let ends = py.detach(|| {
            ReturnLevels { bounds, law, kind: kind.parse()?, level, rate_error, counted }
                .intervals(&chances, rising)
        });
        ends.map_err(raise)
    }
}

/// The edges of the bins for `size` positive values.
#[pyfunction]
pub fn bin_edges(size: usize) -> Vec<usize> {
    second_order::edges(size)
}

/// Raises unless `evidence` could have come from a fit to a sample with these counts.
#[pyfunction]
pub fn check_evidence(evidence: &str, valid: usize, positive: usize) -> PyResult<()> {
    let counts = Counts { valid, positive, missing: 0 };
    if Evidence::from_json(evidence).map_err(raise)?.matches(counts) {
        return Ok(());
    }
    Err(raise(Error::Data("its bins are of another sample".into())))
}

/// Gamma by maximum likelihood above each of some descending order statistics, and its k.
#[pyfunction]
pub fn shapes(py: Python<'_>, ranks: Vec<f64>, values: Vec<f64>) -> Vec<(f64, f64)> {
    py.detach(|| gpd::shapes(&ranks, &values))
}
