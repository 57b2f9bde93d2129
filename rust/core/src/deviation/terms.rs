//! The terms of E², regenerated chunk by chunk from the Hill path.

use crate::path::{de_vries_gap, real, square_term};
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
        let (mut rise, mut squares) = (0.0, 0.0);
        let anchor = hill[chunk / 2];
        for (k, &h) in (index * chunk + 1..).zip(hill) {
            rise += h - anchor;
            squares += square_term(real(k), h);
        }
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
    #[inline(always)]
    pub fn new(hill: &[f64], leaf: usize, mut cursor: Cursor) -> Self {
        let (offset, len) = (cursor.count, hill.len());
        let (mut gap, mut before, mut mean) = (vec![0.0; len], vec![0.0; len], vec![0.0; len]);
        let mut centres = Vec::with_capacity(len.div_ceil(leaf));
        // The divisions stand in loops of their own, which vectorise.
        for i in 0..len {
            gap[i] = square_term(real(offset + i + 1), hill[i]);
        }
        for start in (0..len).step_by(leaf) {
            cursor.count = offset + start;
            cursor.recentre();
            centres.push(cursor.centre);
            for i in start..len.min(start + leaf) {
                before[i] = cursor.rest;
                cursor.rest += hill[i] - cursor.centre;
                mean[i] = cursor.rest;
                let term = std::mem::replace(&mut gap[i], cursor.squares);
                cursor.squares += term;
            }
        }
        for i in 0..len {
            let k = real(offset + i + 1);
            gap[i] = de_vries_gap(k, hill[i], gap[i]);
            mean[i] /= k;
        }
        Self { offset, centres, gap, before, mean }
    }
}
