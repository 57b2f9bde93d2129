//! The mean payments of layers, and their intervals.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use tailcut_core::fleet::Member;
use tailcut_core::interval::Level;
use tailcut_core::law::{self, Layer};
use tailcut_core::layers::{self, Band};
use tailcut_core::model::Evidence;

use crate::errors::raise;
use crate::fleet::Fleet;
use crate::intervals::Intervals;
use crate::law::Law;
use crate::runtime::run;

type Table<'py> = PyReadonlyArray2<'py, f64>;
type Floats<'py> = Bound<'py, PyArray1<f64>>;
/// Roughly how many values could be scored in the time of one layer, and of one band.
const LAYER_EFFORT: usize = 1 << 7;
const BAND_EFFORT: usize = 1 << 17;

/// Each row is an attachment and a width.
fn listed(table: &Table) -> PyResult<Vec<Layer>> {
    let pairs = table.as_slice()?.as_chunks().0.iter();
    Ok(pairs.map(|&[attachment, width]| Layer { attachment, width }).collect())
}

#[pyfunction]
pub fn layer_means<'py>(law: &Law, layers: Table<'py>) -> PyResult<Floats<'py>> {
    let (py, layers) = (layers.py(), listed(&layers)?);
    let means = run(py, LAYER_EFFORT * layers.len(), |context| {
        context.map(&layers, |&layer| Ok(law.0.layer(layer)))
    })?;
    Ok(means.into_pyarray(py))
}

/// Each layer's mean if the values are exact multiples of `step`.
#[pyfunction]
pub fn lattice_layer_means<'py>(law: &Law, layers: Table<'py>, step: f64) -> PyResult<Floats<'py>> {
    let (py, layers) = (layers.py(), listed(&layers)?);
    let means = run(py, 4 * LAYER_EFFORT * layers.len(), |context| {
        context.map(&layers, |&layer| Ok(law.0.layer_on_lattice(layer, step)))
    })?;
    Ok(means.into_pyarray(py))
}

/// How far a mean may be off: for piles that the law's table slopes over, and for tied excesses.
fn slacks(law: &law::Law, layer: Layer, evidence: &Evidence) -> [f64; 2] {
    let [less, more] = layers::hidden_by_slopes(law, layer, layers::least_size(evidence));
    [less.max(more), layers::hidden_by_ties(law, layer, evidence)]
}

/// The two slacks of each layer, one after another.
#[pyfunction]
pub fn layer_slacks<'py>(law: &Law, layers: Table<'py>, evidence: &str) -> PyResult<Floats<'py>> {
    let evidence = Evidence::from_json(evidence).map_err(raise)?;
    let (py, layers) = (layers.py(), listed(&layers)?);
    let slacks = run(py, LAYER_EFFORT * layers.len(), |context| {
        context.map(&layers, |&layer| Ok(slacks(&law.0, layer, &evidence)))
    })?;
    Ok(slacks.into_flattened().into_pyarray(py))
}

/// The two ends of each layer, one after another.
#[pyfunction]
pub fn layer_bounds<'py>(
    intervals: &Intervals,
    law: &Law,
    layers: Table<'py>,
    kind: &str,
    level: (f64, f64),
) -> PyResult<Floats<'py>> {
    let (py, layers) = (layers.py(), listed(&layers)?);
    let (kind, level) = (kind.parse().map_err(raise)?, Level { coverage: level.0, z: level.1 });
    let ends = run(py, BAND_EFFORT + LAYER_EFFORT * layers.len(), |context| {
        let band = Band::new(&intervals.bounds, &law.0, kind, level)?;
        context.map(&layers, |&layer| Ok(band.interval(layer)))
    })?;
    Ok(ends.into_flattened().into_pyarray(py))
}

