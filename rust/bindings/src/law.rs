//! The fitted distribution, for scalars and for arrays.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::law;

use crate::errors::raise;
use crate::runtime::run;

#[pyclass(frozen, module = "tailcut._core")]
pub struct Law(pub law::Law);

impl Law {
    fn each<'py>(
        &self,
        function: impl Fn(&law::Law, f64) -> f64 + Sync + Send,
        inputs: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, inputs) = (inputs.py(), inputs.as_slice()?);
        Ok(run(py, inputs.len(), |context| self.0.each(function, inputs, context))?
            .into_pyarray(py))
    }
}

#[pymethods]
impl Law {
    #[new]
    fn new(
        lower: bool,
        gamma: f64,
        values: Vec<f64>,
        chances: Vec<f64>,
        far: Vec<(f64, f64)>,
    ) -> PyResult<Self> {
        law::Law::new(crate::tail(lower), gamma, values, chances)
            .and_then(|law| law.with_far_knots(&far))
            .map(Self)
            .map_err(raise)
    }

    fn table(&self) -> (Vec<f64>, Vec<f64>) {
        (self.0.values.clone(), self.0.chances.clone())
    }

    fn far_knots(&self) -> Vec<(f64, f64)> {
        self.0.far_knots()
    }

    fn probability(&self, value: f64) -> f64 {
        self.0.probability(value)
    }

    fn probabilities<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.each(law::Law::probability, values)
    }

    fn quantiles<'py>(
        &self,
        chances: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.each(law::Law::quantile, chances)
    }

    fn shortfalls<'py>(
        &self,
        chances: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        self.each(law::Law::shortfall, chances)
    }
}
