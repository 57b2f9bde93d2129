//! The factor 1/δ_ρ(k/K) that straightens the bias estimator when ρ is not −1.
//!
//! With a = −ρ and y = (K − k)/k it is a·y/((1 + y)^a − 1).

use pulp::Simd;

use super::plan::Row;
use crate::simd::mul_add;
use crate::{Error, Result};

/// Beyond this, (K/k)^a could overflow.
const STEEPEST: f64 = 20.0;
const TERMS: usize = 16;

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

    /// Writes `plain` times the factor to `bent`, for ascending k (rows) and K (columns).
    #[inline(always)]
    pub(super) fn apply<S: Simd, const N: usize>(
        &self,
        sources: &[f64],
        targets: &Row<N>,
        plain: &[Row<N>],
        bent: &mut [Row<N>],
    ) {
        let rows = sources.iter().zip(plain).zip(bent);
        let widest = self.growth * (targets.0[N - 1] - sources[0]) / sources[0];
        let mut error = 1.0;
        let degree = (0..TERMS).find(|_| {
            error *= widest;
            error < 1e-16
        });
        if let Some(degree) = degree {
            for ((&k, plain), bent) in rows {
                let scale = 1.0 / k;
                let y = Row::<N>::from_fn(|j| (targets.0[j] - k) * scale);
                let mut factor = [self.series[degree]; N];
                for &coefficient in self.series[..degree].iter().rev() {
                    for (factor, y) in factor.iter_mut().zip(y.0) {
                        *factor = mul_add::<S>(*factor, y, coefficient);
                    }
                }
                *bent = Row::from_fn(|j| plain.0[j] * factor[j]);
            }
        } else {
            // (K/k)^a − 1 = p + q + p·q, with p and q the same for K/pivot and pivot/k.
            let pivot = targets.0[0];
            let rise = |high: f64, low: f64| (self.a * ((high - low) / low).ln_1p()).exp_m1();
            let p = targets.0.map(|upper| rise(upper, pivot));
            for ((&k, plain), bent) in rows {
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
