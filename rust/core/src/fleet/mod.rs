//! The laws of many fits, one a row: their scores, quantiles and intervals.

mod member;
mod packed;
mod scores;

pub use member::Member;

use std::sync::Arc;

use crate::law::Law;
use crate::memory::zeros;
use crate::{Context, Error, Result};

/// How many rows a thread takes at a time.
const ROWS_AT_ONCE: usize = 8;

/// A row without a fit gives NaN for everything.
#[derive(Clone)]
pub struct Fleet(pub Vec<Option<Arc<Member>>>);

impl Fleet {
    #[inline(always)]
    fn law(&self, row: usize) -> Option<&Law> {
        self.0.get(row)?.as_ref()?.law()
    }

    /// `width` numbers for each row, which `job` writes. A row whose data it refuses stays NaN.
    pub fn table(
        &self,
        width: usize,
        job: impl Fn(&Member, &mut [f64]) -> Result<()> + Sync,
        context: Context,
    ) -> Result<Vec<f64>> {
        let mut table = zeros(self.0.len().saturating_mul(width))?;
        if width == 0 {
            return Ok(table);
        }
        let pieces = table.chunks_mut(ROWS_AT_ONCE * width).zip(self.0.chunks(ROWS_AT_ONCE));
        context.map(pieces, |(table, members)| {
            for (row, member) in table.chunks_mut(width).zip(members) {
                row.fill(f64::NAN);
                context.check()?;
                match member.as_ref().map_or(Ok(()), |member| job(member, row)) {
                    Err(Error::Data(_)) => row.fill(f64::NAN),
                    outcome => outcome?,
                }
            }
            Ok(())
        })?;
        Ok(table)
    }

    /// A function of each row's law at each of `inputs`, row after row.
    pub fn each(
        &self,
        function: impl Fn(&Law, f64) -> f64 + Sync,
        inputs: &[f64],
        context: Context,
    ) -> Result<Vec<f64>> {
        let job = |member: &Member, row: &mut [f64]| {
            if let Some(law) = member.law() {
                row.iter_mut().zip(inputs).for_each(|(out, &x)| *out = function(law, x));
            }
            Ok(())
        };
        self.table(inputs.len(), job, context)
    }
}
