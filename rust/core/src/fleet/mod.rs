//! The laws of many fits, one a row: their scores, quantiles and intervals.

mod member;
mod packed;

pub use member::Member;

use std::mem::replace;
use std::ops::Range;
use std::sync::Arc;

use crate::context::PIECE;
use crate::law::Law;
use crate::memory::zeros;
use crate::{Context, Error, Result};

/// Values are scored in pieces of this many, each sorted by row. A row's table then serves many
/// values for one trip to memory.
const SORTED_AT_ONCE: usize = 1 << 20;
/// The sort writes to no more places than the cache holds. Rows that are neighbours share one.
const BUCKETS: usize = 1 << 10;
/// From this many values a row on, most of its table will be read.
const WARMED_FROM: usize = 8;
/// How many rows a thread takes at a time.
const ROWS_AT_ONCE: usize = 8;

/// Room for the values of one bucket, in the order of their rows.
#[derive(Default)]
struct Scratch {
    next: Vec<usize>,
    values: Vec<f64>,
    places: Vec<u32>,
    chances: Vec<f64>,
}

/// Replaces each count by the sum of those before it.
fn to_starts(counts: &mut [usize]) {
    let mut start = 0;
    for count in counts {
        start += replace(count, start);
    }
}

/// A row without a fit gives NaN for everything.
#[derive(Clone)]
pub struct Fleet(pub Vec<Option<Arc<Member>>>);

impl Fleet {
    #[inline(always)]
    fn law(&self, row: usize) -> Option<&Law> {
        self.0.get(row)?.as_ref()?.law()
    }

    /// Scores values that share a row.
    #[inline(always)]
    fn score(&self, row: usize, values: &[f64], scores: &mut [f64]) {
        let Some(law) = self.law(row) else { return scores.fill(f64::NAN) };
        if values.len() >= WARMED_FROM {
            law.warm();
        }
        law.score(values, scores);
    }

    /// The score of each value under the law of its row. A row past the last scores NaN.
    pub fn probabilities(
        &self,
        values: &[f64],
        rows: &[u32],
        context: Context,
    ) -> Result<Vec<f64>> {
        if values.len() != rows.len() {
            return Err(Error::Setting("each value needs a row".into()));
        }
        let mut scores = zeros(values.len())?;
        let size = values.len().div_ceil(context.threads()).clamp(1, SORTED_AT_ONCE);
        let pieces = scores.chunks_mut(size).zip(values.chunks(size).zip(rows.chunks(size)));
        context.map(pieces, |(scores, (values, rows))| {
            if values.len() < 4 * BUCKETS || rows.is_sorted() {
                let mut start = 0;
                for same in rows.chunk_by(|a, b| a == b) {
                    let own = start..start + same.len();
                    start = own.end;
                    self.score(same[0] as usize, &values[own.clone()], &mut scores[own]);
                }
                return Ok(());
            }
            self.by_row(scores, values, rows)
        })?;
        Ok(scores)
    }

    fn by_row(&self, scores: &mut [f64], values: &[f64], rows: &[u32]) -> Result<()> {
        let shift = usize::BITS - (self.0.len() / BUCKETS).leading_zeros();
        let bucket = |row: u32| (row as usize >> shift).min(BUCKETS - 1);
        let mut next = [0; BUCKETS];
        rows.iter().for_each(|&row| next[bucket(row)] += 1);
        to_starts(&mut next);
        let mut sorted: Vec<(f64, u32, u32)> = zeros(values.len())?;
        for (at, (&value, &row)) in values.iter().zip(rows).enumerate() {
            let place = &mut next[bucket(row)];
            sorted[*place] = (value, row, at as u32);
            *place += 1;
        }
        let (mut start, mut scratch) = (0, Scratch::default());
        for (bucket, end) in next.into_iter().enumerate() {
            let (first, own) = (bucket << shift, &sorted[replace(&mut start, end)..end]);
            if own.len() >= WARMED_FROM << shift {
                for part in own.chunks(PIECE) {
                    self.neighbours(first..first + (1 << shift), part, &mut scratch, scores);
                }
                continue;
            }
            for &(value, row, at) in own {
                let law = self.law(row as usize);
                scores[at as usize] = law.map_or(f64::NAN, |law| law.probability(value));
            }
        }
        Ok(())
    }

    /// Sorts a bucket's values again, so that each of its `rows` scores all of its own at once.
    fn neighbours(
        &self,
        rows: Range<usize>,
        bucket: &[(f64, u32, u32)],
        Scratch { next, values, places, chances }: &mut Scratch,
        scores: &mut [f64],
    ) {
        // The last bucket also holds the rows past the last.
        let slot = |row: u32| (row as usize).min(rows.end) - rows.start;
        next.clear();
        next.resize(rows.len() + 1, 0);
        bucket.iter().for_each(|&(_, row, _)| next[slot(row)] += 1);
        to_starts(next);
        values.resize(bucket.len(), 0.0);
        chances.resize(bucket.len(), 0.0);
        places.resize(bucket.len(), 0);
        for &(value, row, at) in bucket {
            let place = &mut next[slot(row)];
            (values[*place], places[*place]) = (value, at);
            *place += 1;
        }
        let mut start = 0;
        for (row, &end) in (rows.start..).zip(&*next) {
            let own = replace(&mut start, end)..end;
            self.score(row, &values[own.clone()], &mut chances[own]);
        }
        places.iter().zip(&*chances).for_each(|(&at, &chance)| scores[at as usize] = chance);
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
