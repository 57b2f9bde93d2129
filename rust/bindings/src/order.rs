//! Order statistics, from an array or from a summary that grows chunk by chunk.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use numpy::{IntoPyArray, PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::order::{self, Counts, State, Tail};
use tailcut_core::risk::Rows;
use tailcut_core::{Error, sample};

use crate::errors::raise;
use crate::runtime::run;
use crate::sample::Sample;

/// The numbers of valid, positive and missing values.
type Triple = (usize, usize, usize);
/// The counts, the range, the floor with its count, and the full bins.
type Small = (Triple, (f64, f64), (f64, usize), Vec<(usize, usize)>);

fn triple(counts: Counts) -> Triple {
    (counts.valid, counts.positive, counts.missing)
}

#[pyclass(frozen, module = "tailcut._core")]
pub struct Ordered(pub Arc<order::Ordered>);

#[pymethods]
impl Ordered {
    #[new]
    fn new(values: PyReadonlyArray1<'_, f64>, lower: bool, k_max: Option<usize>) -> PyResult<Self> {
        let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
        let ordered =
            run(py, values.len(), |context| order::Ordered::new(values, tail, k_max, context))?;
        Ok(Self(Arc::new(ordered)))
    }

    fn counts(&self) -> Triple {
        triple(self.0.counts)
    }

    /// Raises unless a path can be made, or with `either_sign` unless the values vary.
    fn check(&self, k_max: Option<usize>, either_sign: bool) -> PyResult<()> {
        let values = if either_sign { self.0.of_either_sign(k_max) } else { self.0.top(k_max) };
        values.map(drop).map_err(raise)
    }

    /// The sample of these rows, whose values it holds in full.
    fn limited(
        &self,
        values: PyReadonlyArray1<'_, f64>,
        censored: Option<PyReadonlyArray1<'_, bool>>,
        deductibles: Option<PyReadonlyArray1<'_, f64>>,
        ties: &str,
    ) -> PyResult<Sample> {
        let rows = Rows {
            values: values.as_slice()?,
            censored: censored.as_ref().map(|flags| flags.as_slice()).transpose()?,
            deductibles: deductibles.as_ref().map(|levels| levels.as_slice()).transpose()?,
        };
        let size = rows.values.len();
        let lengths = [rows.censored.map(<[_]>::len), rows.deductibles.map(<[_]>::len)];
        let valid = rows.values.iter().filter(|x| !x.is_nan()).count();
        if lengths.iter().flatten().any(|&length| length != size) || valid != self.0.values().len()
        {
            return Err(raise(Error::Setting("the limits are those of other rows".into())));
        }
        run(values.py(), size, |context| {
            sample::Sample::limited(self.0.clone(), &rows, ties.parse()?, context).map(Sample)
        })
    }

    fn sample(&self, k_max: Option<usize>, ties: &str) -> PyResult<Sample> {
        Ok(Sample(sample::Sample::new(self.0.clone(), k_max, ties.parse().map_err(raise)?)))
    }
}

#[pyclass(frozen, module = "tailcut._core")]
pub struct Summary {
    k_max: usize,
    tail: Tail,
    /// Locked only without the GIL, and never around parallel work: either could deadlock.
    summary: Mutex<order::Summary>,
}

impl Summary {
    fn lock(&self) -> MutexGuard<'_, order::Summary> {
        self.summary.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn snapshot(&self) -> Result<order::Summary, Error> {
        let state = self.lock().state()?;
        order::Summary::restore(state, self.k_max, self.tail)
    }
}

#[pymethods]
impl Summary {
    #[new]
    fn new(k_max: usize, lower: bool) -> Self {
        let tail = crate::tail(lower);
        Self { k_max, tail, summary: Mutex::new(order::Summary::new(k_max, tail)) }
    }

    fn counts(&self, py: Python<'_>) -> Triple {
        triple(py.detach(|| self.lock().counts()))
    }

    fn update(&self, values: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        let (py, values) = (values.py(), values.as_slice()?);
        let part = run(py, values.len(), |context| {
            order::Summary::of(values, self.k_max, self.tail, context)
        })?;
        py.detach(|| self.lock().merge(&part)).map_err(raise)
    }

    fn merge(&self, py: Python<'_>, other: &Self) -> PyResult<()> {
        py.detach(|| other.snapshot().and_then(|other| self.lock().merge(&other))).map_err(raise)
    }

    fn ordered(&self, py: Python<'_>) -> PyResult<Ordered> {
        let ordered = run(py, self.k_max, |context| self.snapshot()?.into_ordered(context))?;
        Ok(Ordered(Arc::new(ordered)))
    }

    fn state<'py>(&self, py: Python<'py>) -> PyResult<(Bound<'py, PyArray1<f64>>, Small)> {
        let State { counts, min, max, above, floor, at_floor, bins } =
            py.detach(|| self.lock().state()).map_err(raise)?;
        Ok((above.into_pyarray(py), (triple(counts), (min, max), (floor, at_floor), bins)))
    }

    fn restore(&self, above: PyReadonlyArray1<'_, f64>, rest: Small) -> PyResult<()> {
        let ((valid, positive, missing), (min, max), (floor, at_floor), bins) = rest;
        let (py, above, counts) =
            (above.py(), above.to_vec()?, Counts { valid, positive, missing });
        let state = State { counts, min, max, above, floor, at_floor, bins };
        let summary = order::Summary::restore(state, self.k_max, self.tail).map_err(raise)?;
        py.detach(|| *self.lock() = summary);
        Ok(())
    }
}
