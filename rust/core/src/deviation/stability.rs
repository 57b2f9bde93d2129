//! Where a curve varies least: the minimum over K of Σ_{|L−K|≤h} (E(K) − E(L))².

use crate::context::PIECE;
use crate::memory::zeros;
use crate::numeric::Lowest;
use crate::simd::vectorized;
use crate::{Context, Result};

/// Up to this half-width, summing each window afresh is the quicker way.
pub const NARROW: usize = 16;

/// The index at the centre of the flattest full window; the first one, if several are equal.
pub fn flattest(curve: &[f64], half_width: usize, context: Context) -> Result<usize> {
    let width = 2 * half_width + 1;
    let windows = curve.len() + 1 - width;
    let step = PIECE.next_multiple_of(width);
    let minima = context.map((0..windows).step_by(step), |start| {
        let part = &curve[start..windows.min(start + step) + width - 1];
        let lowest =
            if half_width <= NARROW { narrow(part, half_width) } else { wide(part, half_width)? };
        Ok(Lowest { at: start + lowest.at + half_width, ..lowest })
    })?;
    Ok(Lowest::of_all(minima).at)
}

/// The start of the flattest window. One that holds a NaN never is.
pub fn narrow(curve: &[f64], half_width: usize) -> Lowest {
    let mut lowest = Lowest::default();
    const BATCH: usize = 256;
    let windows = curve.len() - 2 * half_width;
    for start in (0..windows).step_by(BATCH) {
        let sums = &mut [0.0; BATCH][..BATCH.min(windows - start)];
        vectorized(
            #[inline(always)]
            || {
                for shift in (0..=2 * half_width).filter(|&shift| shift != half_width) {
                    let pairs = curve[start + half_width..].iter().zip(&curve[start + shift..]);
                    for (sum, (centre, other)) in sums.iter_mut().zip(pairs) {
                        *sum += (centre - other) * (centre - other);
                    }
                }
            },
        );
        lowest.offer_all(start, sums);
    }
    lowest
}

/// Constant time a window. The windows that start in one stretch of `width` all hold its last
/// point, so sums run outward from that anchor, are measured from it, and barely cancel.
fn wide(curve: &[f64], half_width: usize) -> Result<Lowest> {
    let mut lowest = Lowest::default();
    let width = 2 * half_width + 1;
    let windows = curve.len() + 1 - width;
    let mut left = zeros::<[f64; 2]>(width)?;
    for start in (0..windows).step_by(width) {
        let anchor = curve[start + width - 1];
        let grown =
            |[sum, squares]: [f64; 2], x: f64| [sum + (x - anchor), squares + (x - anchor).powi(2)];
        let mut sums = [0.0; 2];
        for i in (0..width).rev() {
            sums = grown(sums, curve[start + i]);
            left[i] = sums;
        }
        let mut right = [0.0; 2];
        for (window, left) in (start..windows).zip(&left) {
            right = grown(right, curve[window + width - 1]);
            let centre = curve[window + half_width] - anchor;
            lowest.offer(
                window,
                centre * (width as f64 * centre - 2.0 * (left[0] + right[0])) + left[1] + right[1],
            );
        }
    }
    Ok(lowest)
}
