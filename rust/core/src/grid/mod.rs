//! Return levels for many records with the same times, each on one thread.

mod cell;
mod fitter;
mod maxima;
pub mod status;
mod times;

pub use fitter::{Fitted, Fitter, Foreign};
pub use times::Times;

use std::ops::Range;

use crate::context::PIECE;
use crate::interval::Level;
use crate::memory::zeros;
use crate::{Context, Error, Result};
use times::Reading;

/// Neighbours share their cache lines where time is an array's first axis, so they are read together.
const GROUP: usize = 16;
/// Cells of no more values look for an interrupt only once a group, since that reads the clock.
const SHORT: usize = 200;

pub struct Grid<'a> {
    pub times: Times<'a>,
    pub fitter: Fitter<'a>,
    /// Return periods in years.
    pub periods: &'a [f64],
    /// That of the intervals, if they are wanted.
    pub level: Option<Level>,
}

pub struct Cells {
    /// For each cell: the years observed, gamma, the levels, their lower ends and their upper ends.
    pub figures: Vec<f64>,
    pub status: Vec<u16>,
    /// Why the first cell that failed did so.
    pub failure: Option<Error>,
}

impl Grid<'_> {
    /// How many figures a cell has.
    pub fn width(&self) -> usize {
        2 + 3 * self.periods.len()
    }

    /// Fits `count` cells of `length` values, which `gather` writes one cell after another. Only an
    /// interrupt, a bad setting or a lack of memory ends the whole.
    pub fn fit(
        &self,
        (count, length): (usize, usize),
        gather: impl Fn(Range<usize>, &mut [f64]) + Sync,
        context: Context,
    ) -> Result<Cells> {
        let whole = self.times.read(&zeros::<f64>(length)?, None)?;
        let (mut figures, mut status) = (zeros(count * self.width())?, zeros(count)?);
        figures.fill(f64::NAN);
        let group = (16 * PIECE / length).min(count / context.threads()).clamp(1, GROUP);
        let groups = figures.chunks_mut(group * self.width()).zip(status.chunks_mut(group));
        let failures = context.map(groups.enumerate(), |(at, (figures, status))| {
            let (mut values, mut failure) = (zeros(status.len() * length)?, None);
            gather(at * group..at * group + status.len(), &mut values);
            let cells = values.chunks(length).zip(figures.chunks_mut(self.width()));
            for ((values, out), status) in cells.zip(status) {
                if length > SHORT {
                    context.check()?;
                }
                *status = match self.with_gaps(values, &whole, out, context.serial()) {
                    Err(error @ (Error::Data(_) | Error::Undecided(_))) => {
                        out.fill(f64::NAN);
                        failure.get_or_insert(error);
                        status::FAILED
                    }
                    other => other?,
                };
            }
            Ok(failure)
        })?;
        Ok(Cells { figures, status, failure: failures.into_iter().flatten().next() })
    }

    /// `whole` is the reading of a cell without gaps.
    fn with_gaps(
        &self,
        values: &[f64],
        whole: &Reading,
        out: &mut [f64],
        context: Context,
    ) -> Result<u16> {
        if values.iter().fold(true, |all, value| all & value.is_finite()) {
            return self.cell(values, values, whole, out, context);
        }
        let valid: Vec<f64> = values.iter().copied().filter(|value| !value.is_nan()).collect();
        if valid.is_empty() {
            return Ok(status::NO_DATA);
        }
        if valid.iter().any(|value| value.is_infinite()) {
            let cause = "the data holds infinite values; mark them as missing (NaN)";
            return Err(Error::Data(cause.into()));
        }
        cell::require(valid.len(), crate::series::LEAST_ANNUAL, "values")?;
        self.cell(values, &valid, &self.times.read(values, Some(whole))?, out, context)
    }
}
