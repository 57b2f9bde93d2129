//! Tails that depend on the row.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use tailcut_core::conditional::{self, Map, Misfit, Model};
use tailcut_core::interval::Level;
use tailcut_core::model::gev;
use tailcut_core::regression::Axis;
use tailcut_core::{Context, Result};

use crate::errors::raise;
use crate::intervals::Intervals;
use crate::law::Law;
use crate::order::Ordered;
use crate::runtime::run;

type Given<'py> = PyReadonlyArray1<'py, f64>;
type Made<'py> = Bound<'py, PyArray1<f64>>;

/// A row's way through the layers is about as much work as so many values of a plain fit.
const EFFORT: usize = 8;

fn slices<'a>(columns: &'a [Given]) -> PyResult<Vec<&'a [f64]>> {
    columns.iter().map(|column| Ok(column.as_slice()?)).collect()
}

/// The map as JSON, the standardised values, each row's chance of being above the floor, and the
/// values of the blind laws.
#[pyfunction]
pub fn fit_conditional<'py>(
    values: Given<'py>,
    columns: Vec<Given<'py>>,
    variables: Vec<(String, usize, f64)>,
    lower: bool,
    in_time: bool,
) -> PyResult<(String, Made<'py>, Made<'py>, Vec<Made<'py>>)> {
    let (py, values, columns) = (values.py(), values.as_slice()?, slices(&columns)?);
    let found = run(py, 100 * values.len(), |context| {
        let variables = context
            .map(variables.iter().zip(&columns), |((kind, source, size), column)| {
                Ok((Axis::new(kind, *size, column)?, *source))
            })?;
        conditional::fit(values, &columns, variables, crate::tail(lower), in_time, context)
    })?;
    let blind = found.blind.into_iter().map(|values| values.into_pyarray(py)).collect();
    Ok((
        found.map.to_json(),
        found.standardised.into_pyarray(py),
        found.reach.into_pyarray(py),
        blind,
    ))
}

/// The highest oriented value that is dust on a floor, if any is.
#[pyfunction]
pub fn dust_top(ordered: &Ordered) -> Option<f64> {
    conditional::dust_top(&ordered.0)
}

/// For each set of up to three partitions of the rows: their places, the sum of their cells'
/// squared standard scores, and the number of those cells.
#[pyfunction]
pub fn cell_misfits<'py>(
    parts: Vec<PyReadonlyArray1<'py, u8>>,
    observed: Given<'py>,
    expected: Given<'py>,
) -> PyResult<Vec<Misfit>> {
    let (py, observed, expected) = (observed.py(), observed.as_slice()?, expected.as_slice()?);
    let parts = parts.iter().map(|codes| Ok(codes.as_slice()?)).collect::<PyResult<Vec<_>>>()?;
    let work = parts.len().pow(2) * observed.len();
    run(py, work, |context| conditional::misfits(&parts, observed, expected, context))
}

/// The log likelihood, the estimates and their flat covariance, for oriented maxima whose location
/// is linear in the columns.
#[pyfunction]
pub fn regress_maxima<'py>(
    values: Given<'py>,
    columns: Vec<Given<'py>>,
) -> PyResult<(f64, Vec<f64>, Vec<f64>)> {
    let (py, values, columns) = (values.py(), values.as_slice()?, slices(&columns)?);
    let found = run(py, 100 * values.len(), |context| gev::regress(values, &columns, context))?;
    Ok((found.log_likelihood, found.estimates.data.into(), found.covariance.data.into()))
}

#[pyclass(frozen, module = "tailcut._core")]
pub struct Conditional(Model);

impl Conditional {
    fn each(
        given: &Given,
        columns: &[Given],
        job: impl FnOnce(&[f64], &[&[f64]], Context) -> Result<Vec<f64>> + Send,
    ) -> PyResult<Vec<f64>> {
        let (py, given, columns) = (given.py(), given.as_slice()?, slices(columns)?);
        let rows = columns.iter().map(|column| column.len()).fold(given.len(), usize::max);
        run(py, EFFORT * rows, |context| job(given, &columns, context))
    }
}

#[pymethods]
impl Conditional {
    #[new]
    fn new(stored: &str, laws: Vec<Py<Law>>) -> PyResult<Self> {
        let laws = laws.iter().map(|law| law.get().0.clone()).collect();
        Map::from_json(stored).and_then(|map| Model::new(map, laws)).map(Self).map_err(raise)
    }

    /// Each term's layer, variables, form and degrees of freedom.
    fn terms(&self) -> Vec<(&'static str, Vec<usize>, String, f64)> {
        let terms = self.0.map.terms();
        terms
            .map(|(layer, own, term)| {
                (layer, own, format!("{:?}", term.form).to_lowercase(), term.freedom)
            })
            .collect()
    }

    fn outline(&self) -> (bool, Option<f64>, Vec<usize>) {
        self.0.map.outline()
    }

    fn scores<'py>(&self, values: Given<'py>, columns: Vec<Given<'py>>) -> PyResult<Made<'py>> {
        let found =
            Self::each(&values, &columns, |x, rows, context| self.0.scores(x, rows, context));
        Ok(found?.into_pyarray(values.py()))
    }

    fn quantiles<'py>(&self, chances: Given<'py>, columns: Vec<Given<'py>>) -> PyResult<Made<'py>> {
        let found =
            Self::each(&chances, &columns, |p, rows, context| self.0.quantiles(p, rows, context));
        Ok(found?.into_pyarray(chances.py()))
    }

    fn shortfalls<'py>(
        &self,
        chances: Given<'py>,
        columns: Vec<Given<'py>>,
    ) -> PyResult<Made<'py>> {
        let found =
            Self::each(&chances, &columns, |p, rows, context| self.0.shortfalls(p, rows, context));
        Ok(found?.into_pyarray(chances.py()))
    }

    fn intervals<'py>(
        &self,
        chances: Given<'py>,
        columns: Vec<Given<'py>>,
        of_laws: Vec<Py<Intervals>>,
        level: (f64, f64),
    ) -> PyResult<(Made<'py>, Made<'py>)> {
        let bounds: Vec<_> = of_laws.iter().map(|intervals| &intervals.get().bounds).collect();
        let level = Level { coverage: level.0, z: level.1 };
        let ends = Self::each(&chances, &columns, |p, rows, context| {
            self.0.intervals(p, rows, &bounds, level, context)
        })?;
        let end =
            |first| PyArray1::from_iter(chances.py(), ends.iter().skip(first).step_by(2).copied());
        Ok((end(0), end(1)))
    }

    fn effect_errors<'py>(
        &self,
        chances: Given<'py>,
        columns: Vec<Given<'py>>,
        variable: usize,
    ) -> PyResult<Made<'py>> {
        let found = Self::each(&chances, &columns, |p, rows, context| {
            self.0.effect_errors(p, rows, variable, context)
        });
        Ok(found?.into_pyarray(chances.py()))
    }
}
