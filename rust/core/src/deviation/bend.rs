//! The factor 1/δ_ρ(k/K) that straightens the bias estimator when ρ is not −1.
//!
//! With a = −ρ and y = (K − k)/k it is a·y/((1 + y)^a − 1).

use pulp::Simd;

use super::plan::{GROUP, LEAF, Row};
use crate::{Error, Result};

/// Beyond this, (K/k)^a could overflow.
const STEEPEST: f64 = 20.0;
const TERMS: usize = 16;
/// From this k on, times the growth, a [`Tangent`] is off by under 3e-15 of the kernel. It serves
/// under a thousandth of the terms of E², so that is lost in the rounding of their sum.
const STRAIGHT: f64 = 4e5;
/// The lags K − k of the near field run from 1 − `GROUP` to 2·`LEAF` − 1, and are kept from −`GROUP`.
const LAGS: usize = 2 * LEAF + GROUP;

/// The near field's kernel for each lag, as a straight line in 1/k.
pub struct Tangent {
    value: Row<LAGS>,
    slope: Row<LAGS>,
    /// For each source, how far its 1/k lies from where the line touches.
    shifts: Row<{ 2 * LEAF }>,
}

impl Tangent {
    /// The kernel from the source in place `source`, to the group of K that begins at the one in
    /// place `first`: the vector in this `column`.
    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, source: usize, first: usize, column: usize) -> S::f64s {
        let at = GROUP + first - source;
        let value = S::as_simd_f64s(&self.value.0[at..at + GROUP]).0[column];
        let slope = S::as_simd_f64s(&self.slope.0[at..at + GROUP]).0[column];
        simd.mul_add_e_f64s(slope, simd.splat_f64s(self.shifts.0[source]), value)
    }
}

pub struct Bend {
    a: f64,
    /// The Taylor coefficients in y.
    series: [f64; TERMS],
    /// No coefficient exceeds about `growth` to the power of its order.
    growth: f64,
}

impl Bend {
    /// `None` at ρ = −1, where the factor is one.
    pub fn new(rho: f64) -> Result<Option<Self>> {
        if !(-STEEPEST..0.0).contains(&rho) {
            return Err(Error::Setting(format!(
                "rho must be negative and at least -{STEEPEST}, not {rho}"
            )));
        }
        if rho == -1.0 {
            return Ok(None);
        }
        // The factor has long reached its limit at this a, and a smaller one would underflow.
        let a = (-rho).max(1e-100);
        let mut delta = [1.0; TERMS];
        let mut series = [1.0; TERMS];
        for j in 1..TERMS {
            delta[j] = delta[j - 1] * (a - j as f64) / (j + 1) as f64;
            series[j] = -(1..=j).map(|i| delta[i] * series[j - i]).sum::<f64>();
        }
        Ok(Some(Self { a, series, growth: (a / 2.0).max(1.0) }))
    }

    /// The factor for one pair with k < K.
    pub fn at(&self, k: f64, upper: f64) -> f64 {
        let y = (upper - k) / k;
        self.a * y / (self.a * y.ln_1p()).exp_m1()
    }

    /// For `sources` within a leaf of `centre`, if they are large enough.
    #[inline(always)]
    pub(super) fn tangent(&self, centre: f64, sources: &[f64; 2 * LEAF]) -> Option<Tangent> {
        if centre < STRAIGHT * self.growth {
            return None;
        }
        let (mut value, mut slope, scale) = (Row::ZERO, Row::ZERO, 1.0 / centre);
        let [_, a, b, c, d, ..] = self.series;
        for ((value, slope), lag) in value.0[GROUP..].iter_mut().zip(&mut slope.0[GROUP..]).zip(0..)
        {
            let lag = f64::from(lag);
            let (y, plain) = (lag * scale, 1.0 / (lag + 1.0));
            *value = plain + plain * y * (a + y * (b + y * (c + y * d)));
            *slope = plain * lag * (a + y * (2.0 * b + y * 3.0 * c));
        }
        let shifts = Row::from_fn(|i| (centre - sources[i]) / (centre * sources[i]));
        Some(Tangent { value, slope, shifts })
    }

