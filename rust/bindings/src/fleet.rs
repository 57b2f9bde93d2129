//! The laws of many fits, and the rows of whole-number labels.

use std::sync::Arc;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rustc_hash::FxHashMap;
use tailcut_core::context::PIECE;
use tailcut_core::fleet::{self, Member};
use tailcut_core::interval::Level;
use tailcut_core::model::Evidence;
use tailcut_core::order::Counts;
use tailcut_core::{batch, law, memory};

use crate::errors::raise;
use crate::law::Law;
use crate::runtime::run;
use crate::stretches::ranges;

type Floats<'py> = Bound<'py, PyArray1<f64>>;
/// Roughly how many values could be scored in the time that a row's interval or packing takes.
const ROW_EFFORT: usize = 1 << 11;

#[pyclass(frozen, module = "tailcut._core")]
pub struct Fleet(pub fleet::Fleet);

impl Fleet {
    pub fn effort(&self, width: usize) -> usize {
        self.0.0.len().saturating_mul(width)
    }

    fn each<'py>(
        &self,
        function: impl Fn(&law::Law, f64) -> f64 + Sync + Send,
        inputs: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Floats<'py>> {
        let (py, inputs) = (inputs.py(), inputs.as_slice()?);
        let table = run(py, self.effort(inputs.len()), |c| self.0.each(function, inputs, c))?;
        Ok(table.into_pyarray(py))
    }
}

#[pymethods]
impl Fleet {
    #[new]
    fn new(py: Python<'_>, rows: Vec<Option<PyBackedBytes>>, lower: bool) -> PyResult<Self> {
        let unpacked = |bytes| Member::unpacked(bytes, crate::tail(lower)).map(Arc::new);
        let members = run(py, rows.len() * ROW_EFFORT, |context| {
            context.map(&rows, |bytes| bytes.as_deref().map(unpacked).transpose())
        })?;
        Ok(Self(fleet::Fleet(members)))
    }

    fn packed(&self, py: Python<'_>) -> PyResult<Vec<Option<Vec<u8>>>> {
        run(py, self.effort(ROW_EFFORT), |context| {
            context.map(&self.0.0, |member| Ok(member.as_ref().and_then(|member| member.packed())))
        })
    }

    /// The same, with no fit in these rows.
    fn without(&self, rows: Vec<usize>) -> Self {
        let mut members = self.0.0.clone();
        for row in rows {
            members.get_mut(row).map(Option::take);
        }
        Self(fleet::Fleet(members))
    }

    /// Makes the laws that are still due, from the data that `fit_slices` was given.
    fn complete(
        &self,
        values: PyReadonlyArray1<'_, f64>,
        bounds: PyReadonlyArray2<'_, usize>,
        lower: bool,
        k_max: Option<usize>,
    ) -> PyResult<()> {
        let (py, values, tail) = (values.py(), values.as_slice()?, crate::tail(lower));
        let series = ranges(&bounds, values, Some(self.0.0.len()))?;
        run(py, self.effort(ROW_EFFORT), |context| {
            batch::complete(&self.0, values, &series, tail, k_max, context)
        })
    }

    /// A row's law, evidence, number of positive values and step of rounding.
    fn member(&self, row: usize) -> Option<(Law, String, usize, Option<f64>)> {
        let member = self.0.0.get(row)?.as_ref()?;
        let mut law = member.law()?.clone();
        law.body = law.body.guided();
        Some((Law(law), member.evidence.to_json(), member.counts.positive, member.rounding))
    }

