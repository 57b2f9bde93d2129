//! The times that all cells share, and what they come to where some values are missing.

use std::sync::Arc;

use crate::Result;
use crate::memory::collected;
use crate::record::{Between, Blocks, Breaks, Exposure, Kind, exposure};

/// There must be dates, or else `per_year`.
pub struct Times<'a> {
    /// Ascending, in microseconds from 1970.
    pub dates: Option<&'a [f64]>,
    /// The same in a model's own calendar.
    pub elapsed: Option<&'a [f64]>,
    pub told: Option<Kind>,
    pub per_year: Option<f64>,
    /// For annual maxima: the month in which a year begins, and that of each date since 1970.
    pub block: Option<(u8, &'a [i64])>,
}

pub(super) struct Reading {
    pub exposure: Exposure,
    pub breaks: Breaks,
    /// If the record is to be cut into years.
    pub blocks: Option<Arc<Blocks>>,
}

impl Times<'_> {
    /// It depends only on which of the values are NaN. `whole` is the reading with none.
    pub(super) fn read(&self, values: &[f64], whole: Option<&Reading>) -> Result<Reading> {
        let dates = self.dates.unwrap_or_default();
        let exposure = match self.per_year {
            Some(per_year) => Exposure::counted(values, per_year)?,
            None => exposure(dates, values, self.elapsed, self.told)?,
        };
        let valid = collected(dates.iter().zip(values).filter(|x| !x.1.is_nan()).map(|x| *x.0))?;
        let known = whole.filter(|whole| whole.exposure.kind == exposure.kind);
        let blocks = match (self.block, known, self.per_year) {
            (None, ..) => None,
            _ if exposure.kind == Kind::Annual => None,
            (_, Some(whole), _) => whole.blocks.clone(),
            (_, _, Some(per_year)) => Some(Arc::new(Blocks::counted(values.len(), per_year)?)),
            (Some((first, months)), ..) => {
                let between = match exposure.kind {
                    Kind::Events => Between::Observed { told: self.told.is_some() },
                    _ => Between::Unobserved,
                };
                Some(Arc::new(Blocks::dated(dates, months, first, between)?))
            }
        };
        Ok(Reading { exposure, breaks: Breaks::of(&valid)?, blocks })
    }
}
