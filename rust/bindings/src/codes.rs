//! The search for codes for "missing" in a column that is read in chunks.

use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use tailcut_core::doubt::{describe_codes, spelled};
use tailcut_core::text::codes;

#[pyclass(module = "tailcut._core")]
pub struct Ends(codes::Ends);

#[pymethods]
impl Ends {
    #[new]
    fn new() -> Self {
        Self(codes::Ends::default())
    }

    fn update(
        &mut self,
        values: PyReadonlyArray1<'_, f64>,
        counts: Option<PyReadonlyArray1<'_, i64>>,
    ) -> PyResult<()> {
        let values = values.as_slice()?.iter().copied();
        match counts {
            None => self.0.update(values.map(|value| (value, 1))),
            Some(counts) => {
                let counts = counts.as_slice()?.iter().map(|&n| usize::try_from(n).unwrap_or(0));
                self.0.update(values.zip(counts));
            }
        }
        Ok(())
    }

    /// For each end that has codes, a sentence about them and their spellings.
    fn codes(&mut self) -> Vec<(String, Vec<String>)> {
        let told = |found: codes::Found| {
            let spellings = found.codes.iter().map(|pile| spelled(pile.0)).collect();
            (describe_codes(&found.codes, found.nearest), spellings)
        };
        self.0.codes().into_iter().map(told).collect()
    }
}
