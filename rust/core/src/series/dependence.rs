//! By how much clustering multiplies the variance of what a fit estimates.
//!
//! An exceedance of rank r among k scores log(k/r) − 1, which is its share in the error of the Hill
//! estimator whatever the margin is. The variance of a sum of such scores over a block of √n
//! values, over what it would be in a random order, is the factor for the tail's shape. The same
//! for the centred indicator is the factor for a count.

use serde::{Deserialize, Serialize};

use super::{beyond, level};
use crate::memory::reserve;
use crate::numeric::real;
use crate::order::Tail;
use crate::{Context, Result};

/// The top tenth and the top fiftieth; higher levels hold too few clusters, and fall short. The
/// shape takes the larger of their factors. A count takes that of the higher level, since seasons
/// and slow changes of scale add to it in proportion to the level's chance.
const SHARES: [usize; 2] = [10, 50];
const LEAST_EXCEEDANCES: [usize; 2] = [15, 100];
/// A factor counts only this many standard errors above one.
const SIGNIFICANT: f64 = 2.5;

/// Both are one for independent values.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Dependence {
    pub shape: f64,
    pub count: f64,
}

impl Default for Dependence {
    fn default() -> Self {
        Self { shape: 1.0, count: 1.0 }
    }
}

impl Dependence {
    pub fn is_none(&self) -> bool {
        *self == Self::default()
    }

    pub fn is_sound(&self) -> bool {
        [self.shape, self.count].iter().all(|factor| (1.0..1e9).contains(factor))
    }

    /// Of values in the order of time, of which NaN is skipped. The scores are centred in each of
    /// `parts` stretches, so that a change from one to the next does not pass for clustering.
    pub fn of(values: &[f64], tail: Tail, parts: usize, context: Context) -> Result<Self> {
        if values.iter().any(|value| value.is_nan()) {
            let mut valid = Vec::new();
            reserve(&mut valid, values.len())?;
            valid.extend(values.iter().filter(|value| !value.is_nan()));
            return Self::of(&valid, tail, parts, context);
        }
        let (n, mut found) = (values.len(), Self::default());
        if n / SHARES[0] < LEAST_EXCEEDANCES[0] {
            return Ok(found);
        }
        let threshold = level(values, tail, n / SHARES[0])?;
        let mut top: Vec<_> =
            beyond(values, tail, threshold).map(|at| (tail.orient(values[at]), at)).collect();
        context.check()?;
        top.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        let block = n.isqrt();
        let bar = 1.0 + SIGNIFICANT * (4.0 / 3.0 * real(block) / real(n)).sqrt();
        for (share, least) in SHARES.into_iter().zip(LEAST_EXCEEDANCES) {
            let cut = top.get(n / share).map_or(threshold, |row| row.0);
            let k = top.partition_point(|row| row.0 > cut);
            if k >= least {
                let [shape, count] = factors(&scores(&top[..k], parts), n, block, context)?;
                found.shape = found.shape.max(if shape > bar { shape } else { 1.0 });
                found.count = if count > bar { count } else { 1.0 };
            }
        }
        Ok(found)
    }
}

/// The positions of descending values, ascending, with their centred scores.
fn scores(top: &[(f64, usize)], parts: usize) -> Vec<(usize, f64)> {
    let mut scores = Vec::with_capacity(top.len());
    for equal in top.chunk_by(|a, b| a.0 == b.0) {
        let score = -(real(scores.len()) + 0.5 * real(equal.len())).ln();
        scores.extend(equal.iter().map(|row| (row.1, score)));
    }
    scores.sort_unstable_by_key(|row| row.0);
    for part in scores.chunks_mut(top.len().div_ceil(parts.max(1))) {
        let mean = part.iter().map(|row| row.1).sum::<f64>() / real(part.len());
        part.iter_mut().for_each(|row| row.1 -= mean);
    }
    scores
}

/// The two factors, from every block of `block` positions among `n`.
fn factors(scores: &[(usize, f64)], n: usize, block: usize, context: Context) -> Result<[f64; 2]> {
    let rate = real(scores.len()) / real(n);
    let (mut entered, mut left, mut sum, mut squares) = (0, 0, 0.0, [0.0; 2]);
    context.walk(0..n, |end| {
        if let Some(row) = scores.get(entered).filter(|row| row.0 == end) {
            (sum, entered) = (sum + row.1, entered + 1);
        }
        if let Some(row) = scores.get(left).filter(|row| row.0 + block == end) {
            (sum, left) = (sum - row.1, left + 1);
        }
        if end + 1 >= block {
            squares[0] += sum * sum;
            squares[1] += (real(entered - left) - rate * real(block)).powi(2);
        }
    })?;
    // Centring on the whole takes the share block/n out of a block's variance.
    let blocks = real(n - block + 1) * real(block) * (1.0 - real(block) / real(n));
    let alone = scores.iter().map(|row| row.1 * row.1).sum::<f64>() / real(n);
    // Exceedances that are all equal have no shape, but for rounding errors.
    let shape = if alone > 1e-12 * rate { squares[0] / (blocks * alone) } else { 1.0 };
    Ok([shape, squares[1] / (blocks * rate * (1.0 - rate))])
}