/// `N` figures of every layer for each row in turn.
fn for_each_row<'py, const N: usize>(
    fleet: &Fleet,
    layers: Table<'py>,
    figure: impl Fn(&law::Law, Layer, &Member) -> [f64; N] + Sync + Send,
) -> PyResult<Floats<'py>> {
    let (py, layers) = (layers.py(), listed(&layers)?);
    let job = |member: &Member, row: &mut [f64]| {
        if let Some(law) = member.law() {
            for (out, &layer) in row.as_chunks_mut().0.iter_mut().zip(&layers) {
                *out = figure(law, layer, member);
            }
        }
        Ok(())
    };
    let effort = fleet.effort(LAYER_EFFORT * layers.len());
    Ok(run(py, effort, |context| fleet.0.table(N * layers.len(), job, context))?.into_pyarray(py))
}

#[pyfunction]
pub fn fleet_layer_means<'py>(fleet: &Fleet, layers: Table<'py>) -> PyResult<Floats<'py>> {
    for_each_row(fleet, layers, |law, layer, _| [law.layer(layer)])
}

/// NaN in the rows whose values were not taken as rounded.
#[pyfunction]
pub fn fleet_lattice_layer_means<'py>(fleet: &Fleet, layers: Table<'py>) -> PyResult<Floats<'py>> {
    for_each_row(fleet, layers, |law, layer, member| {
        let step = member.rounding.filter(|&step| step > 0.0);
        [step.map_or(f64::NAN, |step| law.layer_on_lattice(layer, step))]
    })
}

#[pyfunction]
pub fn fleet_layer_slacks<'py>(fleet: &Fleet, layers: Table<'py>) -> PyResult<Floats<'py>> {
    for_each_row(fleet, layers, |law, layer, member| slacks(law, layer, &member.evidence))
}

/// The two ends of every layer for each row in turn.
#[pyfunction]
pub fn fleet_layer_bounds<'py>(
    fleet: &Fleet,
    layers: Table<'py>,
    kind: &str,
    level: (f64, f64),
) -> PyResult<Floats<'py>> {
    let (py, layers) = (layers.py(), listed(&layers)?);
    let (kind, level) = (kind.parse().map_err(raise)?, Level { coverage: level.0, z: level.1 });
    let job = |member: &Member, row: &mut [f64]| {
        let Some(law) = member.law() else { return Ok(()) };
        let band = Band::new(&member.bounds()?, law, kind, level)?;
        for (ends, &layer) in row.chunks_mut(2).zip(&layers) {
            ends.copy_from_slice(&band.interval(layer));
        }
        Ok(())
    };
    let effort = fleet.effort(BAND_EFFORT);
    Ok(run(py, effort, |context| fleet.0.table(2 * layers.len(), job, context))?.into_pyarray(py))
}

#[pyfunction]
pub fn trace_chances(like: &Law) -> Vec<f64> {
    layers::chances(&like.0)
}

/// Each layer under a law of its own, whose quantiles at the `trace_chances` are a row. With a
/// `step`, the values are exact multiples of it.
#[pyfunction]
#[pyo3(signature = (like, quantiles, layers, gammas, valid, step=None))]
pub fn traced_layers<'py>(
    like: &Law,
    quantiles: Table<'py>,
    layers: Table<'py>,
    gammas: Vec<f64>,
    valid: Option<f64>,
    step: Option<f64>,
) -> PyResult<Floats<'py>> {
    let (py, layers, chances) = (layers.py(), listed(&layers)?, layers::chances(&like.0));
    let quantiles = quantiles.as_slice()?;
    let means = run(py, 8 * quantiles.len(), |context| {
        let rows = quantiles.chunks(chances.len()).zip(&gammas).zip(&layers);
        context.map(rows, |((row, &gamma), &layer)| {
            let law = layers::traced(&like.0, &chances, row, gamma, valid)?;
            Ok(step.map_or_else(|| law.layer(layer), |step| law.layer_on_lattice(layer, step)))
        })
    })?;
    Ok(means.into_pyarray(py))
}
