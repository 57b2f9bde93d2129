//! A summary for each of many groups, in one object.

use std::sync::Arc;

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;
use tailcut_core::order;

use crate::errors::raise;
use crate::order::Ordered;
use crate::runtime::run;

#[pyclass(module = "tailcut._core")]
pub struct Grouped(order::Grouped);

#[pymethods]
impl Grouped {
    #[new]
    fn new(k_max: usize, lower: bool) -> Self {
        Self(order::Grouped::new(k_max, crate::tail(lower)))
    }

    fn update(
        &mut self,
        values: PyReadonlyArray1<'_, f64>,
        places: PyReadonlyArray1<'_, usize>,
        counts: Option<PyReadonlyArray1<'_, usize>>,
    ) -> PyResult<()> {
        let (py, values, places) = (values.py(), values.as_slice()?, places.as_slice()?);
        let counts = counts.as_ref().map(PyReadonlyArray1::as_slice).transpose()?;
        run(py, values.len(), |context| self.0.update(values, places, counts, context))
    }

    fn merge(&mut self, other: &Self, places: PyReadonlyArray1<'_, usize>) -> PyResult<()> {
        let (py, places) = (places.py(), places.as_slice()?);
        run(py, other.0.points(), |context| self.0.merge(&other.0, places, context))
    }

    fn shrink(&mut self, py: Python<'_>) -> PyResult<()> {
        run(py, self.0.points(), |context| self.0.shrink(context))
    }

    fn points(&self) -> usize {
        self.0.points()
    }

    fn faults(&self) -> Vec<(usize, String)> {
        self.0.faults().map(|(place, fault)| (place, fault.to_string())).collect()
    }

    fn drain(&mut self, py: Python<'_>) -> PyResult<Vec<Ordered>> {
        let samples = run(py, self.0.points(), |context| self.0.drain(context))?;
        Ok(samples.into_iter().map(|sample| Ordered(Arc::new(sample))).collect())
    }

    fn to_bytes<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        Ok(PyBytes::new(py, &py.detach(|| self.0.to_bytes()).map_err(raise)?))
    }

    #[staticmethod]
    fn from_bytes(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        py.detach(|| order::Grouped::from_bytes(bytes)).map(Self).map_err(raise)
    }
}
