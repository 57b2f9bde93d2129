//! The fitted distribution, for scalars and for arrays.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::law::{self, Body, Family};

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
    fn new(lower: bool, values: Vec<f64>, chances: Vec<f64>, family: &str) -> PyResult<Self> {
        let body = Body::new(values, chances).map_err(raise)?;
        let family = Family::from_json(family, body.start()).map_err(raise)?;
        Ok(Self(law::Law::new(crate::tail(lower), body, family)))
    }

    /// The body's oriented values, and their chances.
    fn table(&self) -> (Vec<f64>, Vec<f64>) {
        (self.0.body.values.clone(), self.0.body.chances.clone())
    }

    /// The law beyond the threshold, as JSON.
    fn family(&self) -> String {
        self.0.family.to_json()
    }

    /// Gamma, the scale at the threshold, and the end point in the user's sign.
    fn parameters(&self) -> (f64, f64, f64) {
        let family = &self.0.family;
        (family.gamma(), family.scale(), self.0.tail.orient(family.endpoint()))
    }

    /// The mean of ((X - about)/unit)^order beyond the threshold, in the user's sign.
    fn moment(&self, order: u16, about: f64, unit: f64) -> f64 {
        let moment = self.0.family.moment(order, self.0.tail.orient(about), unit);
        if order % 2 == 1 { self.0.tail.orient(moment) } else { moment }
    }

    fn probability(&self, value: f64) -> f64 {
        self.0.probability(value)
    }

    fn probabilities<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let (py, values) = (values.py(), values.as_slice()?);
        Ok(run(py, values.len(), |context| self.0.probabilities(values, context))?.into_pyarray(py))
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
