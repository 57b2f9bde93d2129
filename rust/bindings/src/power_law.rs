//! The test of a power law, in steps between which Python can show its progress.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::power_law::Test;

use crate::runtime::run;

/// Every step is long enough to want the threads and Ctrl-C.
const LONG: usize = usize::MAX;

/// The name, the ratio, its p-value, the parameters, and the chance of reaching each of the grid.
type Rival<'py> = (&'static str, f64, f64, Vec<(&'static str, f64)>, Bound<'py, PyArray1<f64>>);

#[pyclass(frozen, module = "tailcut._core")]
pub struct PowerLaw(Test);

#[pymethods]
impl PowerLaw {
    #[new]
    fn new(
        values: PyReadonlyArray1<'_, f64>,
        counts: PyReadonlyArray1<'_, usize>,
        rest: usize,
        discrete: bool,
        x_min: Option<f64>,
    ) -> PyResult<Self> {
        let (py, values, counts) = (values.py(), values.as_slice()?, counts.as_slice()?);
        if values.len() != counts.len() || counts.contains(&0) || !values.is_sorted_by(|a, b| a > b)
        {
            return Err(PyValueError::new_err("the values must descend, each with a count"));
        }
        run(py, LONG, |context| Test::new(values, counts, rest, discrete, x_min, context)).map(Self)
    }

    /// x_min, the density's exponent, its standard error, the size of the tail, and the distance.
    fn fit(&self) -> (f64, f64, f64, usize, f64) {
        let Test { law, distance, .. } = self.0;
        (law.x_min, 1.0 + law.alpha, self.0.standard_error(), self.0.n_tail(), distance)
    }

    fn as_far(&self, py: Python<'_>, first: usize, end: usize, seed: u64) -> PyResult<usize> {
        run(py, LONG, |context| self.0.as_far(first..end, seed, context))
    }

    fn reaching(&self, grid: Vec<f64>) -> Vec<f64> {
        grid.into_iter().map(|x| self.0.law.reaching(x)).collect()
    }

    fn rivals<'py>(&self, py: Python<'py>, grid: Vec<f64>) -> PyResult<Vec<Rival<'py>>> {
        let found = run(py, LONG, |context| self.0.compare(&grid, context))?.into_iter().map(|c| {
            let reaching = c.reaching.into_pyarray(py);
            (c.rival.name(), c.ratio, c.pvalue, c.parameters, reaching)
        });
        Ok(found.collect())
    }
}
