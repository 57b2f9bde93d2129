//! The one place where the core's errors become Python exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError, PyValueError};
use pyo3::{PyErr, import_exception};
use tailcut_core::Error;

import_exception!(tailcut.errors, DataError);
import_exception!(tailcut.errors, UndecidedError);

pub fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Data(_) => DataError::new_err(message),
        Error::Undecided(_) => UndecidedError::new_err(message),
        Error::Setting(_) => PyValueError::new_err(message),
        Error::Memory { .. } => PyMemoryError::new_err(message),
        Error::Interrupted => PyKeyboardInterrupt::new_err(message),
    }
}
