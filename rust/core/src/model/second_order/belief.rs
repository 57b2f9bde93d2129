//! Bayesian linear regression on four coefficients, one observation at a time.

use super::log_normal;

pub type Vector = [f64; 4];

pub fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// A Gaussian belief about log γ and β.
#[derive(Clone)]
pub struct Belief {
    pub mean: Vector,
    covariance: [Vector; 4],
}

impl Belief {
    /// The prior on log γ is flat, so the first bin fixes it, given β.
    pub fn first(
        mean: &[f64; 3],
        covariance: &[[f64; 3]; 3],
        features: &Vector,
        (observed, noise): (f64, f64),
    ) -> Self {
        let mut belief = Self { mean: [0.0; 4], covariance: [[0.0; 4]; 4] };
        belief.mean[1..].copy_from_slice(mean);
        belief.covariance[1..]
            .iter_mut()
            .zip(covariance)
            .for_each(|(row, of_beta)| row[1..].copy_from_slice(of_beta));
        let pull = belief.covariance.map(|row| dot(&row, features));
        belief.mean[0] = observed - dot(&belief.mean, features);
        for (i, pull) in pull.iter().enumerate() {
            (belief.covariance[0][i], belief.covariance[i][0]) = (-pull, -pull);
        }
        belief.covariance[0][0] = dot(&pull, features) + noise;
        belief
    }

    /// The variance of log γ.
    pub fn variance(&self) -> f64 {
        self.covariance[0][0]
    }

    pub fn variance_of(&self, features: &Vector) -> f64 {
        dot(&self.covariance.map(|row| dot(&row, features)), features)
    }

    /// Takes in one observation, and returns its log density beforehand.
    pub fn observe(&mut self, features: &Vector, (observed, noise): (f64, f64)) -> f64 {
        let pull = self.covariance.map(|row| dot(&row, features));
        let (residual, total) =
            (observed - dot(&self.mean, features), dot(&pull, features) + noise);
        for ((mean, row), gain) in
            self.mean.iter_mut().zip(&mut self.covariance).zip(pull.map(|x| x / total))
        {
            *mean += gain * residual;
            row.iter_mut().zip(pull).for_each(|(entry, pull)| *entry -= gain * pull);
        }
        log_normal(residual, total)
    }
}