    /// Writes `plain` times the factor to `bent`, for ascending k (rows) and K (columns).
    #[inline(always)]
    pub(super) fn apply<S: Simd, const N: usize>(
        &self,
        simd: S,
        sources: &[f64],
        targets: &Row<N>,
        plain: &[Row<N>],
        bent: &mut [Row<N>],
    ) {
        let widest = self.growth * (targets.0[N - 1] - sources[0]) / sources[0];
        let mut error = 1.0;
        let degree = (0..TERMS).find(|_| {
            error *= widest;
            error < 1e-16
        });
        if let Some(degree) = degree {
            // Nearly all of a long path has one of these degrees, and a known one is unrolled.
            match degree {
                3 => by_series(simd, &self.series[..=3], sources, targets, plain, bent),
                4 => by_series(simd, &self.series[..=4], sources, targets, plain, bent),
                _ => by_series(simd, &self.series[..=degree], sources, targets, plain, bent),
            }
        } else {
            // (K/k)^a − 1 = p + q + p·q, with p and q the same for K/pivot and pivot/k.
            let pivot = targets.0[0];
            let rise = |high: f64, low: f64| (self.a * ((high - low) / low).ln_1p()).exp_m1();
            let p = targets.0.map(|upper| rise(upper, pivot));
            for ((&k, plain), bent) in sources.iter().zip(plain).zip(bent) {
                let (q, scale) = (rise(pivot, k), self.a / k);
                *bent = Row::from_fn(|j| {
                    let lag = targets.0[j] - k;
                    let factor = if k > pivot {
                        // Here p and q would cancel; these are a few pairs next to the diagonal.
                        if lag > 0.0 { self.at(k, targets.0[j]) } else { 1.0 }
                    } else if lag > 0.0 {
                        scale * lag / (p[j] + q + p[j] * q)
                    } else {
                        1.0
                    };
                    plain.0[j] * factor
                });
            }
        }
    }
}

/// [`Bend::apply`] where the Taylor coefficients in `series` are enough.
#[inline(always)]
fn by_series<S: Simd, const N: usize>(
    simd: S,
    series: &[f64],
    sources: &[f64],
    targets: &Row<N>,
    plain: &[Row<N>],
    bent: &mut [Row<N>],
) {
    let (targets, degree) = (*targets, series.len() - 1);
    let targets = S::as_simd_f64s(&targets.0).0;
    // Left to itself, the compiler vectorises across the rows, and spends its time transposing.
    for ((&k, plain), bent) in sources.iter().zip(plain).zip(bent) {
        let (k, scale) = (simd.splat_f64s(k), simd.splat_f64s(1.0 / k));
        let (plain, bent) = (S::as_simd_f64s(&plain.0).0, S::as_mut_simd_f64s(&mut bent.0).0);
        for ((&target, &plain), bent) in targets.iter().zip(plain).zip(bent) {
            let y = simd.mul_f64s(simd.sub_f64s(target, k), scale);
            let mut factor = simd.splat_f64s(series[degree]);
            for &coefficient in series[..degree].iter().rev() {
                factor = simd.mul_add_e_f64s(factor, y, simd.splat_f64s(coefficient));
            }
            *bent = simd.mul_f64s(plain, factor);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::real;

    #[test]
    fn the_tangent_is_the_kernel_from_the_first_k_that_has_one() {
        for rho in [-1e-9, -0.5, -2.0, -7.0, -STEEPEST] {
            let bend = Bend::new(rho).unwrap().unwrap();
            let centre = STRAIGHT * bend.growth;
            let sources = std::array::from_fn(|i| centre + real(i) - real(LEAF));
            assert!(bend.tangent(centre - 1.0, &sources).is_none());
            let tangent = bend.tangent(centre, &sources).unwrap();
            for first in (LEAF..2 * LEAF).step_by(GROUP) {
                for (source, &k) in sources[..first + GROUP].iter().enumerate() {
                    for (column, &upper) in sources[first..first + GROUP].iter().enumerate() {
                        let found = tangent.at(pulp::Scalar, source, first, column);
                        let exact = if upper > k {
                            bend.at(k, upper) / (upper - k + 1.0)
                        } else {
                            f64::from(upper == k)
                        };
                        assert!((found - exact).abs() <= 3e-15 * exact, "{rho}, {k}, {upper}");
                    }
                }
            }
        }
    }
}
