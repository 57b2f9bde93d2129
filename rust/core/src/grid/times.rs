//! The times that all cells share, and what they come to where some values are missing.

use crate::Result;
use crate::memory::collected;
use crate::record::{Breaks, Exposure, Kind, exposure};

/// There must be dates, or else `per_year`.
pub struct Times<'a> {
    /// Ascending, in microseconds from 1970.
    pub dates: Option<&'a [f64]>,
    /// The same in a model's own calendar.
    pub elapsed: Option<&'a [f64]>,
    pub told: Option<Kind>,
    pub per_year: Option<f64>,
}

pub(super) struct Reading {
    pub exposure: Exposure,
    pub breaks: Breaks,
}

impl Times<'_> {
    /// It depends only on which of the values are NaN.
    pub(super) fn read(&self, values: &[f64]) -> Result<Reading> {
        let dates = self.dates.unwrap_or_default();
        let exposure = match self.per_year {
            Some(per_year) => Exposure::counted(values, per_year)?,
            None => exposure(dates, values, self.elapsed, self.told)?,
        };
        let valid = collected(dates.iter().zip(values).filter(|x| !x.1.is_nan()).map(|x| *x.0))?;
        Ok(Reading { exposure, breaks: Breaks::of(&valid)? })
    }
}
