//! Python functions that the core calls to fit some values.

use std::sync::OnceLock;

use pyo3::prelude::*;
use tailcut_core::Error;

use crate::errors::DataError;

/// Keeps an exception that ends the work, until the core has returned.
#[derive(Default)]
pub struct Calls(OnceLock<PyErr>);

impl Calls {
    /// A `DataError` becomes the core's own, and any other exception an interrupt.
    pub fn call<T>(&self, job: impl FnOnce(Python<'_>) -> PyResult<T>) -> Result<T, Error> {
        Python::attach(|py| {
            job(py).map_err(|error| {
                if error.is_instance_of::<DataError>(py) {
                    return Error::Data(error.value(py).to_string());
                }
                _ = self.0.set(error);
                Error::Interrupted
            })
        })
    }

    pub fn finish<T>(self, result: PyResult<T>) -> PyResult<T> {
        self.0.into_inner().map_or(result, Err)
    }
}
