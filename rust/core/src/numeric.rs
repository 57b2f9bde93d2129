//! Small numerical tools that know nothing of tails.

use crate::simd::vectorized;

/// A count as a float. The signed conversion is one instruction, and the unsigned one several.
#[inline(always)]
pub(crate) fn real(count: usize) -> f64 {
    count as i64 as f64
}

/// Σ `term(k, value)` over a stretch of a path that begins at k = `first`. It is summed in fixed
/// lanes, so that it vectorises and has the same bits on every CPU.
pub(crate) fn sum_of(path: &[f64], first: usize, term: impl Fn(f64, f64) -> f64) -> f64 {
    const LANES: usize = 16;
    vectorized(
        #[inline(always)]
        move || {
            let (rows, rest) = path.as_chunks::<LANES>();
            let (mut sums, mut k) =
                ([0.0; LANES], std::array::from_fn::<_, LANES, _>(|i| real(first + i)));
            for row in rows {
                for lane in 0..LANES {
                    sums[lane] += term(k[lane], row[lane]);
                    k[lane] += LANES as f64;
                }
            }
            sums.iter().sum::<f64>()
                + rest.iter().zip(k).map(|(&value, k)| term(k, value)).sum::<f64>()
        },
    )
}

/// log(a/b) for a ≥ b > 0, even where the ratio overflows.
pub(crate) fn log_ratio(a: f64, b: f64) -> f64 {
    let excess = (a - b) / b;
    if excess.is_finite() { excess.ln_1p() } else { a.ln() - b.ln() }
}

/// The running minimum. Of equal values the first offered wins, and NaN never does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Lowest {
    pub at: usize,
    pub value: f64,
}

impl Default for Lowest {
    fn default() -> Self {
        Self { at: 0, value: f64::INFINITY }
    }
}

impl Lowest {
    #[inline(always)]
    pub fn offer(&mut self, at: usize, value: f64) {
        if value < self.value {
            *self = Self { at, value };
        }
    }

    /// Offers `values`, which begin at `start`. Most batches hold no new minimum, and vector code
    /// sees that quickly.
    pub fn offer_all(&mut self, start: usize, values: &[f64]) {
        let bar = self.value;
        if vectorized(
            #[inline(always)]
            move || values.iter().fold(false, |any, &value| any | (value < bar)),
        ) {
            (start..).zip(values).for_each(|(at, &value)| self.offer(at, value));
        }
    }

    pub fn of_all(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut lowest = Self::default();
        parts.into_iter().for_each(|part| lowest.offer(part.at, part.value));
        lowest
    }
}
