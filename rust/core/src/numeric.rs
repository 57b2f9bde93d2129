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

/// ψ(x) and ψ′(x), by stepping up to where the asymptotic series holds.
pub(crate) fn polygamma(x: f64) -> (f64, f64) {
    if x < 20.0 {
        let (digamma, trigamma) = polygamma(x + 1.0);
        return (digamma - 1.0 / x, trigamma + 1.0 / (x * x));
    }
    let w = 1.0 / (x * x);
    (
        x.ln() - 0.5 / x - w * (1.0 / 12.0 - w / 120.0),
        0.5 * w + (1.0 + w * (1.0 / 6.0 - w / 30.0)) / x,
    )
}

/// The last point from `inside` toward `outside` at which `holds`.
pub(crate) fn bisect(holds: impl Fn(f64) -> bool, mut inside: f64, mut outside: f64) -> f64 {
    for _ in 0..40 {
        let middle = 0.5 * (inside + outside);
        *(if holds(middle) { &mut inside } else { &mut outside }) = middle;
    }
    inside
}

/// The least value of a function that has few dips, from ever finer grids about the lowest point.
pub(crate) fn least_of(function: impl Fn(f64) -> f64, [mut low, mut high]: [f64; 2]) -> f64 {
    let mut least = f64::INFINITY;
    for steps in [16, 6, 6, 6, 6, 6, 6] {
        let at = |i: usize| low + (high - low) * real(i.min(steps)) / real(steps);
        let lowest = Lowest::of_all((0..=steps).map(|i| Lowest { at: i, value: function(at(i)) }));
        (low, high, least) =
            (at(lowest.at.saturating_sub(1)), at(lowest.at + 1), least.min(lowest.value));
    }
    least
}

/// By linear interpolation between the order statistics. NaN without values.
pub(crate) fn quantile(mut values: Vec<f64>, share: f64) -> f64 {
    if values.is_empty() {
        return f64::NAN;
    }
    let place = share * real(values.len() - 1);
    let (_, &mut low, above) = values.select_nth_unstable_by(place as usize, f64::total_cmp);
    let high =
        if place.fract() > 0.0 { above.iter().copied().min_by(f64::total_cmp) } else { None };
    low + place.fract() * (high.unwrap_or(low) - low)
}

pub(crate) fn median(values: Vec<f64>) -> f64 {
    quantile(values, 0.5)
}

/// The binomial chance of this count or one farther from its mean on the same side.
pub(crate) fn binomial_tail(count: usize, trials: usize, chance: f64) -> f64 {
    let log_factorial = |count: usize| libm::lgamma(real(count + 1));
    let term = |j: usize| {
        let ways = log_factorial(trials) - log_factorial(j) - log_factorial(trials - j);
        (ways + real(j) * chance.ln() + real(trials - j) * (-chance).ln_1p()).exp()
    };
    // The terms fall away from the mean, so the sum ends where they vanish.
    let matters = |term: &f64| *term > 0.0;
    let sum: f64 = match real(count) > real(trials) * chance {
        true => (count..=trials).map(term).take_while(matters).sum(),
        false => (0..=count).rev().map(term).take_while(matters).sum(),
    };
    // An empty sum is minus zero.
    sum + 0.0
}