    /// Each row's n, k, threshold and gamma, one after another.
    fn headlines<'py>(&self, py: Python<'py>) -> PyResult<Floats<'py>> {
        let job = |member: &Member, row: &mut [f64]| {
            if let Some(law) = member.law() {
                let (n, threshold) = (member.counts.valid, law.tail.orient(law.body.values[0]));
                row.copy_from_slice(&[n as f64, member.k as f64, threshold, law.family.gamma()]);
            }
            Ok(())
        };
        Ok(run(py, self.effort(1), |context| self.0.table(4, job, context))?.into_pyarray(py))
    }

    fn probabilities<'py>(
        &self,
        values: PyReadonlyArray1<'py, f64>,
        rows: PyReadonlyArray1<'py, u32>,
    ) -> PyResult<Floats<'py>> {
        let (py, values, rows) = (values.py(), values.as_slice()?, rows.as_slice()?);
        Ok(run(py, values.len(), |c| self.0.probabilities(values, rows, c))?.into_pyarray(py))
    }

    fn quantiles<'py>(&self, chances: PyReadonlyArray1<'py, f64>) -> PyResult<Floats<'py>> {
        self.each(law::Law::quantile, chances)
    }

    fn shortfalls<'py>(&self, chances: PyReadonlyArray1<'py, f64>) -> PyResult<Floats<'py>> {
        self.each(law::Law::shortfall, chances)
    }

    /// The two ends of each row, one after another.
    fn gamma_bounds<'py>(
        &self,
        py: Python<'py>,
        kind: &str,
        level: f64,
        z: f64,
    ) -> PyResult<Floats<'py>> {
        let (kind, level) = (kind.parse().map_err(raise)?, Level { coverage: level, z });
        let job = |member: &Member, row: &mut [f64]| {
            row.copy_from_slice(&member.bounds()?.gamma(kind, level)?);
            Ok(())
        };
        Ok(run(py, self.effort(ROW_EFFORT), |c| self.0.table(2, job, c))?.into_pyarray(py))
    }

    /// The two ends for each chance in each row.
    fn quantile_bounds<'py>(
        &self,
        chances: PyReadonlyArray1<'py, f64>,
        kind: &str,
        level: f64,
        z: f64,
    ) -> PyResult<Floats<'py>> {
        let (py, chances) = (chances.py(), chances.as_slice()?);
        let (kind, level) = (kind.parse().map_err(raise)?, Level { coverage: level, z });
        let table = run(py, self.effort(ROW_EFFORT * chances.len()), |context| {
            let job = |member: &Member, row: &mut [f64]| {
                let (Some(law), bounds) = (member.law(), member.bounds()?) else { return Ok(()) };
                for (ends, &p) in row.chunks_mut(2).zip(chances) {
                    context.check()?;
                    ends.copy_from_slice(&bounds.quantile(law, p, kind, level)?);
                }
                Ok(())
            };
            self.0.table(2 * chances.len(), job, context)
        })?;
        Ok(table.into_pyarray(py))
    }
}

/// A single fit, as a row of a `Fleet`.
#[pyfunction]
pub fn packed_fit(
    law: &Law,
    evidence: &str,
    k: usize,
    positive: usize,
    rounding: Option<f64>,
) -> PyResult<Vec<u8>> {
    let evidence = Evidence::from_json(evidence).map_err(raise)?;
    let counts = Counts { valid: evidence.valid(), positive, missing: 0 };
    let packed = Member::of_law(law.0.clone(), evidence, k, counts, rounding).packed();
    packed.ok_or_else(|| PyValueError::new_err("the fit cannot be stored"))
}

/// Finds the rows of labels that are whole numbers.
#[pyclass(frozen, module = "tailcut._core")]
pub struct WholeLabels {
    /// Those of the labels from `least` on, as far as labels lie close together.
    near: Vec<u32>,
    least: i64,
    others: FxHashMap<i64, u32>,
    unknown: u32,
}

#[pymethods]
impl WholeLabels {
    #[new]
    fn new(rows: Vec<(i64, u32)>, unknown: u32) -> Self {
        let least = rows.iter().map(|row| row.0).min().unwrap_or(0);
        let (mut near, mut others) = (vec![unknown; 4 * rows.len()], FxHashMap::default());
        for (label, row) in rows {
            match near.get_mut(label.abs_diff(least) as usize) {
                Some(entry) => *entry = row,
                None => _ = others.insert(label, row),
            }
        }
        Self { near, least, others, unknown }
    }

    fn rows<'py>(&self, labels: PyReadonlyArray1<'py, i64>) -> PyResult<Bound<'py, PyArray1<u32>>> {
        let (py, labels) = (labels.py(), labels.as_slice()?);
        let rows = run(py, labels.len(), |context| {
            let mut rows = memory::zeros::<u32>(labels.len())?;
            context.map(rows.chunks_mut(PIECE).zip(labels.chunks(PIECE)), |(rows, labels)| {
                for (row, label) in rows.iter_mut().zip(labels) {
                    let near = self.near.get(label.wrapping_sub(self.least) as usize);
                    *row = *near.or_else(|| self.others.get(label)).unwrap_or(&self.unknown);
                }
                Ok(())
            })?;
            Ok(rows)
        })?;
        Ok(rows.into_pyarray(py))
    }
}
