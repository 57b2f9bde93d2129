//! Bayesian linear regression on a few unknowns, one observation at a time.

use super::log_normal;

pub fn dot<const N: usize>(a: &[f64; N], b: &[f64; N]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A Gaussian belief about `N` unknowns.
#[derive(Clone)]
pub struct Belief<const N: usize> {
    pub mean: [f64; N],
    pub covariance: [[f64; N]; N],
}

impl<const N: usize> Belief<N> {
    #[inline(always)]
    pub fn variance_of(&self, features: &[f64; N]) -> f64 {
        dot(&self.pull(features), features)
    }

    #[inline(always)]
    fn pull(&self, features: &[f64; N]) -> [f64; N] {
        let mut pull = [0.0; N];
        pull.iter_mut().zip(&self.covariance).for_each(|(out, row)| *out = dot(row, features));
        pull
    }

    /// The log density of an observation with its variance.
    #[inline(always)]
    pub fn density(&self, features: &[f64; N], (observed, noise): (f64, f64)) -> f64 {
        log_normal(observed - dot(&self.mean, features), self.variance_of(features) + noise)
    }

    /// Takes in one observation, and returns its log density beforehand.
    #[inline(always)]
    pub fn observe(&mut self, features: &[f64; N], (observed, noise): (f64, f64)) -> f64 {
        let pull = self.pull(features);
        self.update(pull, observed - dot(&self.mean, features), dot(&pull, features) + noise)
    }

    /// The same, where a standard normal part of the noise enters the observation `share` times,
    /// and then moves the unknowns by `kick` times itself.
    pub fn observe_and_move(
        &mut self,
        features: &[f64; N],
        (observed, other_noise): (f64, f64),
        share: f64,
        kick: &[f64; N],
    ) -> f64 {
        let mut pull = self.pull(features);
        let total = dot(&pull, features) + share * share + other_noise;
        for ((pull, row), by) in pull.iter_mut().zip(&mut self.covariance).zip(kick) {
            *pull += share * by;
            row.iter_mut().zip(kick).for_each(|(entry, other)| *entry += by * other);
        }
        self.update(pull, observed - dot(&self.mean, features), total)
    }

    #[inline(always)]
    fn update(&mut self, pull: [f64; N], residual: f64, total: f64) -> f64 {
        for ((mean, row), own) in self.mean.iter_mut().zip(&mut self.covariance).zip(pull) {
            let gain = own / total;
            *mean += gain * residual;
            row.iter_mut().zip(pull).for_each(|(entry, pull)| *entry -= gain * pull);
        }
        log_normal(residual, total)
    }

    /// The belief with the mean and covariance of a mixture, whose weights add up to one.
    pub fn merged<'a>(parts: impl Iterator<Item = (f64, &'a Self)> + Clone) -> Self {
        let mut whole = Self { mean: [0.0; N], covariance: [[0.0; N]; N] };
        for (weight, part) in parts.clone() {
            whole.mean.iter_mut().zip(part.mean).for_each(|(sum, mean)| *sum += weight * mean);
        }
        for (weight, part) in parts {
            let apart: [f64; N] = std::array::from_fn(|i| part.mean[i] - whole.mean[i]);
            for ((row, own), by) in whole.covariance.iter_mut().zip(&part.covariance).zip(apart) {
                for ((sum, own), other) in row.iter_mut().zip(own).zip(apart) {
                    *sum += weight * (own + by * other);
                }
            }
        }
        whole
    }
}
