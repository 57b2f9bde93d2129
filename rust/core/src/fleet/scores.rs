//! The scores of values whose rows come in any order.
//!
//! They are sorted by row in two steps, so that a row's table serves many values for one trip to
//! memory.

use std::hint::black_box;
use std::mem::replace;
use std::ops::Range;
use std::sync::Mutex;

use super::Fleet;
use crate::context::PIECE;
use crate::memory::zeros;
use crate::{Context, Error, Result};

/// Values are sorted in pieces of this many.
const SORTED_AT_ONCE: usize = 1 << 21;
/// A step of the sort writes to no more places than the cache holds. Neighbouring rows share one.
const BUCKETS: usize = 1 << 8;
/// The sort reads this many items before it writes any, which is faster than one at a time.
const BATCH: usize = 8;
/// From this many values a row on, most of its table will be read.
const WARMED_FROM: usize = 8;

/// Room for a piece in the order of the buckets, and for part of a bucket in that of its rows.
struct Room {
    places: Vec<u32>,
    values: Vec<f64>,
    rows: Vec<u32>,
    part: Part,
}

struct Part {
    places: Vec<u32>,
    starts: Vec<u32>,
    values: Vec<f64>,
    chances: Vec<f64>,
}

impl Room {
    fn new(size: usize) -> Result<Self> {
        let most = size.min(PIECE);
        let (places, values, chances) = (zeros(most)?, zeros(most)?, zeros(most)?);
        let part = Part { places, starts: Vec::new(), values, chances };
        Ok(Self { places: zeros(size)?, values: zeros(size)?, rows: zeros(size)?, part })
    }
}

/// Writes where each row goes in a stable sort by `key`. `starts` come as zeros, one more than
/// there are keys, and leave as the place at which each key starts.
#[inline(always)]
fn rank(rows: &[u32], key: impl Fn(u32) -> usize, starts: &mut [u32], places: &mut [u32]) {
    let places = &mut places[..rows.len()];
    let mut next = |key: usize| {
        starts[key] += 1;
        starts[key] - 1
    };
    let ((batches, rest), (ranks, last)) = (rows.as_chunks::<BATCH>(), places.as_chunks_mut());
    for (rows, ranks) in batches.iter().zip(ranks) {
        *ranks = rows.map(&key).map(&mut next);
    }
    rest.iter().zip(last).for_each(|(&row, rank)| *rank = next(key(row)));
    let mut start = 0;
    starts.iter_mut().for_each(|count| start += replace(count, start));
    places.iter_mut().zip(rows).for_each(|(place, &row)| *place += starts[key(row)]);
}

#[inline(always)]
fn scatter<T: Copy>(items: &[T], places: &[u32], sorted: &mut [T]) {
    let ((batches, rest), (own, last)) =
        (items.as_chunks::<BATCH>(), places[..items.len()].as_chunks::<BATCH>());
    for (&items, &places) in batches.iter().zip(own) {
        (0..BATCH).for_each(|i| sorted[places[i] as usize] = items[i]);
    }
    rest.iter().zip(last).for_each(|(&item, &place)| sorted[place as usize] = item);
}

#[inline(always)]
fn gather(sorted: &[f64], places: &[u32], items: &mut [f64]) {
    items.iter_mut().zip(places).for_each(|(item, &place)| *item = sorted[place as usize]);
}

impl Fleet {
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
        let pieces = values.len().div_ceil(SORTED_AT_ONCE).next_multiple_of(context.threads());
        let size = values.len().div_ceil(pieces.max(1)).max(1);
        let pieces = scores.chunks_mut(size).zip(values.chunks(size).zip(rows.chunks(size)));
        // Fresh memory is slow to touch, so a later piece takes the room of an earlier one.
        let spare = Mutex::new(Vec::new());
        let spare = || spare.lock().expect("nothing panics while it is locked");
        context.map(pieces, |(scores, (values, rows))| {
            if values.len() < 16 * BUCKETS || rows.is_sorted() {
                self.as_they_come(scores, values, rows);
                return Ok(());
            }
            let used = spare().pop();
            let mut room = used.map_or_else(|| Room::new(size), Ok)?;
            self.by_bucket(scores, values, rows, &mut room);
            spare().push(room);
            Ok(())
        })?;
        Ok(scores)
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

    fn as_they_come(&self, scores: &mut [f64], values: &[f64], rows: &[u32]) {
        let mut start = 0;
        for same in rows.chunk_by(|a, b| a == b) {
            let own = start..start + same.len();
            start = own.end;
            self.score(same[0] as usize, &values[own.clone()], &mut scores[own]);
        }
    }

    fn by_bucket(&self, scores: &mut [f64], values: &[f64], rows: &[u32], room: &mut Room) {
        let shift = usize::BITS - (self.0.len() / BUCKETS).leading_zeros();
        let bucket = |row: u32| (row as usize >> shift).min(BUCKETS - 1);
        let mut starts = [0; BUCKETS + 1];
        rank(rows, bucket, &mut starts, &mut room.places);
        scatter(values, &room.places, &mut room.values);
        scatter(rows, &room.places, &mut room.rows);
        for bucket in 0..BUCKETS {
            let own = starts[bucket] as usize..starts[bucket + 1] as usize;
            let parts =
                room.values[own.clone()].chunks_mut(PIECE).zip(room.rows[own].chunks(PIECE));
            for (values, rows) in parts {
                self.by_row(bucket << shift..(bucket + 1) << shift, values, rows, &mut room.part);
            }
        }
        gather(&room.values, &room.places, scores);
    }

    /// Replaces values by their scores. Their rows are among `own`, or past the last of all.
    fn by_row(&self, own: Range<usize>, values: &mut [f64], rows: &[u32], part: &mut Part) {
        if values.len() < 2 * own.len() {
            for (value, &row) in values.iter_mut().zip(rows) {
                *value = self.law(row as usize).map_or(f64::NAN, |law| law.probability(*value));
            }
            return;
        }
        // These reads overlap, where each would otherwise hold up its row's turn.
        let heads = own.clone().filter_map(|row| self.law(row));
        black_box(heads.map(|law| law.body.start().value + law.family.start().value).sum::<f64>());
        part.starts.clear();
        part.starts.resize(own.len() + 2, 0);
        let slot = |row: u32| (row as usize).min(own.end) - own.start;
        rank(rows, slot, &mut part.starts, &mut part.places);
        scatter(values, &part.places, &mut part.values);
        for (row, pair) in (own.start..).zip(part.starts.windows(2)) {
            let own = pair[0] as usize..pair[1] as usize;
            self.score(row, &part.values[own.clone()], &mut part.chances[own]);
        }
        gather(&part.chances, &part.places, values);
    }
}
