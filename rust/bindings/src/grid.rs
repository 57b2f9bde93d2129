//! Return levels for each row of a matrix.

use std::ops::Range;

use numpy::ndarray::ArrayView2;
use numpy::prelude::*;
use numpy::{PyArray1, PyArray2, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use tailcut_core::grid::{Fitted, Fitter, Foreign, Grid, Times, status};
use tailcut_core::interval::Level;
use tailcut_core::model::{Evidence, Method};

use crate::callback::Calls;
use crate::errors::raise;
use crate::law::Law;
use crate::runtime::run;
use crate::series::Floats;

/// With any strides. Climate data is mostly of single precision, and is never copied whole.
#[derive(FromPyObject)]
pub enum Matrix<'py> {
    Double(PyReadonlyArray2<'py, f64>),
    Single(PyReadonlyArray2<'py, f32>),
}

#[derive(FromPyObject)]
pub struct Axis<'py> {
    /// The columns that have a time, in its order.
    rows: Vec<usize>,
    dates: Option<Floats<'py>>,
    elapsed: Option<Floats<'py>>,
    record: String,
    per_year: Option<f64>,
    block: Option<(u8, Vec<i64>)>,
}

type Gather<'a> = Box<dyn Fn(Range<usize>, &mut [f64]) + Sync + 'a>;

fn gather<'a, T: Copy + Into<f64> + Sync>(
    matrix: ArrayView2<'a, T>,
    rows: &'a [usize],
) -> Gather<'a> {
    /// So many times of one cell are read before the next cell's, which lie in the same lines.
    const TILE: usize = 64;
    Box::new(move |cells, out| {
        for (tile, times) in rows.chunks(TILE).enumerate() {
            for (cell, out) in cells.clone().zip(out.chunks_mut(rows.len())) {
                let values = matrix.row(cell);
                out[tile * TILE..]
                    .iter_mut()
                    .zip(times)
                    .for_each(|(x, &at)| *x = values[at].into());
            }
        }
    })
}

/// The words of a cell's status, each with its bit.
#[pyfunction]
pub fn cell_flags() -> Vec<(&'static str, u16)> {
    status::MEANINGS.into()
}

type Found<'py> = (Bound<'py, PyArray2<f64>>, Bound<'py, PyArray1<u16>>, Option<String>);

/// Each cell's figures and status, and the first cause of a failure. `fit` stands in for a method
/// that needs Python: it returns a law, its evidence, k, the rounding, and whether there are doubts.
#[pyfunction]
#[pyo3(signature = (values, times, *, periods, level, fit, method, lower, k_max, ties, second_opinion))]
#[expect(clippy::too_many_arguments, reason = "Python passes them by keyword")]
pub fn fit_cells<'py>(
    py: Python<'py>,
    values: Matrix<'py>,
    times: Axis<'py>,
    periods: Vec<f64>,
    level: Option<(f64, f64)>,
    fit: Option<Py<PyAny>>,
    method: &str,
    lower: bool,
    k_max: Option<usize>,
    ties: &str,
    second_opinion: Option<bool>,
) -> PyResult<Found<'py>> {
    let Axis { rows, dates, elapsed, record, per_year, block } = &times;
    let block = block.as_ref().map(|(first, months)| (*first, &months[..]));
    let ((count, columns), gather) = match &values {
        Matrix::Double(matrix) => (matrix.as_array().dim(), gather(matrix.as_array(), rows)),
        Matrix::Single(matrix) => (matrix.as_array().dim(), gather(matrix.as_array(), rows)),
    };
    let dates = dates.as_ref().map(|dates| dates.as_slice()).transpose()?;
    let elapsed = elapsed.as_ref().map(|elapsed| elapsed.as_slice()).transpose()?;
    let differ = [dates, elapsed].iter().flatten().any(|times| times.len() != rows.len());
    if differ || rows.iter().max().is_none_or(|&last| last >= columns) {
        return Err(PyValueError::new_err("the times do not match the values"));
    }
    let calls = Calls::default();
    let foreign = fit.as_ref().map(|fit| {
        |values: &[f64]| {
            calls.call(|py| {
                let (law, evidence, k, rounding, doubtful): (Py<Law>, String, _, _, _) =
                    fit.call1(py, (PyArray1::from_slice(py, values),))?.extract(py)?;
                let evidence = Evidence::from_json(&evidence).map_err(raise)?;
                Ok(Fitted { law: law.get().0.clone(), evidence, k, rounding, doubtful })
            })
        }
    });
    let grid = Grid {
        times: Times {
            dates,
            elapsed,
            told: crate::record::told(record),
            per_year: *per_year,
            block,
        },
        fitter: Fitter {
            method: Method::from_json(method).map_err(raise)?,
            foreign: foreign.as_ref().map(|fit| fit as Foreign),
            tail: crate::tail(lower),
            k_max,
            ties: ties.parse().map_err(raise)?,
            second_opinion,
        },
        periods: &periods,
        level: level.map(|(coverage, z)| Level { coverage, z }),
    };
    let effort = count.saturating_mul(grid.fitter.method.model().effort(rows.len()));
    let found = run(py, effort, |context| {
        // A user's own function may not be safe on other threads.
        let context = if fit.is_some() { context.serial() } else { context };
        grid.fit((count, rows.len()), &gather, context)
    });
    let width = grid.width();
    let cells = calls.finish(found)?;
    let figures = cells.figures.into_pyarray(py).reshape([count, width])?;
    Ok((figures, cells.status.into_pyarray(py), cells.failure.map(|error| error.to_string())))
}
