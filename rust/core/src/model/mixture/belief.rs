//! Bayesian linear regression on a few unknowns, one observation at a time.

use super::log_normal;

#[inline(always)]
pub fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A Gaussian belief about `N` unknowns.
#[derive(Clone)]
pub struct Belief<const N: usize> {
    pub mean: [f64; N],
    pub covariance: [[f64; N]; N],
}

/// What a belief expects of one sum of its unknowns.
pub struct Forecast<const N: usize> {
    mean: f64,
    variance: f64,
    /// The covariance of each unknown with the sum.
    pull: [f64; N],
}

impl<const N: usize> Forecast<N> {
    /// The log density of an observation with its variance, by this logarithm.
    #[inline(always)]
    pub fn density_by(&self, ln: impl Fn(f64) -> f64, (observed, noise): (f64, f64)) -> f64 {
        log_normal(ln, observed - self.mean, self.variance + noise)
    }
}

impl<const N: usize> Belief<N> {
    pub const ZERO: Self = Self { mean: [0.0; N], covariance: [[0.0; N]; N] };

    #[inline(always)]
    pub fn variance_of(&self, features: &[f64; N]) -> f64 {
        self.forecast(features).variance
    }

    #[inline(always)]
    pub fn forecast(&self, features: &[f64; N]) -> Forecast<N> {
        // The covariance is symmetric, and a sum of its rows vectorises.
        let mut pull = [0.0; N];
        for (row, feature) in self.covariance.iter().zip(features) {
            pull.iter_mut().zip(row).for_each(|(sum, entry)| *sum += entry * feature);
        }
        Forecast { mean: dot(&self.mean, features), variance: dot(&pull, features), pull }
    }

    /// Takes in one observation of what it forecast, with its variance.
    #[inline(always)]
    pub fn observe(&mut self, forecast: &Forecast<N>, (observed, noise): (f64, f64)) {
        self.update(forecast.pull, observed - forecast.mean, forecast.variance + noise);
    }

    /// The same, where a standard normal part of the noise enters the observation `share` times,
    /// and then moves the unknowns by `kick` times itself.
    #[inline(always)]
    pub fn observe_and_move(
        &mut self,
        forecast: &Forecast<N>,
        (observed, noise): (f64, f64),
        share: f64,
        kick: &[f64; N],
    ) {
        let mut pull = forecast.pull;
        for ((pull, row), by) in pull.iter_mut().zip(&mut self.covariance).zip(kick) {
            *pull += share * by;
            row.iter_mut().zip(kick).for_each(|(entry, other)| *entry += by * other);
        }
        self.update(pull, observed - forecast.mean, forecast.variance + noise);
    }

    #[inline(always)]
    fn update(&mut self, pull: [f64; N], residual: f64, total: f64) {
        for ((mean, row), own) in self.mean.iter_mut().zip(&mut self.covariance).zip(&pull) {
            let gain = own / total;
            *mean += gain * residual;
            row.iter_mut().zip(&pull).for_each(|(entry, pull)| *entry -= gain * pull);
        }
    }
}
