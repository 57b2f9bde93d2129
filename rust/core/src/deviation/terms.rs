//! The terms of E², regenerated chunk by chunk from the Hill path.

use super::plan::STEPS;
use crate::numeric::{real, sum_of};
use crate::path::{de_vries_gap, square_term};
use crate::{Context, Result};

/// The running sums after `count` points.
///
/// The mean g is `centre + rest/count`. Its last digits matter, being multiplied by up to K, and
/// keeping `rest` small preserves them without extended precision.
#[derive(Clone, Copy, Default)]
pub struct Cursor {
    count: usize,
    centre: f64,
    rest: f64,
    squares: f64,
}

impl Cursor {
    /// V − H at the next point, given H there.
    pub fn next_gap(self, hill: f64) -> f64 {
        de_vries_gap(real(self.count + 1), hill, self.squares)
    }

    #[inline(always)]
    fn recentre(&mut self) {
        let count = real(self.count);
        let centre = self.centre + self.rest / count.max(1.0);
        self.rest -= count * (centre - self.centre);
        self.centre = centre;
    }
}

/// The cursor at the start of each chunk.
pub fn chunk_starts(hill: &[f64], chunk: usize, context: Context) -> Result<Vec<Cursor>> {
    let all_but_last = hill[..hill.len() - 1].chunks_exact(chunk);
    let sums = context.map(all_but_last.enumerate(), |(index, hill)| {
        let anchor = hill[chunk / 2];
        let rise = sum_of(hill, index * chunk + 1, |_, hill| hill - anchor);
        let squares = sum_of(hill, index * chunk + 1, square_term);
        Ok((anchor, rise, squares))
    })?;
    let mut cursor = Cursor::default();
    let mut starts = vec![cursor];
    for (anchor, rise, squares) in sums {
        cursor.count += chunk;
        cursor.rest += rise + real(chunk) * (anchor - cursor.centre);
        cursor.squares += squares;
        cursor.recentre();
        starts.push(cursor);
    }
    Ok(starts)
}

/// The terms of one chunk. With c the centre of the leaf of k:
#[derive(Default)]
pub struct Terms {
    /// Points before this chunk.
    pub offset: usize,
    /// c, for each leaf.
    pub centres: Vec<f64>,
    /// V_k − H_k.
    pub gap: Vec<f64>,
    /// (k − 1)(g_{k−1} − c).
    pub before: Vec<f64>,
    /// g_k − c.
    pub mean: Vec<f64>,
}

impl Terms {
    /// Replaces these terms by those of the chunk that begins at `cursor`.
    #[inline(always)]
    pub fn load(&mut self, hill: &[f64], leaf: usize, mut cursor: Cursor) {
        let Self { offset, centres, gap, before, mean } = self;
        *offset = cursor.count;
        centres.clear();
        for values in [&mut *gap, before, mean] {
            values.resize(hill.len(), 0.0);
        }
        let arrays = gap.chunks_mut(leaf).zip(before.chunks_mut(leaf)).zip(mean.chunks_mut(leaf));
        for (hill, ((gap, before), mean)) in hill.chunks(leaf).zip(arrays) {
            cursor.recentre();
            centres.push(cursor.centre);
            // Only the running sums are serial; the divisions get loops of their own to vectorise.
            let Cursor { centre, mut rest, mut squares, .. } = cursor;
            let first = real(cursor.count + 1);
            for ((gap, &hill), step) in gap.iter_mut().zip(hill).zip(&STEPS) {
                *gap = square_term(first + step, hill);
            }
            for ((gap, before), hill) in gap.iter_mut().zip(before.iter_mut()).zip(hill) {
                *before = rest;
                rest += hill - centre;
                squares += std::mem::replace(gap, squares);
            }
            for ((gap, &hill), step) in gap.iter_mut().zip(hill).zip(&STEPS) {
                *gap = de_vries_gap(first + step, hill, *gap);
            }
            for (((mean, before), hill), step) in
                mean.iter_mut().zip(&*before).zip(hill).zip(&STEPS)
            {
                *mean = (before + (hill - centre)) / (first + step);
            }
            cursor = Cursor { count: cursor.count + hill.len(), centre, rest, squares };
        }
    }
}
